// Every feature on 1, 2, 3, 4 and 8 ranks, against a mesh that is not distributed. It prints, for
// each run, the worst difference and the iterations of multigrid. Run it on 8 ranks.
#include "record.h"

static SinewSolver *start(const Part *part, int32_t degree, const char *linear_solver) {
    SinewSolver *solver = NULL;
    OK(sinew_solver_create(part->mesh, degree, &solver));
    OK(sinew_solver_set_option(solver, "linear_solver", linear_solver));
    OK(sinew_solver_set_option_real(solver, "tolerance", 1e-10));
    set_heavy_rubber(solver);
    return solver;
}

static void solve(SinewSolver *solver, double load_factor, Record *record) {
    OK(sinew_solver_solve(solver, load_factor));
    record->iterations += statistic(solver, "linear_iterations");
}

static void set_vector(const Part *part, SinewSolver *solver, int32_t load, int32_t tag, double x,
                       double y) {
    OK(sinew_solver_set_load(solver, load, tag, (double[]){x, y, 0.3 * y}, part->box.dim));
}

static void hold(SinewSolver *solver, int32_t tag, int32_t method) {
    OK(sinew_solver_set_constraint(solver, tag, method, SINEW_FIX_ALL));
}

static void set_incompressible(SinewSolver *solver, int32_t region) {
    OK(sinew_solver_set_material(solver, region, "neo-hookean-incompressible", "mu density",
                                 (double[]){2 * MU, DENSITY}, 2));
}

static void keep_results(const Part *part, SinewSolver *solver, Record *record) {
    KEEP_NODES(SINEW_FIELD_DISPLACEMENT, SINEW_AT_NODES, SINEW_ALL);
    KEEP_NODES(SINEW_FIELD_PRESSURE, SINEW_AT_NODES, 1);
    KEEP_NODES(SINEW_FIELD_TRACTION, SINEW_AT_BOUNDARY_NODES, X_LOW);
    KEEP_NODES(SINEW_FIELD_FORCE, SINEW_AT_BOUNDARY_NODES, X_LOW);
    KEEP_PROBES(SINEW_FIELD_CAUCHY_STRESS);
    KEEP_REACTION(X_LOW);
    KEEP_STATISTIC("strain_energy");
    KEEP_STATISTIC("unknowns");
    KEEP_STATISTIC("cells");
    sinew_solver_destroy(&solver);
}

static int32_t twist(void *context, double load_factor, double time, int64_t count,
                     const double *positions, double *values) {
    const double c = cos(1.2 * load_factor) - 1, s = sin(1.2 * load_factor);
    (void)context, (void)time;
    for (int64_t at = 0; at < count; at++) {
        const double y = positions[3 * at + 1] - 0.5, z = positions[3 * at + 2] - 0.5;
        values[3 * at] = 0.1 * load_factor;
        values[3 * at + 1] = c * y - s * z;
        values[3 * at + 2] = s * y + c * z;
    }
    return 0;
}

static void twisted(const Part *part, Record *record) {
    SinewSolver *solver = start(part, 2, "multigrid");
    hold(solver, X_LOW, SINEW_METHOD_NITSCHE);
    OK(sinew_solver_set_load_function(solver, SINEW_LOAD_DISPLACEMENT, X_HIGH, twist, NULL));
    solve(solver, 0.5, record);
    KEEP_NODES(SINEW_FIELD_WEIGHT, SINEW_AT_BOUNDARY_NODES, SINEW_ALL);
    KEEP_NODES(SINEW_FIELD_NORMAL, SINEW_AT_BOUNDARY_NODES, SINEW_ALL);
    // A node set across the body, and so across ranks, tags nothing.
    REFUSED(sinew_solver_set_constraint(solver, MIDDLE, SINEW_METHOD_AUTO, SINEW_FIX_ALL),
            "no boundary faces");
    keep_results(part, solver, record);
}

