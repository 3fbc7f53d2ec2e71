// A faulty mesh or model is named, and the same handle solves once it is mended.
#include "support.h"

static void mended_step_by_step(void) {
    SinewSolver *solver = solver_of(square());
    OK(sinew_solver_set_constraint(solver, LEFT, SINEW_METHOD_AUTO, SINEW_FIX_ALL));
    FAILS(sinew_solver_solve(solver, 0.5), SINEW_ERROR_MODEL, "region 0 has no material");

    set_rubber(solver);
    OK(sinew_solver_set_constraint(solver, LEFT, SINEW_METHOD_AUTO, 0));
    FAILS(sinew_solver_solve(solver, 0.5), SINEW_ERROR_MODEL, "free to drift");
    OK(sinew_solver_set_constraint(solver, LEFT, SINEW_METHOD_AUTO, SINEW_FIX_X));
    FAILS(sinew_solver_begin_step(solver, 0.5, 0), SINEW_ERROR_MODEL, "drift along (0, 1)");

    set_rollers(solver);
    set_pull(solver);
    finish(solver);
}

static void conflicting_constraints(void) {
    SinewSolver *solver = piston();
    OK(sinew_solver_set_load(solver, SINEW_LOAD_DISPLACEMENT, SINEW_ALL, (double[]){0, 0}, 2));
    FAILS(sinew_solver_solve(solver, 0.5), SINEW_ERROR_MODEL, "conflict");
    CHECK(strstr(sinew_last_error(), "tag 2"));
    OK(sinew_solver_clear_load(solver, SINEW_LOAD_DISPLACEMENT, SINEW_ALL));
    finish(solver);
}

static void faulty_meshes(void) {
    SinewMesh *mesh = NULL;
    SinewSolver *solver = NULL;
    OK(sinew_mesh_create(2, 1, XY, 2 * NODES, &mesh));
    FAILS(sinew_solver_create(mesh, 1, &solver), SINEW_ERROR_MESH, "no cells");
    OK(sinew_mesh_add_cells(mesh, SINEW_CELL_TRI3, 0, (int32_t[]){1, 2, 3}, 3));
    FAILS(sinew_solver_create(mesh, 1, &solver), SINEW_ERROR_MESH, "cell 1 (nodes 1 2 3)");
    CHECK(solver == NULL);
    sinew_mesh_destroy(&mesh);
    CHECK(mesh == NULL);
}

int main(void) {
    mended_step_by_step();
    conflicting_constraints();
    faulty_meshes();
}
