/* Time steps of the elastic tube, on the deck and with the data of peers/make_tube.py. */
#include "bench.h"

enum { STEPS = 20 };

SinewSolver *inflate_tube(const Settings *s, int32_t *ends) {
    const double wall[3] = {3e5, 0.3, 1200}, pressure = 1333.2, dt = 1e-4;
    SinewMesh *mesh;
    SinewSolver *solver;
    int32_t inner;
    check(sinew_mesh_read(s->mesh_path, 0, &mesh));
    check(sinew_mesh_find_tag(mesh, "ENDS", ends));
    check(sinew_mesh_find_tag(mesh, "INNER", &inner));
    solver = create_solver(s, mesh);
    check(sinew_solver_set_material(solver, SINEW_ALL, "saint-venant-kirchhoff",
                                    "young poisson density", wall, 3));
    check(sinew_solver_set_constraint(solver, *ends, s->method, SINEW_FIX_ALL));
    check(sinew_solver_set_load(solver, SINEW_LOAD_PRESSURE, inner, &pressure, 1));
    for (int step = 0; step < STEPS; step++) check(sinew_solver_advance(solver, 1, dt));
    return solver;
}
