/* Fluid-structure interaction: a pressure pulse runs down an elastic tube full of water. Sinew has
 * a quarter of the wall, and this host a 1D model of the flow.
 *
 * The water is incompressible and far heavier than the wall, so taking turns would diverge. Each
 * time step is repeated from a saved state until both agree on the pressure, with a quasi-Newton
 * method choosing the next guess.
 *
 * The check is the pulse's speed. Mass and momentum give c^2 = A / (rho dA/dp) = a p / (2 rho u),
 * where a pressure p moves the inner radius a by u. The wall's own axial waves are three times as
 * fast as the pulse, and so relieve it of axial stress. Lame's solution for a thick wall is then
 *     u = p a / E ((b^2 + a^2) / (b^2 - a^2) + nu).
 */
#include <math.h>
#include <sinew.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The wall has N rings of cells, and the flow has a finite volume within each. */
enum { N = 20, AROUND = 2, STEPS = 100, PULSE_STEPS = 30, MOST_ITERATIONS = 50 };
enum { WET, ENDS, SYMMETRY };

/* In m, s, kg and Pa. */
static const double INNER = 0.005, OUTER = 0.006, LENGTH = 0.05, DT = 1e-4;
static const double YOUNG = 3e5, POISSON = 0.3, WALL_DENSITY = 1200, WATER_DENSITY = 1000;
static const double PULSE = 1333.2, PI = 3.14159265358979323846;

static void fail(const char *why) {
    fprintf(stderr, "tube: %s\n", why);
    exit(EXIT_FAILURE);
}

static void check(SinewStatus status) {
    if (status != SINEW_OK) fail(sinew_last_error());
}

/* ---- The wall ---- */

/* Nodes lie on a grid of half cells: through the wall, around it and along it. */
enum { NI = 3, NJ = 2 * AROUND + 1, NK = 2 * N + 1, NODES = NI * NJ * NK };

static void tag_layers(SinewMesh *mesh, int32_t tag, int stride, int layers, int layer) {
    int32_t nodes[NODES], count = 0;
    for (int32_t node = 0; node < NODES; node++)
        if (node / stride % layers == layer) nodes[count++] = node;
    check(sinew_mesh_tag_nodes(mesh, tag, nodes, count));
}

static SinewMesh *make_mesh(void) {
    /* VTK's order: corners below and above, then edges below, above and between. */
    static const int hex20[20][3] = {{0, 0, 0}, {2, 0, 0}, {2, 2, 0}, {0, 2, 0}, {0, 0, 2},
                                     {2, 0, 2}, {2, 2, 2}, {0, 2, 2}, {1, 0, 0}, {2, 1, 0},
                                     {1, 2, 0}, {0, 1, 0}, {1, 0, 2}, {2, 1, 2}, {1, 2, 2},
                                     {0, 1, 2}, {0, 0, 1}, {2, 0, 1}, {2, 2, 1}, {0, 2, 1}};
    double xyz[3 * NODES];
    for (int node = 0; node < NODES; node++) {
        const double radius = INNER + (OUTER - INNER) * (node % NI) / (NI - 1);
        const double angle = PI / 2 * (node / NI % NJ) / (NJ - 1);
        xyz[3 * node] = radius * cos(angle);
        xyz[3 * node + 1] = radius * sin(angle);
        xyz[3 * node + 2] = LENGTH * (node / (NI * NJ)) / (NK - 1);
    }
    SinewMesh *mesh = NULL;
    check(sinew_mesh_create(3, 0, xyz, 3 * NODES, &mesh));
    for (int cell = 0; cell < N * AROUND; cell++) {
        const int j = 2 * (cell % AROUND), k = 2 * (cell / AROUND);
        int32_t nodes[20];
        for (int n = 0; n < 20; n++)
            nodes[n] = hex20[n][0] + NI * (j + hex20[n][1] + NJ * (k + hex20[n][2]));
        check(sinew_mesh_add_cells(mesh, SINEW_CELL_HEX20, 0, nodes, 20));
    }
    tag_layers(mesh, WET, 1, NI, 0);
    for (int side = 0; side < 2; side++) {
        tag_layers(mesh, SYMMETRY, NI, NJ, side * (NJ - 1));
        tag_layers(mesh, ENDS, NI * NJ, NK, side * (NK - 1));
    }
    return mesh;
}

/* The two codes meet at the quadrature points of the wet surface. */
typedef struct {
    SinewSolver *solver;
    int64_t points;
    double *positions, *weights, *values;
} Wall;

static void read_wet(const Wall *wall, int32_t field, int width, double *values) {
    check(sinew_solver_get_field(wall->solver, field, SINEW_AT_BOUNDARY_POINTS, WET, values,
                                 width * wall->points));
}

