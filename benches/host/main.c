/* Sinew's side of the benchmarks. Like the peers, it times one case from the making of the mesh to
 * the converged solution, and prints one JSON line. */
#define _POSIX_C_SOURCE 200809L
#include "bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* The option "threads" can be set only on a solver, so it would miss the solver's creation. */
static void use_threads(int count) {
    char text[16];
    snprintf(text, sizeof text, "%d", count);
    setenv("SINEW_NUM_THREADS", text, 1);
}

static void take_more_steps(SinewSolver *solver, int count) {
    printf(", \"more_steps\": [");
    for (int step = 1; step <= count; step++) {
        double start = wall_seconds();
        check(sinew_solver_solve(solver, 1 + 0.01 * step));
        printf("%s{\"wall_s\": %.6f", step > 1 ? ", " : "", wall_seconds() - start);
        print_last_step(solver);
        printf("}");
    }
    printf("]");
}

/* For the runs that solve no static step. */
static void set_up_only(const Settings *s) {
    const int cells[3] = {s->size, s->size, s->size};
    SinewMesh *mesh;
    SinewSolver *solver;
    if (s->box_path) write_box(s->box_path, s->size);
    const double start = wall_seconds();
    if (s->box_path) check(sinew_mesh_read(s->box_path, 0, &mesh));
    else mesh = make_box(s, cells, 1, 0);
    check(sinew_solver_create(mesh, s->degree, &solver));
    printf("{\"wall_s\": %.6f", wall_seconds() - start);
    if (s->box_path) remove(s->box_path);
    else take_coupled_steps(solver, s, TOP);
    print_totals(solver);
    printf("}\n");
    sinew_mesh_destroy(&mesh);
    sinew_solver_destroy(&solver);
}

int main(int argc, char **argv) {
    start_ranks(&argc, &argv);
    const Settings settings = read_settings(argc, argv);
    use_threads(settings.threads);
    if (settings.box_path || settings.coupled_steps) {
        set_up_only(&settings);
        end_ranks();
        return 0;
    }

    double wall = wall_seconds(), cpu = (double)clock() / CLOCKS_PER_SEC;
    int32_t top;
    const int is_static = settings.problem != TUBE;
    SinewSolver *solver = is_static ? set_up(&settings, &top) : inflate_tube(&settings, &top);
    if (is_static) check(sinew_solver_solve(solver, 1));
    wall = wall_seconds() - wall;
    cpu = (double)clock() / CLOCKS_PER_SEC - cpu;

    printf("{\"case\": \"%s\", \"wall_s\": %.6f, \"cpu_s\": %.6f", CASE_NAMES[settings.problem],
           wall, cpu);
    print_totals(solver);
    print_last_step(solver);
    print_results(solver, &settings, top);
    if (settings.more_steps > 0) take_more_steps(solver, settings.more_steps);
    printf("}\n");
    sinew_solver_destroy(&solver);
    end_ranks();
    return 0;
}