static void pull(const Part *part, SinewSolver *solver, int32_t method, Record *record) {
    hold(solver, X_LOW, method);
    hold(solver, X_HIGH, method);
    set_vector(part, solver, SINEW_LOAD_DISPLACEMENT, X_HIGH, 0.15, 0.05);
    set_vector(part, solver, SINEW_LOAD_BODY_FORCE, 1, 0, -0.1);
    OK(sinew_solver_set_load(solver, SINEW_LOAD_PRESSURE, Y_HIGH, (double[]){0.05}, 1));
    solve(solver, 1, record);
    keep_results(part, solver, record);
}

static void linear(const Part *part, Record *record) {
    pull(part, start(part, 1, "multigrid"), SINEW_METHOD_NITSCHE, record);
}

static void quadratic(const Part *part, Record *record) {
    pull(part, start(part, 2, "multigrid"), SINEW_METHOD_NITSCHE, record);
}

static void mixed_by(const char *linear_solver, int32_t degree, const Part *part, Record *record) {
    SinewSolver *solver = start(part, degree, linear_solver);
    set_incompressible(solver, 1);
    pull(part, solver, SINEW_METHOD_MULTIPLIERS, record);
}

static void mixed(const Part *part, Record *record) { mixed_by("multigrid", 1, part, record); }
static void cubic(const Part *part, Record *record) { mixed_by("multigrid", 3, part, record); }
static void direct(const Part *part, Record *record) { mixed_by("direct", 2, part, record); }
static void automatic(const Part *part, Record *record) { mixed_by("auto", 2, part, record); }

// The pressure is fixed only up to a constant.
static void enclosed(const Part *part, Record *record) {
    SinewSolver *solver = start(part, 2, "multigrid");
    set_incompressible(solver, SINEW_ALL);
    hold(solver, SINEW_ALL, SINEW_METHOD_AUTO);
    set_vector(part, solver, SINEW_LOAD_BODY_FORCE, 1, 0.5, -2);
    solve(solver, 1, record);
    keep_results(part, solver, record);
}

static int32_t fan(void *context, int64_t count, const double *positions, double *directions) {
    (void)context;
    for (int64_t at = 0; at < count; at++) {
        directions[3 * at] = 1;
        directions[3 * at + 1] = positions[2 * at] - positions[2 * at + 1];
    }
    return 0;
}

// A bonded pad on a roller, under 30 of its shear moduli.
static void pressed(const Part *part, Record *record) {
    SinewSolver *solver = start(part, 2, "multigrid");
    set_incompressible(solver, SINEW_ALL);
    hold(solver, Y_LOW, SINEW_METHOD_MULTIPLIERS);
    OK(sinew_solver_set_constraint(solver, X_LOW, SINEW_METHOD_NITSCHE, SINEW_FIX_NORMAL));
    set_vector(part, solver, SINEW_LOAD_DISPLACEMENT, Y_HIGH, 0, -0.03);
    OK(sinew_solver_set_load(solver, SINEW_LOAD_PRESSURE, SINEW_ALL, (double[]){60 * MU}, 1));
    solve(solver, 1, record);
    const double estimate = statistic(solver, "error_estimate");
    keep(record, &estimate, 1, __LINE__);
    keep_results(part, solver, record);
}

// P = (F - I) + 0.3 (|F|^2 - 3) F.
static int32_t own_law(void *context, int64_t count, const double *gradients, const double *fibres,
                       double *energies, double *stresses, double *tangents) {
    (void)context, (void)fibres, (void)tangents;
    for (int64_t at = 0; at < count; at++) {
        const double *f = gradients + 9 * at;
        double excess = -3;
        for (int i = 0; i < 9; i++) excess += f[i] * f[i];
        energies[at] = 0.075 * excess * excess;
        for (int i = 0; i < 9; i++) {
            const double strain = f[i] - (i % 4 == 0);
            stresses[9 * at + i] = strain + 0.3 * excess * f[i];
            energies[at] += 0.5 * strain * strain;
        }
    }
    return 0;
}

static void fibred(const Part *part, Record *record) {
    SinewSolver *solver = start(part, 2, "multigrid");
    OK(sinew_solver_set_material(solver, 1, "holzapfel-gasser-ogden", "c10 k1 k2 kappa bulk",
                                 (double[]){0.5, 1, 1, 0.1, 5}, 5));
    OK(sinew_solver_set_fibre_function(solver, 1, 1, fan, NULL));
    OK(sinew_solver_set_material_function(solver, 0, own_law, NULL, 0, "", NULL, 0));
    pull(part, solver, SINEW_METHOD_NITSCHE, record);
}

