// A host with floating-point traps on survives a step that inverts cells, and keeps its mode.
#define _GNU_SOURCE
#include "support.h"
#include <fenv.h>
#include <setjmp.h>
#include <signal.h>

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };

static sigjmp_buf landing;

static void land(int signal_number) { siglongjmp(landing, signal_number); }

// By trying it: on x86, fegetexcept reads only the x87 unit's mode.
static int traps(void) {
    fenv_t mode;
    fegetenv(&mode);
    signal(SIGFPE, land);
    volatile double zero = 0;
    volatile int trapped = 1;
    if (sigsetjmp(landing, 1) == 0) {
        zero = 1 / zero;
        trapped = 0;
    }
    signal(SIGFPE, SIG_DFL);
    fesetenv(&mode);
    return trapped;
}

static int trapping;

static int32_t watch(void *calls, double load_factor, int32_t substep, int32_t iteration,
                     double residual, int32_t linear_iterations) {
    (void)load_factor, (void)substep, (void)iteration, (void)residual, (void)linear_iterations;
    CHECK(traps() == trapping);
    ++*(int *)calls;
    return SINEW_FLOW_CONTINUE;
}

int main(void) {
    // Most ARM cores cannot trap.
    trapping = feenableexcept(TRAPS) != -1;
    CHECK(traps() == trapping);

    int calls = 0;
    SinewSolver *solver = piston();
    OK(sinew_solver_set_progress(solver, watch, &calls));
    FAILS(sinew_solver_solve(solver, -2), SINEW_ERROR_NOT_CONVERGED, "did not converge");
    FAILS(sinew_solver_solve(solver, 1e300), SINEW_ERROR_NOT_CONVERGED, "did not converge");
    REFUSED(sinew_solver_solve(solver, NAN), "NaN");
    finish(solver);
    CHECK(calls > 0);
    CHECK(fetestexcept(TRAPS) == 0);
    CHECK(traps() == trapping);
}
