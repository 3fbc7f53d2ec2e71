// Load and progress callbacks that go on, cut, give up, and try to use their own solver.
#include "support.h"
#include <pthread.h>

typedef struct {
    SinewSolver *solver;
    pthread_t thread;
    int calls;
    // Returned at the next `times` calls.
    int32_t answer, times;
    double load_factor, residual;
} Host;

static int32_t respond(Host *host) {
    CHECK(pthread_equal(pthread_self(), host->thread));
    double value;
    REFUSED(sinew_solver_get_statistic(host->solver, "cells", &value), "callback must not use");
    REFUSED(sinew_solver_solve(host->solver, 1), "callback must not use");
    sinew_solver_destroy(&host->solver);
    CHECK(host->solver != NULL);
    host->calls++;
    return host->times-- > 0 ? host->answer : SINEW_FLOW_CONTINUE;
}

static int32_t pull(void *context, double load_factor, double time, int64_t count,
                    const double *positions, double *values) {
    CHECK(time == 0 && count > 0);
    for (int64_t i = 0; i < count; i++) {
        NEAR(positions[2 * i], 1);
        values[2 * i] = load_factor;
        values[2 * i + 1] = 0;
    }
    // The start of a step cannot be cut, and nor can a sample along it.
    return load_factor == 0.5 ? respond(context) : SINEW_FLOW_CONTINUE;
}

static int32_t not_a_number(void *context, double load_factor, double time, int64_t count,
                            const double *positions, double *values) {
    (void)context, (void)load_factor, (void)time, (void)positions;
    for (int64_t i = 0; i < 2 * count; i++) values[i] = NAN;
    return SINEW_FLOW_CONTINUE;
}

static int32_t watch(void *context, double load_factor, int32_t substep, int32_t iteration,
                     double residual, int32_t linear_iterations) {
    Host *host = context;
    CHECK(substep >= 1 && iteration >= 1 && linear_iterations >= 0);
    host->load_factor = load_factor;
    host->residual = residual;
    return respond(host);
}

// `words` are how the error names the host's callback.
static void gives_up_then_cuts(Host *host, const char *words) {
    OK(sinew_solver_solve(host->solver, 0.1));
    Results before = results(host->solver);
    host->answer = SINEW_FLOW_STOP, host->times = 1;
    FAILS(sinew_solver_solve(host->solver, 0.5), SINEW_ERROR_CALLBACK, words);
    CHECK(same(results(host->solver), before));

    host->answer = SINEW_FLOW_CUT, host->times = 1000;
    FAILS(sinew_solver_solve(host->solver, 0.5), SINEW_ERROR_NOT_CONVERGED, "smaller step");
    CHECK(same(results(host->solver), before));

    host->times = 2, host->calls = 0;
    OK(sinew_solver_solve(host->solver, 0.5));
    CHECK(statistic(host->solver, "failed_substeps") >= 1);
    CHECK(statistic(host->solver, "substeps") >= 2);
    NEAR(force_on(host->solver, RIGHT), exact_force(1.5));
}

static void load_function(void) {
    Host host = {.solver = piston(), .thread = pthread_self()};
    OK(sinew_solver_set_load_function(host.solver, SINEW_LOAD_DISPLACEMENT, RIGHT, pull, &host));
    gives_up_then_cuts(&host, "the displacement of tag 2");

    OK(sinew_solver_set_load_function(host.solver, SINEW_LOAD_TRACTION, TOP, not_a_number, NULL));
    REFUSED(sinew_solver_solve(host.solver, 0.6), "returned NaN");
    OK(sinew_solver_clear_load(host.solver, SINEW_LOAD_TRACTION, TOP));

    set_pull(host.solver);
    host.calls = 0;
    finish(host.solver);
    CHECK(host.calls == 0);
}

static void progress(void) {
    Host host = {.solver = piston(), .thread = pthread_self()};
    OK(sinew_solver_set_progress(host.solver, watch, &host));
    gives_up_then_cuts(&host, "the progress callback");
    CHECK(host.calls == statistic(host.solver, "newton_iterations"));
    CHECK(host.load_factor == 0.5 && host.residual <= 1e-8);

    OK(sinew_solver_set_progress(host.solver, NULL, NULL));
    host.calls = 0;
    OK(sinew_solver_solve(host.solver, 0.2));
    finish(host.solver);
    CHECK(host.calls == 0);
}

int main(void) {
    load_function();
    progress();
}
