/* A host with its own mesh arrays. It stretches a block of incompressible rubber to twice its
 * length, and checks the force against the closed form mu (s - 1 / s^2) per reference area. */
#include <math.h>
#include <sinew.h>
#include <stdio.h>
#include <stdlib.h>

enum { NX = 4, NY = 2, NZ = 2, NODES = (NX + 1) * (NY + 1) * (NZ + 1), CELLS = NX * NY * NZ };
enum { X_MIN, Y_MIN, Z_MIN, X_MAX };

static const double size[3] = {0.04, 0.01, 0.01}; /* m */
static const double mu = 4e5;                     /* Pa */

static void check(SinewStatus status) {
    if (status != SINEW_OK) {
        fprintf(stderr, "own_mesh: %s\n", sinew_last_error());
        exit(EXIT_FAILURE);
    }
}

static int32_t node(int i, int j, int k) { return i + (NX + 1) * (j + (NY + 1) * k); }

static void tag_plane(SinewMesh *mesh, int32_t tag, const double *xyz, int axis, double level) {
    int32_t nodes[NODES];
    int count = 0;
    for (int32_t n = 0; n < NODES; n++)
        if (fabs(xyz[3 * n + axis] - level) < 1e-9 * size[axis]) nodes[count++] = n;
    check(sinew_mesh_tag_nodes(mesh, tag, nodes, count));
}

static SinewMesh *make_mesh(void) {
    double xyz[3 * NODES];
    int32_t cells[8 * CELLS], *next = cells;
    for (int k = 0; k <= NZ; k++)
        for (int j = 0; j <= NY; j++)
            for (int i = 0; i <= NX; i++) {
                double *point = &xyz[3 * node(i, j, k)];
                point[0] = size[0] * i / NX;
                point[1] = size[1] * j / NY;
                point[2] = size[2] * k / NZ;
                if (i == NX || j == NY || k == NZ) continue;
                /* VTK's order: round the bottom face, then round the top. */
                for (int level = k; level <= k + 1; level++) {
                    *next++ = node(i, j, level);
                    *next++ = node(i + 1, j, level);
                    *next++ = node(i + 1, j + 1, level);
                    *next++ = node(i, j + 1, level);
                }
            }

    SinewMesh *mesh = NULL;
    check(sinew_mesh_create(3, 0, xyz, 3 * NODES, &mesh));
    check(sinew_mesh_add_cells(mesh, SINEW_CELL_HEX8, 0, cells, 8 * CELLS));
    for (int axis = 0; axis < 3; axis++) tag_plane(mesh, X_MIN + axis, xyz, axis, 0.0);
    tag_plane(mesh, X_MAX, xyz, 0, size[0]);
    return mesh;
}

int main(void) {
    SinewMesh *mesh = make_mesh();
    SinewSolver *solver = NULL;
    check(sinew_solver_create(mesh, 1, &solver));
    sinew_mesh_destroy(&mesh);

    /* Three planes of symmetry and a grip, all free to slide. */
    const double pull[3] = {size[0], 0.0, 0.0};
    check(sinew_solver_set_material(solver, SINEW_ALL, "neo-hookean-incompressible", "mu", &mu, 1));
    for (int32_t tag = X_MIN; tag <= X_MAX; tag++)
        check(sinew_solver_set_constraint(solver, tag, SINEW_METHOD_AUTO, SINEW_FIX_NORMAL));
    check(sinew_solver_set_load(solver, SINEW_LOAD_DISPLACEMENT, X_MAX, pull, 3));

    int wrong = 0;
    printf("stretch  force (N)      exact  width (mm)\n");
    for (int step = 1; step <= 4; step++) {
        double load_factor = step / 4.0, force[3], moment[3], u[3 * NODES];
        check(sinew_solver_solve(solver, load_factor));
        check(sinew_solver_get_reaction(solver, X_MAX, force, moment));
        check(sinew_solver_get_field(solver, SINEW_FIELD_DISPLACEMENT, SINEW_AT_NODES, SINEW_ALL, u,
                                     3 * NODES));

        double s = 1.0 + load_factor, exact = mu * (s - 1.0 / (s * s)) * size[1] * size[2];
        double width = size[1] + u[3 * node(NX, NY, NZ) + 1];
        printf("%7.2f %10.4f %10.4f %11.4f\n", s, force[0], exact, 1e3 * width);
        wrong |= !(fabs(force[0] / exact - 1.0) < 1e-6);
        wrong |= !(fabs(width * sqrt(s) / size[1] - 1.0) < 1e-6);
    }

    sinew_solver_destroy(&solver);
    return wrong ? EXIT_FAILURE : EXIT_SUCCESS;
}
