// Loads as constants and arrays, against closed forms.
#include "support.h"

static double tip(const SinewSolver *solver) {
    double u[2];
    OK(sinew_solver_probe(solver, SINEW_FIELD_DISPLACEMENT, 1, (double[]){1, 0.5}, u, 2));
    return u[0];
}

int main(void) {
    SinewSolver *solver = piston();
    int32_t width;
    OK(sinew_solver_get_load_width(solver, SINEW_LOAD_TRACTION, &width));
    CHECK(width == 2);

    OK(sinew_solver_set_load_values(solver, SINEW_LOAD_DISPLACEMENT, SINEW_AT_BOUNDARY_NODES, RIGHT,
                                    (double[]){0.4, 0, 0.4, 0}, 4));
    OK(sinew_solver_solve(solver, 0.5));
    NEAR(force_on(solver, RIGHT), exact_force(1.2));

    OK(sinew_solver_clear_load(solver, SINEW_LOAD_DISPLACEMENT, RIGHT));
    set_traction_for(solver, 1.3);
    OK(sinew_solver_solve(solver, 1));
    NEAR(tip(solver), 0.3);

    OK(sinew_solver_clear_load(solver, SINEW_LOAD_TRACTION, RIGHT));
    OK(sinew_solver_solve(solver, 1));
    NEAR(tip(solver), 0);

    OK(sinew_solver_set_load_values(solver, SINEW_LOAD_BODY_FORCE, SINEW_AT_CELLS, SINEW_ALL,
                                    (double[]){0.2, 0, 0.6, 0}, 4));
    OK(sinew_solver_solve(solver, 1));
    NEAR(force_on(solver, LEFT), -0.4);
    sinew_solver_destroy(&solver);
}