static int32_t lift(void *context, double load_factor, double time, int64_t count,
                    const double *positions, double *values) {
    (void)context, (void)time;
    for (int64_t at = 0; at < count; at++)
        values[3 * at + 2] = 1e-3 * load_factor * positions[3 * at];
    return 0;
}

// The ranks of a node give uneven shares of its force.
static void nodal(const Part *part, Record *record) {
    SinewSolver *solver = start(part, 1, "multigrid");
    const int64_t count = count_of(solver, SINEW_AT_BOUNDARY_NODES, X_HIGH);
    int32_t *nodes = zeroed(count, sizeof *nodes);
    double *forces = zeroed(3 * count, sizeof *forces);
    double *shares = zeroed(node_count(part->box), sizeof *shares);
    OK(sinew_solver_get_nodes(solver, SINEW_AT_BOUNDARY_NODES, X_HIGH, nodes, count));
    for (int at = 0; at < count; at++) shares[part->whole[nodes[at]]] = part->rank + 1;
    reduce(part, shares, node_count(part->box), MPI_SUM);
    for (int at = 0; at < 3 * count; at++) {
        const int node = part->whole[nodes[at / 3]];
        forces[at] = 2e-3 * noise(node, at % 3) * (part->rank + 1) / shares[node];
    }
    hold(solver, X_LOW, SINEW_METHOD_MULTIPLIERS);
    OK(sinew_solver_set_load_values(solver, SINEW_LOAD_FORCE, SINEW_AT_BOUNDARY_NODES, X_HIGH,
                                    forces, 3 * count));
    OK(sinew_solver_set_load_function(solver, SINEW_LOAD_FORCE, Z_LOW, lift, NULL));
    set_vector(part, solver, SINEW_LOAD_FORCE, Y_HIGH, 0.01, -0.02);
    solve(solver, 1, record);
    KEEP_NODES(SINEW_FIELD_FORCE, SINEW_AT_BOUNDARY_NODES, X_HIGH);
    keep_results(part, solver, record);
    free(nodes);
    free(forces);
    free(shares);
}

static SinewSolver *pendulum(const Part *part) {
    SinewSolver *solver = start(part, 2, "multigrid");
    set_incompressible(solver, 1);
    hold(solver, X_LOW, SINEW_METHOD_MULTIPLIERS);
    OK(sinew_solver_set_option_real(solver, "rayleigh_stiffness", 0.01));
    OK(sinew_solver_set_spring(solver, X_HIGH, 0.2, 0.1, 0.1, 0));
    OK(sinew_solver_set_added_mass(solver, X_HIGH, 0.3, 0.1));
    set_vector(part, solver, SINEW_LOAD_CAUCHY_TRACTION, Y_LOW, 0.02, 0.03);
    return solver;
}

