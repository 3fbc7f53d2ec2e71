// Steps that the host drives, and steps that fail.
#include "support.h"

static int converge(SinewSolver *solver) {
    double residual = 1;
    int iterations = 0;
    for (int32_t converged = 0; !converged; iterations++) {
        CHECK(iterations < 20);
        OK(sinew_solver_iterate(solver, &residual, &converged));
    }
    CHECK(residual <= 1e-8);
    return iterations;
}

// A traction makes the problem nonlinear in its unknowns.
static void one_iteration_a_call(void) {
    SinewSolver *solver = piston();
    double residual;
    int32_t converged;
    OK(sinew_solver_clear_load(solver, SINEW_LOAD_DISPLACEMENT, RIGHT));
    set_traction_for(solver, 1.5);
    REFUSED(sinew_solver_iterate(solver, &residual, &converged), "no step is open");
    REFUSED(sinew_solver_end_step(solver), "no step is open");
    REFUSED(sinew_solver_cancel_step(solver), "no step is open");

    OK(sinew_solver_begin_step(solver, 1, 0));
    REFUSED(sinew_solver_solve(solver, 1), "still open");
    OK(sinew_solver_iterate(solver, &residual, &converged));
    CHECK(!converged && residual > 1e-8);
    FAILS(sinew_solver_end_step(solver), SINEW_ERROR_NOT_CONVERGED, "has not converged");
    CHECK(converge(solver) + 1 == statistic(solver, "newton_iterations"));
    NEAR(statistic(solver, "strain_energy"), exact_energy(1.5));

    set_traction_for(solver, 1.2);
    FAILS(sinew_solver_end_step(solver), SINEW_ERROR_NOT_CONVERGED, "has changed");
    converge(solver);
    OK(sinew_solver_end_step(solver));
    NEAR(statistic(solver, "strain_energy"), exact_energy(1.2));

    Results accepted = results(solver);
    OK(sinew_solver_begin_step(solver, 2, 0));
    converge(solver);
    CHECK(!same(results(solver), accepted));
    OK(sinew_solver_cancel_step(solver));
    CHECK(same(results(solver), accepted));
    sinew_solver_destroy(&solver);
}

// At load factor -1 the square has no volume left. Four sub-steps from 0.2 to -1.8 pass that in
// the third.
static void failed_steps(void) {
    SinewSolver *solver = piston();
    OK(sinew_solver_solve(solver, 0.2));
    Results before = results(solver);
    OK(sinew_solver_set_option(solver, "substeps", "4"));
    FAILS(sinew_solver_solve(solver, -1.8), SINEW_ERROR_NOT_CONVERGED, "beyond 50%");
    CHECK(statistic(solver, "reached") == 0.5);
    CHECK(same(results(solver), before));

    OK(sinew_solver_set_option(solver, "on_failure", "keep"));
    FAILS(sinew_solver_solve(solver, -1.8), SINEW_ERROR_NOT_CONVERGED, "beyond 50%");
    NEAR(statistic(solver, "load_factor"), -0.8);
    NEAR(force_on(solver, RIGHT) / exact_force(0.2), 1);
    finish(solver);
}

int main(void) {
    one_iteration_a_call();
    failed_steps();

    SinewSolver *open = piston();
    OK(sinew_solver_begin_step(open, 0.5, 0));
    sinew_solver_destroy(&open);
    CHECK(open == NULL);
}
