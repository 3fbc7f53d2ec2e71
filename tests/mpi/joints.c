// A ring in two layers that do not match, tied, around a cavity of prescribed volume. The library
// partitions it, and the closed form is the same on any count of ranks.
#include "../c/support.h"

#include <mpi.h>

enum { BORE = 1, ON_X = 2, ON_Y = 3, INNER_RIM = 4, OUTER_BORE = 5, LAYERS = 6, MOST_NODES = 2000 };
static const int AROUND[2] = {40, 57};
static const double QUARTER_TURN = 1.57079632679489661923;

static int32_t node(int ring, int layer, int step) {
    return ring * (LAYERS + 1) * (AROUND[0] + 1) + layer * (AROUND[ring] + 1) + step;
}

static void tag_edge(SinewMesh *mesh, int32_t tag, int32_t from, int32_t to) {
    OK(sinew_mesh_tag_faces(mesh, tag, 2, (int32_t[]){from, to}, 2));
}

static void add_cell(SinewMesh *mesh, int ring, int layer, int step) {
    const int32_t nodes[] = {node(ring, layer, step), node(ring, layer + 1, step),
                             node(ring, layer + 1, step + 1), node(ring, layer, step + 1)};
    OK(sinew_mesh_add_cells(mesh, SINEW_CELL_QUAD4, ring, nodes, 4));
    if (layer == 0) tag_edge(mesh, ring ? OUTER_BORE : BORE, nodes[0], nodes[3]);
    if (layer == LAYERS - 1 && ring == 0) tag_edge(mesh, INNER_RIM, nodes[1], nodes[2]);
    if (step == 0) tag_edge(mesh, ON_X, nodes[0], nodes[1]);
    if (step == AROUND[ring] - 1) tag_edge(mesh, ON_Y, nodes[2], nodes[3]);
}

static SinewMesh *quarter_ring(void) {
    static double xy[2 * MOST_NODES];
    SinewMesh *mesh = NULL;
    for (int ring = 0; ring < 2; ring++)
        for (int layer = 0; layer <= LAYERS; layer++)
            for (int step = 0; step <= AROUND[ring]; step++) {
                const double radius = 1 + 0.25 * (ring + (double)layer / LAYERS);
                const double angle = QUARTER_TURN * step / AROUND[ring];
                xy[2 * node(ring, layer, step)] = radius * cos(angle);
                xy[2 * node(ring, layer, step) + 1] = radius * sin(angle);
            }
    OK(sinew_mesh_create(2, 0, xy, 2 * node(1, LAYERS + 1, 0), &mesh));
    for (int ring = 0; ring < 2; ring++)
        for (int cell = 0; cell < LAYERS * AROUND[ring]; cell++)
            add_cell(mesh, ring, cell % LAYERS, cell / LAYERS);
    OK(sinew_mesh_tie(mesh, INNER_RIM, OUTER_BORE));
    return mesh;
}

// Takes the mesh's place.
static double pressure_at_twice_the_volume(SinewMesh *mesh) {
    SinewSolver *solver = NULL;
    SinewState *state = NULL;
    double volume, pressure, again;
    OK(sinew_solver_create(mesh, 2, &solver));
    sinew_mesh_destroy(&mesh);
    OK(sinew_solver_set_option(solver, "linear_solver", "multigrid"));
    OK(sinew_solver_set_material(solver, SINEW_ALL, "neo-hookean-incompressible", "mu", &MU, 1));
    OK(sinew_solver_set_constraint(solver, ON_X, SINEW_METHOD_AUTO, SINEW_FIX_Y));
    OK(sinew_solver_set_constraint(solver, ON_Y, SINEW_METHOD_AUTO, SINEW_FIX_X));
    OK(sinew_solver_set_load(solver, SINEW_LOAD_VOLUME, BORE, (double[]){1}, 1));
    OK(sinew_solver_solve(solver, 1));
    OK(sinew_solver_get_cavity(solver, BORE, &volume, &pressure));
    OK(sinew_solver_save_state(solver, &state));
    OK(sinew_solver_solve(solver, 1.5));
    OK(sinew_solver_restore_state(solver, state));
    OK(sinew_solver_get_cavity(solver, BORE, &volume, &again));
    CHECK(again == pressure);
    sinew_state_destroy(&state);
    sinew_solver_destroy(&solver);
    return pressure;
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    SinewMesh *mesh = quarter_ring();
    OK(sinew_mesh_partition(mesh, MPI_Comm_c2f(MPI_COMM_WORLD)));
    const double pressure = pressure_at_twice_the_volume(mesh), outer = 1 + 1 / 2.25;
    NEAR(pressure, pressure_at_twice_the_volume(quarter_ring()));
    CHECK(fabs(pressure / (MU / 2 * (log(2 / outer) + 1 / outer - 0.5)) - 1) < 1e-3);
    MPI_Finalize();
}
