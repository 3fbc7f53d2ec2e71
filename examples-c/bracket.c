/* Bends a rubber bracket: one end is clamped, and the other is moved by a third of its size.
 *
 *     bracket MESH.msh RESULT.vtu
 */
#include <sinew.h>
#include <stdio.h>
#include <stdlib.h>

static void check(SinewStatus status) {
    if (status != SINEW_OK) {
        fprintf(stderr, "bracket: %s\n", sinew_last_error());
        exit(EXIT_FAILURE);
    }
}

static int32_t show_progress(void *context, double load_factor, int32_t substep, int32_t iteration,
                             double residual, int32_t linear_iterations) {
    FILE *log = context;
    fprintf(log, "%8d %11.4f %9d %9.2e %7d\n", substep, load_factor, iteration, residual,
            linear_iterations);
    fflush(log);
    return SINEW_FLOW_CONTINUE;
}

static double statistic(const SinewSolver *solver, const char *name) {
    double value;
    check(sinew_solver_get_statistic(solver, name, &value));
    return value;
}

static void show_reaction(const SinewSolver *solver, int32_t tag, const char *name) {
    double force[3], moment[3];
    check(sinew_solver_get_reaction(solver, tag, force, moment));
    printf("reaction on %s: %.6f %.6f %.6f\n", name, force[0], force[1], force[2]);
}

/* What the reader passed over, such as a deck's equations and shells. */
static void show_notes(const SinewMesh *mesh) {
    int64_t count;
    char text[512];
    check(sinew_mesh_count_notes(mesh, &count));
    for (int32_t note = 0; note < count; note++) {
        check(sinew_mesh_get_note(mesh, note, text, sizeof text));
        fprintf(stderr, "note: %s\n", text);
    }
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fprintf(stderr, "usage: %s MESH.msh RESULT.vtu\n", argv[0]);
        return EXIT_FAILURE;
    }

    SinewMesh *mesh = NULL;
    SinewSolver *solver = NULL;
    int32_t clamped, moved;
    check(sinew_mesh_read(argv[1], 0, &mesh));
    show_notes(mesh);
    check(sinew_mesh_find_tag(mesh, "clamped", &clamped));
    check(sinew_mesh_find_tag(mesh, "moved", &moved));
    check(sinew_solver_create(mesh, 2, &solver));
    sinew_mesh_destroy(&mesh);

    const double rubber[] = {1.0, 9.0}, still[] = {0.0, 0.0, 0.0}, shift[] = {-2.0, 1.0, 2.0};
    check(sinew_solver_set_material(solver, SINEW_ALL, "neo-hookean", "mu lambda", rubber, 2));
    check(sinew_solver_set_load(solver, SINEW_LOAD_DISPLACEMENT, clamped, still, 3));
    check(sinew_solver_set_load(solver, SINEW_LOAD_DISPLACEMENT, moved, shift, 3));
    check(sinew_solver_set_progress(solver, show_progress, stdout));

    printf("Sinew %s: %.0f cells, %.0f unknowns, %.0f threads\n", sinew_version(),
           statistic(solver, "cells"), statistic(solver, "unknowns"), statistic(solver, "threads"));
    printf("sub-step load factor iteration  residual  linear\n");
    check(sinew_solver_solve(solver, 1.0));
    printf("solved in %.1f s\n", statistic(solver, "step_seconds"));

    show_reaction(solver, moved, "moved");
    show_reaction(solver, clamped, "clamped");
    printf("strain energy: %.6f\n", statistic(solver, "strain_energy"));
    check(sinew_solver_write_vtu(solver, argv[2]));
    printf("wrote %s\n", argv[2]);

    sinew_solver_destroy(&solver);
    return EXIT_SUCCESS;
}
