// Reads the mesh file that is its argument, and writes square.vtu for read_vtu.py.
#include "support.h"

int main(int argc, char **argv) {
    CHECK(argc == 2);
    CHECK(strcmp(sinew_version(), EXPECTED_VERSION) == 0);

    SinewMesh *mesh = NULL;
    int32_t dim, tag, region;
    FAILS(sinew_mesh_read("absent.msh", 0, &mesh), SINEW_ERROR_IO, "absent.msh");
    OK(sinew_mesh_read(argv[1], 1, &mesh));
    OK(sinew_mesh_get_dimension(mesh, &dim));
    OK(sinew_mesh_find_tag(mesh, "right", &tag));
    OK(sinew_mesh_find_region(mesh, "rubber", &region));
    CHECK(dim == 2 && tag == RIGHT && region == 7);

    SinewSolver *solver = NULL;
    OK(sinew_solver_create(mesh, 2, &solver));
    sinew_mesh_destroy(&mesh);
    set_rubber(solver);
    set_rollers(solver);
    set_pull(solver);
    OK(sinew_solver_solve(solver, 0.5));
    FAILS(sinew_solver_write_vtu(solver, "absent/square.vtu"), SINEW_ERROR_IO, "absent/square.vtu");
    OK(sinew_solver_write_vtu(solver, "square.vtu"));
    finish(solver);
}
