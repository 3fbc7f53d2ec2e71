// The calls for distributed meshes, in a host that never starts MPI. Its argument is what they say.
#include "support.h"

int main(int argc, char **argv) {
    const int64_t global_nodes[NODES] = {0, 1, 2, 3, 4, 5};
    int64_t numbers[2];
    SinewMesh *mesh = square();
    CHECK(argc == 2);
    REFUSED(sinew_mesh_distribute(mesh, 0, global_nodes, NODES), argv[1]);
    REFUSED(sinew_mesh_partition(mesh, 0), argv[1]);
    sinew_mesh_destroy(&mesh);

    SinewSolver *solver = piston();
    OK(sinew_solver_get_global_numbers(solver, SINEW_AT_BOUNDARY_NODES, RIGHT, numbers, 2));
    CHECK(numbers[0] == 2 && numbers[1] == 5);
    OK(sinew_solver_get_global_numbers(solver, SINEW_AT_CELLS, SINEW_ALL, numbers, 2));
    CHECK(numbers[0] == 0 && numbers[1] == 1);
    REFUSED(sinew_solver_get_global_numbers(solver, SINEW_AT_BOUNDARY_FACES, TOP, numbers, 2),
            "only");
    FAILS(sinew_solver_refuse(solver, SINEW_ERROR_IO, "no deck"), SINEW_ERROR_IO, "no deck");
    REFUSED(sinew_solver_refuse(solver, SINEW_OK, "all is well"), "unknown status");
    CHECK(statistic(solver, "ranks") == 1 && statistic(solver, "messages_on_level_2") == 0);
    CHECK(statistic(solver, "local_unknowns") == statistic(solver, "unknowns"));
    finish(solver);
}