static Wall make_wall(void) {
    const double material[] = {YOUNG, POISSON, WALL_DENSITY};
    Wall wall = {0};
    SinewMesh *mesh = make_mesh();
    check(sinew_solver_create(mesh, 2, &wall.solver));
    sinew_mesh_destroy(&mesh);
    check(sinew_solver_set_material(wall.solver, SINEW_ALL, "saint-venant-kirchhoff",
                                    "young poisson density", material, 3));
    check(sinew_solver_set_constraint(wall.solver, ENDS, SINEW_METHOD_AUTO, SINEW_FIX_ALL));
    check(sinew_solver_set_constraint(wall.solver, SYMMETRY, SINEW_METHOD_AUTO, SINEW_FIX_NORMAL));
    /* From a solved state the first step's pressure rises from zero, as it does in the flow. */
    check(sinew_solver_solve(wall.solver, 1));

    check(sinew_solver_count(wall.solver, SINEW_AT_BOUNDARY_POINTS, WET, &wall.points));
    wall.positions = malloc(7 * sizeof(double) * (size_t)wall.points);
    if (!wall.positions) fail("out of memory");
    wall.values = wall.positions + 3 * wall.points;
    wall.weights = wall.values + 3 * wall.points;
    read_wet(&wall, SINEW_FIELD_POSITION, 3, wall.positions);
    read_wet(&wall, SINEW_FIELD_WEIGHT, 1, wall.weights);
    return wall;
}

static int ring_of(const Wall *wall, int64_t point) {
    return (int)(N * wall->positions[3 * point + 2] / LENGTH);
}

/* A time step under each ring's pressure, which gives each ring's cross-section. */
static void advance_wall(Wall *wall, const double *pressure, double *area) {
    for (int64_t n = 0; n < wall->points; n++) wall->values[n] = pressure[ring_of(wall, n)];
    check(sinew_solver_set_load_values(wall->solver, SINEW_LOAD_PRESSURE, SINEW_AT_BOUNDARY_POINTS,
                                       WET, wall->values, wall->points));
    check(sinew_solver_advance(wall->solver, 1, DT));

    double outward[N] = {0}, weight[N] = {0};
    read_wet(wall, SINEW_FIELD_DISPLACEMENT, 3, wall->values);
    for (int64_t n = 0; n < wall->points; n++) {
        const double *x = &wall->positions[3 * n], *u = &wall->values[3 * n];
        const int ring = ring_of(wall, n);
        outward[ring] += wall->weights[n] * (x[0] * u[0] + x[1] * u[1]) / hypot(x[0], x[1]);
        weight[ring] += wall->weights[n];
    }
    for (int i = 0; i < N; i++) area[i] = PI * pow(INNER + outward[i] / weight[i], 2);
}

/* ---- The flow: A_t + Q_z = 0 and Q_t + (Q^2 / A)_z + A p_z / rho = 0 ---- */

/* Areas and pressures belong to the volumes, and fluxes to the faces between them. */
typedef struct {
    double area[N], pressure[N], flux[N + 1];
} Flow;

/* A step of BDF2 to the areas in `next`, with no pressure at the outlet. */
static void advance_flow(const Flow *before, const Flow *now, double inlet, Flow *next) {
    const double dz = LENGTH / N, h = 2 * DT / 3;
    double coasting[N + 1], resistance[N + 1], carried[N], filling[N + 1] = {0};
    for (int i = 0; i < N; i++) {
        const double flux =
            now->flux[i] + now->flux[i + 1] - (before->flux[i] + before->flux[i + 1]) / 2;
        carried[i] = flux * flux / next->area[i];
        const double growth = next->area[i] - (4 * now->area[i] - before->area[i]) / 3;
        filling[i + 1] = filling[i] + growth * dz / h;
    }
    /* Across face i the pressure drops by resistance (flux - coasting). Its flux is the inflow less
     * what fills the volumes before it, and the drops must add up to the inlet's pressure. */
    double total = 0, drive = inlet;
    for (int i = 0; i <= N; i++) {
        const int left = i > 0 ? i - 1 : 0, right = i < N ? i : N - 1;
        const double span = left == right ? dz / 2 : dz;
        coasting[i] =
            (4 * now->flux[i] - before->flux[i]) / 3 - h * (carried[right] - carried[left]) / dz;
        resistance[i] = WATER_DENSITY * span / (h * (next->area[left] + next->area[right]) / 2);
        total += resistance[i];
        drive += resistance[i] * (filling[i] + coasting[i]);
    }
    for (int i = 0; i <= N; i++) next->flux[i] = drive / total - filling[i];
    for (int i = 0; i < N; i++)
        next->pressure[i] =
            (i > 0 ? next->pressure[i - 1] : inlet) - resistance[i] * (next->flux[i] - coasting[i]);
}

/* ---- The coupling: a multi-secant quasi-Newton method, whose matrix carries over in time ---- */

typedef struct {
    /* Estimates the change of the guess that brings about a change of the residual. */
    double inverse[N][N];
    /* An orthonormal basis of this time step's changes of the residual. */
    double basis[N][N];
    int rank;
} Secants;

static double dot(const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < N; i++) sum += a[i] * b[i];
    return sum;
}