// It rolls a step back, and goes on in a new solver from each rank's file.
static void dynamic(const Part *part, Record *record) {
    SinewSolver *solver = pendulum(part);
    SinewState *state = NULL;
    char path[64];
    snprintf(path, sizeof path, "%d-%d-of-%d.state", part->comm != MPI_COMM_NULL, part->rank,
             part->size);
    OK(sinew_solver_set_initial(solver, SINEW_FIELD_VELOCITY, 1, (double[]){0, 0.02}, 2));
    OK(sinew_solver_advance(solver, 1, 0.5));
    OK(sinew_solver_save_state(solver, &state));
    OK(sinew_solver_advance(solver, 2, 0.5));
    KEEP_STATISTIC("kinetic_energy");
    OK(sinew_solver_restore_state(solver, state));
    OK(sinew_solver_advance(solver, 1, 0.4));
    KEEP_PROBES(SINEW_FIELD_VELOCITY);
    OK(sinew_state_write(state, path));
    sinew_state_destroy(&state);
    sinew_solver_destroy(&solver);
    solver = pendulum(part);
    OK(sinew_state_read(path, &state));
    OK(sinew_solver_restore_state(solver, state));
    sinew_state_destroy(&state);
    OK(sinew_solver_advance(solver, 1, 0.4));
    record->iterations = statistic(solver, "linear_iterations");
    KEEP_NODES(SINEW_FIELD_ACCELERATION, SINEW_AT_NODES, SINEW_ALL);
    KEEP_NODES(SINEW_FIELD_DEFORMED_NORMAL, SINEW_AT_BOUNDARY_NODES, X_HIGH);
    KEEP_NODES(SINEW_FIELD_DEFORMED_AREA, SINEW_AT_BOUNDARY_NODES, X_HIGH);
    // A sliver, a sudden drop of dt, and a sudden rise.
    OK(sinew_solver_advance(solver, 1, 1e-5));
    OK(sinew_solver_advance(solver, 1, 0.1));
    OK(sinew_solver_advance(solver, 1, 0.4));
    KEEP_STATISTIC("external_work");
    KEEP_STATISTIC("dissipation");
    keep_results(part, solver, record);
}

// The rows of the Jacobian, times all ranks' unknowns, must give the product.
static void check_rows(const Part *part, SinewSolver *solver) {
    const int64_t rows = (int64_t)statistic(solver, "local_unknowns");
    const int total = (int)statistic(solver, "unknowns"),
              first = (int)statistic(solver, "first_unknown");
    int64_t len;
    OK(sinew_solver_count_jacobian(solver, &len));
    int64_t *starts = zeroed(rows + 1, sizeof *starts), *columns = zeroed(len, sizeof *columns);
    double *entries = zeroed(len, sizeof *entries), *x = zeroed(total, sizeof *x),
           *y = zeroed(rows, sizeof *y);
    OK(sinew_solver_get_jacobian(solver, rows, starts, columns, entries, len));
    OK(sinew_solver_get_unknowns(solver, x + first, rows));
    reduce(part, x, total, MPI_SUM);
    OK(sinew_solver_apply_jacobian(solver, x + first, y, rows));
    for (int64_t row = 0; row < rows; row++) {
        for (int64_t at = starts[row]; at < starts[row + 1]; at++) {
            CHECK(at == starts[row] || columns[at] > columns[at - 1]);
            y[row] -= entries[at] * x[columns[at]];
        }
        CHECK(fabs(y[row]) < 1e-12);
    }
    free(starts), free(columns), free(entries), free(x), free(y);
}

static void stepped(const Part *part, Record *record) {
    SinewSolver *solver = start(part, 2, "multigrid");
    double residual;
    hold(solver, X_LOW, SINEW_METHOD_MULTIPLIERS);
    OK(sinew_solver_set_load(solver, SINEW_LOAD_PRESSURE, Y_HIGH, (double[]){0.03}, 1));
    OK(sinew_solver_begin_step(solver, 1, 0));
    for (int32_t converged = 0; !converged;)
        OK(sinew_solver_iterate(solver, &residual, &converged));
    record->iterations = statistic(solver, "linear_iterations");
    check_rows(part, solver);
    OK(sinew_solver_end_step(solver));
    keep_results(part, solver, record);
}

// Soft enough to be checked for buckling, in steps short enough to be extrapolated.
static void slender(const Part *part, Record *record) {
    SinewSolver *solver = start(part, 2, "multigrid");
    hold(solver, X_LOW, SINEW_METHOD_NITSCHE);
    set_vector(part, solver, SINEW_LOAD_TRACTION, X_HIGH, 0, 2e-4 * MU);
    for (int step = 0; step < 4; step++) solve(solver, 1 + 0.05 * step, record);
    keep_results(part, solver, record);
}

