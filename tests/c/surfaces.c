// Loads that follow the surface, forces at nodes, and springs.
#include "support.h"

// Equal stretches along x and y, under a Cauchy stress that differs from P.
static void followers(void) {
    const double s = 0.9, sigma = (MU * (s * s - 1) + LAMBDA * log(s * s)) / (s * s);
    SinewSolver *solver = solver_of(square());
    int32_t width;
    set_rubber(solver);
    OK(sinew_solver_set_constraint(solver, LEFT, SINEW_METHOD_AUTO, SINEW_FIX_X));
    OK(sinew_solver_set_constraint(solver, BOTTOM, SINEW_METHOD_AUTO, SINEW_FIX_Y));
    OK(sinew_solver_get_load_width(solver, SINEW_LOAD_PRESSURE, &width));
    CHECK(width == 1);
    REFUSED(sinew_solver_set_load(solver, SINEW_LOAD_PRESSURE, RIGHT, XY, 2), "needs 1");
    OK(sinew_solver_set_load(solver, SINEW_LOAD_PRESSURE, RIGHT, (double[]){-sigma}, 1));
    OK(sinew_solver_set_load(solver, SINEW_LOAD_CAUCHY_TRACTION, TOP, (double[]){0, sigma}, 2));
    OK(sinew_solver_solve(solver, 1));
    for (int axis = 0; axis < 2; axis++)
        NEAR(at_corner(solver, SINEW_FIELD_DISPLACEMENT, axis), s - 1);
    NEAR(force_on(solver, RIGHT), sigma * s);
    double area, normal[2];
    const int32_t place = SINEW_AT_BOUNDARY_FACES;
    OK(sinew_solver_get_field(solver, SINEW_FIELD_DEFORMED_AREA, place, RIGHT, &area, 1));
    OK(sinew_solver_get_field(solver, SINEW_FIELD_DEFORMED_NORMAL, place, RIGHT, normal, 2));
    NEAR(area, s);
    NEAR(normal[0], 1);
    sinew_solver_destroy(&solver);
}

// A piston whose left end rests on springs.
static void forces_and_springs(void) {
    const double force = exact_force(1.2), stiffness = 5;
    double shares[4];
    SinewSolver *solver = solver_of(square());
    set_rubber(solver);
    set_rollers(solver);
    OK(sinew_solver_set_constraint(solver, LEFT, SINEW_METHOD_AUTO, 0));
    REFUSED(sinew_solver_set_spring(NULL, LEFT, 1, 0, 0, 0), "null");
    REFUSED(sinew_solver_set_spring(solver, 9, 1, 0, 0, 0), "9");
    REFUSED(sinew_solver_set_spring(solver, LEFT, 1, 0, NAN, 0), "");
    OK(sinew_solver_set_spring(solver, LEFT, stiffness, 100, 0, 0));
    OK(sinew_solver_set_load_values(solver, SINEW_LOAD_FORCE, SINEW_AT_BOUNDARY_NODES, RIGHT,
                                    (double[]){force / 2, 0, force / 2, 0}, 4));
    OK(sinew_solver_solve(solver, 1));
    NEAR(at_corner(solver, SINEW_FIELD_DISPLACEMENT, 0), force / stiffness + 0.2);
    OK(sinew_solver_get_field(solver, SINEW_FIELD_FORCE, SINEW_AT_BOUNDARY_NODES, LEFT, shares, 4));
    NEAR(shares[0], -force / 2);
    NEAR(shares[2], -force / 2);

    OK(sinew_solver_set_load(solver, SINEW_LOAD_FORCE, RIGHT, (double[]){exact_force(1.1), 0}, 2));
    OK(sinew_solver_solve(solver, 1));
    NEAR(at_corner(solver, SINEW_FIELD_DISPLACEMENT, 0), exact_force(1.1) / stiffness + 0.1);
    OK(sinew_solver_set_spring(solver, LEFT, 0, 0, 0, 0));
    FAILS(sinew_solver_solve(solver, 1), SINEW_ERROR_MODEL, "drift");
    sinew_solver_destroy(&solver);
}

int main(void) {
    followers();
    forces_and_springs();
}