/* Makes the matrix map `change` to `move`, and leaves what it has learnt in this step as it is. */
static void learn(Secants *it, const double *move, const double *change) {
    double fresh[N];
    memcpy(fresh, change, sizeof fresh);
    for (int k = 0; k < it->rank; k++) {
        const double along = dot(fresh, it->basis[k]);
        for (int i = 0; i < N; i++) fresh[i] -= along * it->basis[k][i];
    }
    /* A change that repeats earlier ones would teach only their errors, so they are let go. */
    if (it->rank == N || dot(fresh, fresh) < 1e-4 * dot(change, change)) {
        memcpy(fresh, change, sizeof fresh);
        it->rank = 0;
    }
    const double size = sqrt(dot(fresh, fresh));
    double *unit = it->basis[it->rank++];
    for (int i = 0; i < N; i++) unit[i] = fresh[i] / size;
    for (int i = 0; i < N; i++) {
        const double miss = (move[i] - dot(it->inverse[i], change)) / size;
        for (int j = 0; j < N; j++) it->inverse[i][j] += miss * unit[j];
    }
}

/* The wall's work in the first coupling iterations of all steps, and in those after the second. */
typedef struct {
    int solves;
    double linear_iterations, seconds;
} Cost;
enum { FIRST, LATE };

static void add_cost(const Wall *wall, Cost *cost) {
    double iterations, seconds;
    check(sinew_solver_get_statistic(wall->solver, "linear_iterations", &iterations));
    check(sinew_solver_get_statistic(wall->solver, "step_seconds", &seconds));
    cost->solves++;
    cost->linear_iterations += iterations;
    cost->seconds += seconds;
}

/* One time step of both codes. Returns the iterations that it took. */
static int couple(Wall *wall, Secants *secants, Flow *before, Flow *now, double inlet,
                  Cost *costs) {
    double guess[N], move[N], residual[N] = {0}, change[N];
    Flow next;
    SinewState *start = NULL;
    check(sinew_solver_save_state(wall->solver, &start));
    for (int i = 0; i < N; i++) guess[i] = 2 * now->pressure[i] - before->pressure[i];
    secants->rank = 0;
    int iteration = 1;
    for (;; iteration++) {
        advance_wall(wall, guess, next.area);
        if (iteration != 2) add_cost(wall, &costs[iteration == 1 ? FIRST : LATE]);
        advance_flow(before, now, inlet, &next);
        for (int i = 0; i < N; i++) {
            change[i] = next.pressure[i] - guess[i] - residual[i];
            residual[i] += change[i];
        }
        if (sqrt(dot(residual, residual) / N) < 1e-4 * PULSE) break;
        if (iteration == MOST_ITERATIONS) fail("the coupling did not converge");
        if (iteration > 1) learn(secants, move, change);
        for (int i = 0; i < N; i++) guess[i] += move[i] = -dot(secants->inverse[i], residual);
        check(sinew_solver_restore_state(wall->solver, start));
    }
    sinew_state_destroy(&start);
    *before = *now;
    *now = next;
    return iteration;
}

int main(void) {
    Wall wall = make_wall();
    Secants secants = {0};
    Flow before = {0};
    for (int i = 0; i < N; i++) {
        before.area[i] = PI * INNER * INNER;
        secants.inverse[i][i] = -0.02;
    }
    Flow now = before;

    /* The pulse passes a gauge when the pressure there first reaches half of its height. */
    const int gauges[2] = {N / 4, 3 * N / 4};
    double passed[2] = {0, 0};
    int iterations = 0;
    Cost costs[2] = {{0}};
    printf("time (ms)  pressures at the gauges (Pa)  iterations\n");
    for (int step = 1; step <= STEPS; step++) {
        const double inlet = step <= PULSE_STEPS ? PULSE : 0;
        const int taken = couple(&wall, &secants, &before, &now, inlet, costs);
        iterations += taken;
        for (int g = 0; g < 2; g++) {
            const double was = before.pressure[gauges[g]], is = now.pressure[gauges[g]];
            if (passed[g] == 0 && is >= PULSE / 2)
                passed[g] = DT * (step - (is - PULSE / 2) / (is - was));
        }
        if (step % 10 == 0)
            printf("%9.1f %14.1f %14.1f %11d\n", 1e3 * DT * step, now.pressure[gauges[0]],
                   now.pressure[gauges[1]], taken);
    }
    sinew_solver_destroy(&wall.solver);
    free(wall.positions);

    const double a2 = INNER * INNER, b2 = OUTER * OUTER;
    const double analytic = sqrt(YOUNG / (2 * WATER_DENSITY * ((b2 + a2) / (b2 - a2) + POISSON)));
    const double measured = LENGTH * (gauges[1] - gauges[0]) / N / (passed[1] - passed[0]);
    printf("%.1f iterations a step\n", (double)iterations / STEPS);
    for (int which = FIRST; which <= LATE; which++)
        printf("%s: %.1f linear iterations, %.2f ms\n",
               which == FIRST ? "a first coupling iteration" : "one after the second",
               costs[which].linear_iterations / costs[which].solves,
               1e3 * costs[which].seconds / costs[which].solves);
    printf("speed of the pulse: %.3f m/s measured, %.3f m/s analytic\n", measured, analytic);
    return fabs(measured / analytic - 1) < 0.1 ? EXIT_SUCCESS : EXIT_FAILURE;
}
