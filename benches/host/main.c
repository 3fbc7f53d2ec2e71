/* Sinew's side of the benchmarks. Like the peers, it times one case from the making of the mesh to
 * the converged solution, and prints one JSON line. */
#define _POSIX_C_SOURCE 200809L
#include "bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double seconds(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The option "threads" can be set only on a solver, so it would miss the solver's creation. */
static void use_threads(int count) {
    char text[16];
    snprintf(text, sizeof text, "%d", count);
    setenv("SINEW_NUM_THREADS", text, 1);
}

static void take_more_steps(SinewSolver *solver, int count) {
    printf(", \"more_steps\": [");
    for (int step = 1; step <= count; step++) {
        double start = seconds(CLOCK_MONOTONIC);
        check(sinew_solver_solve(solver, 1 + 0.01 * step));
        printf("%s{\"wall_s\": %.6f", step > 1 ? ", " : "", seconds(CLOCK_MONOTONIC) - start);
        print_last_step(solver);
        printf("}");
    }
    printf("]");
}

int main(int argc, char **argv) {
    const Settings settings = read_settings(argc, argv);
    use_threads(settings.threads);

    double wall = seconds(CLOCK_MONOTONIC), cpu = seconds(CLOCK_PROCESS_CPUTIME_ID);
    int32_t top;
    SinewSolver *solver = set_up(&settings, &top);
    check(sinew_solver_solve(solver, 1));
    wall = seconds(CLOCK_MONOTONIC) - wall;
    cpu = seconds(CLOCK_PROCESS_CPUTIME_ID) - cpu;

    printf("{\"case\": \"%s\", \"wall_s\": %.6f, \"cpu_s\": %.6f", CASE_NAMES[settings.problem],
           wall, cpu);
    print_totals(solver);
    print_last_step(solver);
    print_results(solver, &settings, top);
    if (settings.more_steps > 0) take_more_steps(solver, settings.more_steps);
    printf("}\n");
    sinew_solver_destroy(&solver);
    return 0;
}
