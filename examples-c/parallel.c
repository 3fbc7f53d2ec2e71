/* A host that owns its partition. Each rank builds one slab of a beam, which then sags under its
 * own weight. The clamp must carry all of that.
 *
 *     mpirun -n 4 parallel
 */
#include <math.h>
#include <mpi.h>
#include <sinew.h>
#include <stdio.h>
#include <stdlib.h>

/* Cubes along the beam and across it, and the nodes of a cross-section. */
enum { ALONG = 24, ACROSS = 4, ROW = ACROSS + 1, SECTION = ROW * ROW, CLAMP = 1 };

/* A call that fails does so on every rank, with one message, so all can leave in good order. */
static void check(SinewStatus status) {
    int rank;
    if (status == SINEW_OK) return;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0) fprintf(stderr, "parallel: %s\n", sinew_last_error());
    MPI_Finalize();
    exit(EXIT_FAILURE);
}

/* The layers of cells from `first` up to `end`, which may be none. Nodes are numbered from 0 here.
 */
static SinewMesh *make_slab(int first, int end) {
    static double positions[(ALONG + 1) * SECTION][3];
    static int64_t global_nodes[(ALONG + 1) * SECTION];
    const int32_t nodes = (end - first + 1) * SECTION, around[4] = {0, 1, ROW + 1, ROW};
    SinewMesh *mesh = NULL;
    for (int32_t node = 0; node < nodes; node++) {
        global_nodes[node] = first * SECTION + node;
        positions[node][0] = (double)(first + node / SECTION) / ACROSS;
        positions[node][1] = (double)(node % ROW) / ACROSS;
        positions[node][2] = (double)(node / ROW % ROW) / ACROSS;
    }
    check(sinew_mesh_create(3, 0, positions[0], 3 * nodes, &mesh));
    for (int32_t node = 0; node < nodes - SECTION; node++) {
        int32_t cell[8];
        if (node % ROW == ACROSS || node / ROW % ROW == ACROSS) continue;
        for (int corner = 0; corner < 8; corner++)
            cell[corner] = node + corner / 4 * SECTION + around[corner % 4];
        check(sinew_mesh_add_cells(mesh, SINEW_CELL_HEX8, 0, cell, 8));
    }
    if (first == 0) {
        int32_t section[SECTION];
        for (int32_t node = 0; node < SECTION; node++) section[node] = node;
        check(sinew_mesh_tag_nodes(mesh, CLAMP, section, SECTION));
    }
    check(sinew_mesh_distribute(mesh, MPI_Comm_c2f(MPI_COMM_WORLD), global_nodes, nodes));
    return mesh;
}

int main(int argc, char **argv) {
    int rank, size;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);

    SinewMesh *mesh = make_slab(ALONG * rank / size, ALONG * (rank + 1) / size);
    SinewSolver *solver = NULL;
    check(sinew_solver_create(mesh, 2, &solver));
    sinew_mesh_destroy(&mesh);

    const double rubber[] = {1e6, 0.4}, gravity[] = {0, 0, -1e3}, length = (double)ALONG / ACROSS;
    check(sinew_solver_set_material(solver, SINEW_ALL, "neo-hookean", "young poisson", rubber, 2));
    check(sinew_solver_set_constraint(solver, CLAMP, SINEW_METHOD_AUTO, SINEW_FIX_ALL));
    check(sinew_solver_set_load(solver, SINEW_LOAD_BODY_FORCE, SINEW_ALL, gravity, 3));
    check(sinew_solver_solve(solver, 1));

    /* Every rank makes each call, though only the first asks for the tip. */
    double tip[3], force[3], moment[3];
    const int64_t asked = rank == 0;
    check(sinew_solver_probe(solver, SINEW_FIELD_DISPLACEMENT, asked, (double[]){length, 0.5, 0.5},
                             tip, 3 * asked));
    check(sinew_solver_get_reaction(solver, CLAMP, force, moment));
    check(sinew_solver_write_vtu(solver, "beam.pvtu"));
    if (rank == 0)
        printf("%d ranks: the tip sinks by %.6f, and the clamp carries %.3f\n", size, -tip[2],
               force[2]);

    sinew_solver_destroy(&solver);
    MPI_Finalize();
    return fabs(force[2] / (gravity[2] * length) + 1) < 1e-6 ? EXIT_SUCCESS : EXIT_FAILURE;
}