static void periodic(const Part *part, Record *record) {
    double stresses[18];
    for (int axis = 0; axis < part->box.dim; axis++)
        OK(sinew_mesh_set_periodic(part->mesh, X_LOW + 2 * axis, X_HIGH + 2 * axis));
    SinewSolver *solver = start(part, 2, "multigrid");
    set_incompressible(solver, 1);
    OK(sinew_solver_set_option(solver, "rigid_motion", "remove"));
    OK(sinew_solver_set_mean_gradient(solver, (double[9]){0.1, 0.2, 0, 0, 0.05}));
    solve(solver, 1, record);
    OK(sinew_solver_get_mean_stress(solver, stresses, stresses + 9));
    KEEP(stresses, 18);
    keep_results(part, solver, record);
}

static void rigid(const Part *part, Record *record) {
    SinewSolver *solver = start(part, 2, "multigrid");
    double motion[6];
    hold(solver, X_LOW, SINEW_METHOD_AUTO);
    OK(sinew_solver_set_rigid(solver, X_HIGH, (double[]){4, 0.5, 0.5}, SINEW_FIX_TURN_X,
                              (double[6]){0, 0, 0, 0.5}, (double[6]){0.2, 0.05}));
    OK(sinew_solver_set_rigid_inertia(solver, X_HIGH, 2, (double[]){1, 0, 0, 0, 1, 0, 0, 0, 1}));
    solve(solver, 1, record);
    OK(sinew_solver_advance(solver, 1.1, 0.3));
    OK(sinew_solver_begin_step(solver, 1.1, 0));
    check_rows(part, solver);
    OK(sinew_solver_cancel_step(solver));
    OK(sinew_solver_get_rigid_motion(solver, X_HIGH, motion));
    KEEP(motion, 6);
    KEEP_STATISTIC("kinetic_energy");
    keep_results(part, solver, record);
}

static void revolved(const Part *part, Record *record) {
    OK(sinew_mesh_set_geometry(part->mesh, SINEW_GEOMETRY_AXISYMMETRIC, 0));
    SinewSolver *solver = start(part, 2, "multigrid");
    set_incompressible(solver, 1);
    hold(solver, Y_LOW, SINEW_METHOD_AUTO);
    OK(sinew_solver_set_load(solver, SINEW_LOAD_PRESSURE, X_HIGH, (double[]){0.5}, 1));
    solve(solver, 1, record);
    KEEP_NODES(SINEW_FIELD_DISPLACEMENT, SINEW_AT_NODES, SINEW_ALL);
    KEEP_PROBES(SINEW_FIELD_CAUCHY_STRESS);
    KEEP_REACTION(Y_LOW);
    sinew_solver_destroy(&solver);
}

static void sheet(const Part *part, Record *record) {
    double force[3];
    OK(sinew_mesh_set_geometry(part->mesh, SINEW_GEOMETRY_PLANE_STRESS, 0.2));
    SinewSolver *solver = start(part, 2, "multigrid");
    OK(sinew_solver_set_constraint(solver, X_LOW, SINEW_METHOD_AUTO, SINEW_FIX_X));
    OK(sinew_solver_pin(solver, (double[]){0, 0.5}, SINEW_FIX_Y));
    set_vector(part, solver, SINEW_LOAD_TRACTION, X_HIGH, 0.3, 0.002);
    solve(solver, 1, record);
    OK(sinew_solver_get_pin_reaction(solver, (double[]){0, 0.5}, force));
    KEEP(force, 3);
    keep_results(part, solver, record);
}

