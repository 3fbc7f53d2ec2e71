// Each bad argument gives a status and a message that names it, and the handle still works.
#include "support.h"

static void null_pointers(SinewMesh *mesh, SinewSolver *solver) {
    SinewMesh *no_mesh = NULL;
    SinewSolver *no_solver = NULL;
    double three[3];
    REFUSED(sinew_mesh_create(2, 0, NULL, 12, &no_mesh), "`coordinates` is a null pointer");
    REFUSED(sinew_mesh_create(2, 0, XY, 12, NULL), "`mesh` is a null pointer");
    REFUSED(sinew_mesh_read(NULL, 0, &no_mesh), "`path` is a null pointer");
    REFUSED(sinew_mesh_add_cells(mesh, SINEW_CELL_QUAD4, 0, NULL, 4), "`nodes` is a null pointer");
    REFUSED(sinew_solver_create(NULL, 1, &no_solver), "`mesh` is a null pointer");
    REFUSED(sinew_solver_solve(NULL, 1), "`solver` is a null pointer");
    REFUSED(sinew_solver_set_option(solver, "beta", NULL), "`value` is a null pointer");
    REFUSED(sinew_solver_get_reaction(solver, LEFT, three, NULL), "`moment` is a null pointer");
    REFUSED(sinew_solver_set_load_function(solver, SINEW_LOAD_TRACTION, TOP, NULL, NULL),
            "`function` is a null pointer");
    CHECK(no_mesh == NULL && no_solver == NULL);

    OK(sinew_solver_probe(solver, SINEW_FIELD_DISPLACEMENT, 0, NULL, NULL, 0));
    sinew_mesh_destroy(&no_mesh);
    sinew_mesh_destroy(NULL);
    sinew_solver_destroy(&no_solver);
    sinew_solver_destroy(NULL);
}

static void wrong_lengths(SinewMesh *mesh, SinewSolver *solver) {
    SinewMesh *none = NULL;
    double values[12] = {7};
    REFUSED(sinew_mesh_create(2, 0, XY, 11, &none), "not a multiple of 2");
    REFUSED(sinew_mesh_add_cells(mesh, SINEW_CELL_QUAD4, 0, QUADS, 7), "multiple of the 4");
    REFUSED(sinew_mesh_tag_nodes(mesh, 9, QUADS, -1), "`len` must not be negative");
    REFUSED(sinew_solver_set_material(solver, 0, "neo-hookean", "mu lambda", values, 3), "needs 2");
    REFUSED(sinew_solver_set_load(solver, SINEW_LOAD_TRACTION, TOP, values, 3), "needs 2");
    REFUSED(sinew_solver_set_load_values(solver, SINEW_LOAD_TRACTION, SINEW_AT_BOUNDARY_NODES, TOP,
                                         values, 4),
            "needs 6");
    REFUSED(sinew_solver_get_field(solver, SINEW_FIELD_POSITION, SINEW_AT_NODES, 0, values, 11),
            "needs 12");
    REFUSED(sinew_solver_probe(solver, SINEW_FIELD_CAUCHY_STRESS, 1, XY, values, 4), "needs 9");
    CHECK(values[0] == 7);
}

static void not_finite(SinewSolver *solver) {
    SinewMesh *none = NULL;
    double bad[2] = {1, NAN}, value;
    REFUSED(sinew_mesh_create(2, 0, bad, 2, &none), "NaN");
    REFUSED(sinew_solver_set_material(solver, 0, "neo-hookean", "mu lambda", bad, 2), "\"lambda\"");
    REFUSED(sinew_solver_set_load(solver, SINEW_LOAD_DISPLACEMENT, RIGHT, bad, 2), "NaN");
    REFUSED(sinew_solver_set_option_real(solver, "tolerance", NAN), "NaN");
    REFUSED(sinew_solver_probe(solver, SINEW_FIELD_PRESSURE, 1, bad, &value, 1), "NaN");
    REFUSED(sinew_solver_solve(solver, NAN), "load factor must be finite");
    REFUSED(sinew_solver_begin_step(solver, INFINITY, 0), "load factor must be finite");
}

static void out_of_range(SinewMesh *mesh, SinewSolver *solver) {
    SinewMesh *no_mesh = NULL;
    SinewSolver *no_solver = NULL;
    int64_t count;
    int32_t width;
    double value;
    REFUSED(sinew_mesh_create(4, 0, XY, 12, &no_mesh), "must be 2 or 3");
    REFUSED(sinew_mesh_create(2, 2, XY, 12, &no_mesh), "must be 0 or 1");
    REFUSED(sinew_mesh_add_cells(mesh, SINEW_CELL_TRI3, 0, (int32_t[]){0, 1, 6}, 3), "node 6");
    REFUSED(sinew_mesh_tag_nodes(mesh, 9, (int32_t[]){-1}, 1), "range 0 to 5");
    REFUSED(sinew_mesh_add_cells(mesh, 99, 0, QUADS, 4), "cell type 99");
    REFUSED(sinew_mesh_add_cells(mesh, SINEW_CELL_TET4, 0, QUADS, 4), "the mesh is 2D");
    REFUSED(sinew_solver_create(mesh, 6, &no_solver), "from 1 to 5");
    REFUSED(sinew_solver_count(solver, SINEW_AT_BOUNDARY_FACES, 9, &count), "tag 9");
    REFUSED(sinew_solver_count(solver, SINEW_AT_CELLS, 9, &count), "region 9");
    REFUSED(sinew_solver_count(solver, 99, 0, &count), "place 99");
    REFUSED(sinew_solver_get_field_width(solver, 99, &width), "field 99");
    REFUSED(sinew_solver_get_load_width(solver, 99, &width), "load 99");
    REFUSED(sinew_solver_set_constraint(solver, LEFT, 99, SINEW_FIX_X), "method 99");
    REFUSED(sinew_solver_set_constraint(solver, LEFT, SINEW_METHOD_AUTO, 64), "components 64");
    REFUSED(sinew_solver_probe(solver, SINEW_FIELD_PRESSURE, 1, (double[]){2, 3}, &value, 1),
            "(2, 3), is outside");
}

static void unknown_names(SinewMesh *mesh, SinewSolver *solver) {
    int32_t tag;
    double value;
    REFUSED(sinew_mesh_find_tag(mesh, "inlet", &tag), "\"inlet\"");
    REFUSED(sinew_mesh_find_region(mesh, "steel", &tag), "\"steel\"");
    REFUSED(sinew_solver_set_option(solver, "treads", "1"), "did you mean \"threads\"");
    REFUSED(sinew_solver_set_option(solver, "linear_solver", "magic"), "\"multigrid\"");
    REFUSED(sinew_solver_set_material(solver, 0, "neohookean", "mu", &MU, 1), "\"neo-hookean\"");
    REFUSED(sinew_solver_set_material(solver, 0, "neo-hookean", "yung", &MU, 1), "\"young\"");
    REFUSED(sinew_solver_get_statistic(solver, "strain energy", &value), "\"strain_energy\"");
}

int main(void) {
    CHECK(strcmp(sinew_last_error(), "") == 0);
    SinewMesh *mesh = square();
    SinewSolver *solver = piston();

    null_pointers(mesh, solver);
    wrong_lengths(mesh, solver);
    not_finite(solver);
    out_of_range(mesh, solver);
    unknown_names(mesh, solver);

    finish(solver);
    solver = solver_of(mesh);
    CHECK(statistic(solver, "cells") == 2);
    sinew_solver_destroy(&solver);
}
