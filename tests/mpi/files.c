// A mesh from a file, which Sinew partitions, and its results in pieces. It has fewer cells than
// ranks.
#include "parts.h"

int main(int argc, char **argv) {
    SinewMesh *mesh = NULL;
    SinewSolver *solver = NULL;
    int32_t left, right;
    MPI_Init(&argc, &argv);
    const MPI_Fint world = MPI_Comm_c2f(MPI_COMM_WORLD);
    OK(sinew_mesh_read(argv[1], 1, &mesh));
    OK(sinew_mesh_partition(mesh, world));
    OK(sinew_mesh_find_tag(mesh, "left", &left));
    OK(sinew_mesh_find_tag(mesh, "right", &right));
    OK(sinew_solver_create(mesh, 2, &solver));
    sinew_mesh_destroy(&mesh);
    set_rubber(solver);
    OK(sinew_solver_set_constraint(solver, SINEW_ALL, SINEW_METHOD_AUTO, SINEW_FIX_Y));
    OK(sinew_solver_set_constraint(solver, left, SINEW_METHOD_AUTO, SINEW_FIX_X));
    OK(sinew_solver_set_load(solver, SINEW_LOAD_DISPLACEMENT, right, (double[]){1, 0}, 2));
    for (int step = 1; step <= 2; step++) {
        OK(sinew_solver_solve(solver, 0.25 * step));
        OK(sinew_solver_write_series(solver, "series.pvd", step));
    }
    NEAR(force_on(solver, right), exact_force(1.5));
    OK(sinew_solver_write_vtu(solver, "square.vtu"));

    // The nodes and cells are the file's, under their old numbers.
    int64_t numbers[4], sum = 0;
    const int64_t nodes = count_of(solver, SINEW_AT_NODES, SINEW_ALL);
    const int64_t cells = count_of(solver, SINEW_AT_CELLS, SINEW_ALL);
    double positions[8];
    CHECK(cells <= 1 && nodes == 3 * cells);
    OK(sinew_solver_get_global_numbers(solver, SINEW_AT_NODES, SINEW_ALL, numbers, nodes));
    OK(sinew_solver_get_field(solver, SINEW_FIELD_POSITION, SINEW_AT_NODES, SINEW_ALL, positions,
                              2 * nodes));
    for (int node = 0; node < nodes; node++) {
        NEAR(positions[2 * node], numbers[node] == 2 || numbers[node] == 3);
        NEAR(positions[2 * node + 1], numbers[node] >= 3);
    }
    OK(sinew_solver_get_global_numbers(solver, SINEW_AT_CELLS, SINEW_ALL, &sum, cells));
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
    CHECK(sum == 1 + 2);
    sinew_solver_destroy(&solver);
    MPI_Finalize();
    return EXIT_SUCCESS;
}
