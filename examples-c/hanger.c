/* Pulls a rubber hanger to 1.5 times its length, and prints the force against the extension.
 * docs/tutorial.md walks through it.
 *
 *     hanger MESH.msh RESULT.vtu > curve.csv
 */
#include <sinew.h>
#include <stdio.h>
#include <stdlib.h>

enum { DEGREE = 2, STEPS = 10 };
/* The mesh is one eighth of the part: half of its length, and a quarter of its section. */
static const double HALVES = 2, QUARTERS = 4;

static void check(SinewStatus status) {
    if (status != SINEW_OK) {
        fprintf(stderr, "hanger: %s\n", sinew_last_error());
        exit(EXIT_FAILURE);
    }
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
    int32_t grip, symmetry;
    check(sinew_mesh_read(argv[1], 0, &mesh));
    show_notes(mesh);
    check(sinew_mesh_find_tag(mesh, "grip", &grip));
    check(sinew_mesh_find_tag(mesh, "symmetry", &symmetry));
    check(sinew_solver_create(mesh, DEGREE, &solver));
    sinew_mesh_destroy(&mesh);

    const double rubber[] = {0.4, 0.1, 1000.0}; /* MPa */
    check(sinew_solver_set_material(solver, SINEW_ALL, "mooney-rivlin", "c10 c01 bulk", rubber, 3));

    const double pull[] = {15.0, 0.0, 0.0}; /* mm */
    check(sinew_solver_set_constraint(solver, symmetry, SINEW_METHOD_AUTO, SINEW_FIX_NORMAL));
    check(sinew_solver_set_load(solver, SINEW_LOAD_DISPLACEMENT, grip, pull, 3));

    printf("extension,force,error_estimate\n0,0,0\n");
    for (int step = 1; step <= STEPS; step++) {
        const double load_factor = (double)step / STEPS;
        double force[3], moment[3], estimate;
        check(sinew_solver_solve(solver, load_factor));
        check(sinew_solver_get_reaction(solver, grip, force, moment));
        check(sinew_solver_get_statistic(solver, "error_estimate", &estimate));
        printf("%g,%.2f,%.3f\n", HALVES * load_factor * pull[0], QUARTERS * force[0], estimate);
    }

    check(sinew_solver_write_vtu(solver, argv[2]));
    sinew_solver_destroy(&solver);
    return EXIT_SUCCESS;
}