static const struct {
    const char *name;
    void (*run)(const Part *, Record *);
    Box box;
} CASES[] = {
    {"twisted hexahedra", twisted, {3, {10, 10, 10}, BOXES, RAGGED, 0}},
    {"mixed hexahedra", mixed, {3, {10, 8, 8}, BOXES, RAGGED, 0.15}},
    {"tetrahedra", quadratic, {3, {6, 4, 4}, SIMPLICES, RAGGED, 0.1}},
    {"bulky triangles", quadratic, {2, {34, 32, 0}, SIMPLICES, RAGGED, 0.1}},
    {"mixed triangles", mixed, {2, {24, 20, 0}, SIMPLICES, RAGGED, 0.1}},
    {"many quadrilaterals", linear, {2, {64, 64, 0}, BOXES, RAGGED, 0}},
    {"scattered cells", quadratic, {2, {32, 32, 0}, BOXES, SCATTERED, 0}},
    {"cubic polygons", cubic, {2, {12, 10, 0}, POLYGONS, RAGGED, 0.2}},
    {"sparse LU", direct, {2, {6, 4, 0}, BOXES, RAGGED, 0.2}},
    {"default solver", automatic, {2, {3, 2, 0}, SIMPLICES, SCATTERED, 0}},
    {"enclosed quadrilaterals", enclosed, {2, {16, 16, 0}, BOXES, RAGGED, 0}},
    {"enclosed triangles", enclosed, {2, {8, 8, 0}, SIMPLICES, RAGGED, 0}},
    {"fibres and a host's law", fibred, {2, {10, 8, 0}, BOXES, RAGGED, 0.1}},
    {"nodal forces", nodal, {3, {5, 4, 4}, BOXES, SCATTERED, 0.1}},
    {"dynamics and states", dynamic, {2, {10, 8, 0}, BOXES, RAGGED, 0}},
    {"single iterations", stepped, {3, {4, 3, 3}, BOXES, SCATTERED, 0}},
    {"a pad under pressure", pressed, {3, {4, 3, 3}, SIMPLICES, RAGGED, 0.1}},
    {"a periodic cell", periodic, {2, {20, 16, 0}, SIMPLICES, RAGGED, 0.1}},
    {"a periodic cube", periodic, {3, {5, 4, 4}, BOXES, SCATTERED, 0.1}},
    {"a rigid face with mass", rigid, {3, {8, 2, 2}, BOXES, RAGGED, 0.1}},
    {"a rod of revolution", revolved, {2, {16, 16, 0}, BOXES, RAGGED, 0.1}},
    {"a pinned sheet", sheet, {2, {16, 12, 0}, BOXES, RAGGED, 0.1}},
    {"a slender strip", slender, {2, {80, 4, 0}, BOXES, RAGGED, 0}},
};
enum { COUNT = sizeof CASES / sizeof *CASES };

static void run(int which, MPI_Comm comm, Record *record) {
    Part part = part_of(CASES[which].box, comm);
    memset(record, 0, sizeof *record);
    CASES[which].run(&part, record);
    free_part(&part);
}

// Returns whether it holds, on this rank.
static int compare(int which, MPI_Comm comm, const Record *serial) {
    static Record own;
    int rank, size, line = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &size);
    run(which, comm, &own);
    const double gap = difference(&own, serial, &line);
    const int holds = gap <= 1e-7 && own.iterations <= 1.3 * serial->iterations;
    if (rank == 0)
        printf("%-24s %d ranks: %.0e at line %3d, %3.0f iterations against %3.0f%s\n",
               CASES[which].name, size, gap, line, own.iterations, serial->iterations,
               holds ? "" : "  FAILED");
    fflush(stdout);
    return holds;
}

int main(int argc, char **argv) {
    static const int GROUPS[][8] = {{1, 3, 3, 3, 4, 4, 4, 4}, {2, 2}, {8, 8, 8, 8, 8, 8, 8, 8}};
    static Record serial[COUNT];
    const int first = argc > 1 ? atoi(argv[1]) : 0, end = argc > 1 ? first + 1 : COUNT;
    int rank, size, holds = 1;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    CHECK(size == 8);
    for (int which = first + rank; which < end; which += size)
        run(which, MPI_COMM_NULL, &serial[which]);
    for (int which = first; which < end; which++)
        MPI_Bcast(&serial[which], sizeof(Record), MPI_BYTE, (which - first) % size, MPI_COMM_WORLD);
    for (int round = 0; round < 3; round++) {
        // The ranks that a round has left over share out its cases.
        const int pairs = round == 1, colour = pairs ? rank / 2 : GROUPS[round][rank];
        MPI_Comm comm;
        MPI_Comm_split(MPI_COMM_WORLD, colour, rank, &comm);
        for (int which = first + pairs * colour; which < end; which += pairs ? 4 : 1)
            holds &= compare(which, comm, &serial[which]);
        MPI_Comm_free(&comm);
    }
    MPI_Finalize();
    return holds ? EXIT_SUCCESS : EXIT_FAILURE;
}
