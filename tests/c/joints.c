// Geometries, joints, rigid faces, pins and cavities, each against a closed form.
#include "support.h"

static const double ORIGIN[3] = {0, 0, 0}, PI = 3.14159265358979323846;

static void set_incompressible(SinewSolver *solver) {
    OK(sinew_solver_set_material(solver, SINEW_ALL, "neo-hookean-incompressible", "mu density",
                                 (double[]){MU, 0}, 2));
}

// A rod and a strip, stretched to twice their length.
static void stretched(int32_t geometry, double area) {
    SinewMesh *mesh = square();
    double force[3], moment[3];
    REFUSED(sinew_mesh_set_geometry(mesh, 7, 1), "geometry");
    OK(sinew_mesh_set_geometry(mesh, geometry, 0.25));
    SinewSolver *solver = solver_of(mesh);
    set_incompressible(solver);
    OK(sinew_solver_set_constraint(solver, BOTTOM, SINEW_METHOD_AUTO, SINEW_FIX_Y));
    OK(sinew_solver_set_constraint(solver, TOP, SINEW_METHOD_AUTO, SINEW_FIX_Y));
    OK(sinew_solver_set_option(solver, "rigid_motion", "remove"));
    OK(sinew_solver_set_load(solver, SINEW_LOAD_DISPLACEMENT, TOP, (double[]){0, 1}, 2));
    OK(sinew_solver_solve(solver, 1));
    OK(sinew_solver_get_reaction(solver, TOP, force, moment));
    NEAR(force[1], area * MU * (2 - 0.25));
    sinew_solver_destroy(&solver);
}

// The piston, with two cells on the right of a tie and one on its left.
static void tied(void) {
    const double xy[] = {0, 0, 0.5, 0, 0.5, 1, 0, 1, 0.5, 0, 1, 0, 0.5, 0.4, 1, 0.4, 0.5, 1, 1, 1};
    SinewMesh *mesh = NULL;
    OK(sinew_mesh_create(2, 0, xy, 20, &mesh));
    OK(sinew_mesh_add_cells(mesh, SINEW_CELL_QUAD4, 0,
                            (int32_t[]){0, 1, 2, 3, 4, 5, 7, 6, 6, 7, 9, 8}, 12));
    OK(sinew_mesh_tag_nodes(mesh, LEFT, (int32_t[]){0, 3}, 2));
    OK(sinew_mesh_tag_nodes(mesh, RIGHT, (int32_t[]){5, 7, 9}, 3));
    OK(sinew_mesh_tag_nodes(mesh, BOTTOM, (int32_t[]){0, 1, 4, 5}, 4));
    OK(sinew_mesh_tag_nodes(mesh, TOP, (int32_t[]){2, 3, 8, 9}, 4));
    OK(sinew_mesh_tag_nodes(mesh, 5, (int32_t[]){1, 2}, 2));
    OK(sinew_mesh_tag_nodes(mesh, 6, (int32_t[]){4, 6, 8}, 3));
    OK(sinew_mesh_tie(mesh, 5, 6));
    SinewSolver *solver = solver_of(mesh);
    set_rubber(solver);
    set_rollers(solver);
    set_pull(solver);
    finish(solver);
}

static void periodic(void) {
    SinewMesh *mesh = square();
    double nominal[9], cauchy[9], force[3];
    OK(sinew_mesh_set_periodic(mesh, LEFT, RIGHT));
    OK(sinew_mesh_set_periodic(mesh, BOTTOM, TOP));
    SinewSolver *solver = solver_of(mesh);
    set_rubber(solver);
    OK(sinew_solver_pin(solver, ORIGIN, SINEW_FIX_ALL));
    REFUSED(sinew_solver_set_mean_gradient(solver, NULL), "gradient");
    OK(sinew_solver_set_mean_gradient(solver, (double[9]){0, 0.5}));
    OK(sinew_solver_solve(solver, 1));
    OK(sinew_solver_get_mean_stress(solver, nominal, cauchy));
    OK(sinew_solver_get_pin_reaction(solver, ORIGIN, force));
    NEAR(at_corner(solver, SINEW_FIELD_DISPLACEMENT, 0), 0.5);
    NEAR(nominal[1], 0.5 * MU);
    NEAR(cauchy[0], 0.25 * MU);
    NEAR(force[0], 0);
    sinew_solver_destroy(&solver);
}

static void rigid(void) {
    SinewSolver *solver = solver_of(square());
    const double wrench[6] = {exact_force(1.5)}, inertia[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    double motion[6];
    set_heavy_rubber(solver);
    set_rollers(solver);
    REFUSED(sinew_solver_set_rigid(solver, RIGHT, NULL, 0, NULL, wrench), "point");
    OK(sinew_solver_set_rigid(solver, RIGHT, ORIGIN, SINEW_FIX_Y | SINEW_FIX_TURN_Z, NULL, wrench));
    REFUSED(sinew_solver_set_rigid_inertia(solver, RIGHT, -1, inertia), "mass");
    OK(sinew_solver_set_rigid_inertia(solver, RIGHT, 3, inertia));
    OK(sinew_solver_solve(solver, 1));
    OK(sinew_solver_advance(solver, 1, 0.1));
    OK(sinew_solver_get_rigid_motion(solver, RIGHT, motion));
    NEAR(motion[0], 0.5);
    sinew_solver_destroy(&solver);
}

// A tube from radius 1 to 2 between sliding ends, whose bore doubles its volume.
static void cavity(void) {
    const double xy[] = {1, 0, 1.5, 0, 2, 0, 1, 1, 1.5, 1, 2, 1};
    SinewMesh *mesh = NULL;
    SinewSolver *solver = NULL;
    double volume, pressure;
    OK(sinew_mesh_create(2, 0, xy, 12, &mesh));
    OK(sinew_mesh_add_cells(mesh, SINEW_CELL_QUAD4, 0, QUADS, 8));
    OK(sinew_mesh_tag_nodes(mesh, LEFT, (int32_t[]){0, 3}, 2));
    OK(sinew_mesh_tag_faces(mesh, TOP, 2, (int32_t[]){0, 1, 1, 2, 3, 4, 4, 5}, 8));
    OK(sinew_mesh_set_geometry(mesh, SINEW_GEOMETRY_AXISYMMETRIC, 0));
    OK(sinew_solver_create(mesh, 4, &solver));
    sinew_mesh_destroy(&mesh);
    set_incompressible(solver);
    OK(sinew_solver_set_constraint(solver, TOP, SINEW_METHOD_AUTO, SINEW_FIX_Y));
    OK(sinew_solver_set_load(solver, SINEW_LOAD_VOLUME, LEFT, (double[]){1}, 1));
    OK(sinew_solver_solve(solver, 1));
    OK(sinew_solver_get_cavity(solver, LEFT, &volume, &pressure));
    NEAR(volume, 2 * PI);
    CHECK(fabs(pressure - MU / 2 * (log(2 / 1.25) + 1 / 1.25 - 0.5)) < 1e-4);
    sinew_solver_destroy(&solver);
}

int main(void) {
    stretched(SINEW_GEOMETRY_AXISYMMETRIC, PI);
    stretched(SINEW_GEOMETRY_PLANE_STRESS, 0.25);
    tied();
    periodic();
    rigid();
    cavity();
}
