// One rank fails: in its input, in a callback, or in its cells. Every rank must return the same
// status and message, and then solve as if nothing had happened. Run it on 3 or more ranks.
#define _DEFAULT_SOURCE
#include "parts.h"

#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static const Box BOX = {2, {12, 8, 0}, BOXES, RAGGED, 0};
static int rank, size, culprit;

#define ALL_FAIL(call, status, words) all_fail((call), (status), (words), __LINE__)
#define ALL_REFUSE(call, words) ALL_FAIL(call, SINEW_ERROR_ARGUMENT, words)
#define IF_CULPRIT(bad, good) (rank == culprit ? (bad) : (good))

static void all_fail(SinewStatus found, SinewStatus status, const char *words, int line) {
    char first[400];
    snprintf(first, sizeof first, "%s", sinew_last_error());
    MPI_Bcast(first, sizeof first, MPI_CHAR, 0, MPI_COMM_WORLD);
    check(found == status && strstr(first, words) && !strcmp(first, sinew_last_error()), words,
          __FILE__, line);
}

// The box in uniaxial strain, with a stretch of 1 plus the load factor.
static SinewSolver *stretched(const Part *part) {
    SinewSolver *solver = NULL;
    OK(sinew_solver_create(part->mesh, 2, &solver));
    OK(sinew_solver_set_option(solver, "linear_solver", "multigrid"));
    set_rubber(solver);
    for (int32_t tag = X_LOW; tag <= Y_HIGH; tag++)
        OK(sinew_solver_set_constraint(solver, tag, SINEW_METHOD_AUTO, SINEW_FIX_NORMAL));
    OK(sinew_solver_set_load(solver, SINEW_LOAD_DISPLACEMENT, X_HIGH, (double[]){1.5, 0}, 2));
    return solver;
}

// Nothing has changed, and it still solves.
static void goes_on(SinewSolver *solver) {
    const double last = statistic(solver, "load_factor");
    CHECK(last == 0 || last == 0.1 || last == 0.2);
    if (last > 0) NEAR(force_on(solver, X_HIGH), exact_force(1 + last));
    OK(sinew_solver_solve(solver, last == 0.1 ? 0.2 : 0.1));
    NEAR(force_on(solver, X_HIGH), exact_force(1 + statistic(solver, "load_factor")));
}

static void in_its_input(const Part *part, SinewSolver *solver) {
    const int64_t count = count_of(solver, SINEW_AT_NODES, SINEW_ALL);
    double *values = zeroed(2 * count + 1, sizeof *values), value[2], force[3];
    const int32_t load = SINEW_LOAD_BODY_FORCE, u = SINEW_FIELD_DISPLACEMENT;
    SinewSolver *other = NULL;
    SinewState *state = NULL, *later = NULL;
    char named[32];
    snprintf(named, sizeof named, "rank %d: ", culprit);

    ALL_REFUSE(sinew_solver_set_load(solver, load, 1, (double[]){IF_CULPRIT(NAN, 5), 0}, 2), named);
    ALL_REFUSE(sinew_solver_set_load(solver, load, 1, IF_CULPRIT(NULL, values), 2), "null");
    ALL_REFUSE(sinew_solver_set_load(solver, load, IF_CULPRIT(0, 1), (double[]){5, 0}, 2),
               "same call");
    ALL_REFUSE(sinew_solver_set_load_values(solver, load, SINEW_AT_NODES, SINEW_ALL, values,
                                            2 * count + IF_CULPRIT(1, 0)),
               "length");
    ALL_REFUSE(sinew_solver_set_material(solver, 0, IF_CULPRIT("neo-hooke", "neo-hookean"),
                                         "mu lambda", (double[]){7, 7}, 2),
               "same call");
    ALL_REFUSE(sinew_solver_set_fibres(solver, 0, (double[]){IF_CULPRIT(0, 1), 0, 0}, 3), "zero");
    ALL_REFUSE(sinew_solver_set_option(solver, "threads", IF_CULPRIT("many", "1")), "many");
    ALL_REFUSE(sinew_solver_set_initial(solver, u, 0, (double[]){IF_CULPRIT(INFINITY, 1), 0}, 2),
               "finite");
    ALL_REFUSE(sinew_solver_solve(solver, IF_CULPRIT(NAN, 0.3)), "NaN");
    ALL_REFUSE(IF_CULPRIT(sinew_solver_solve(solver, 0.3), sinew_solver_cancel_step(solver)),
               "same call");
    ALL_REFUSE(sinew_solver_create(part->mesh, IF_CULPRIT(1, 2), &other), "degree");
    ALL_REFUSE(sinew_solver_create(part->mesh, 1, IF_CULPRIT(NULL, &other)), "null");
    ALL_REFUSE(sinew_solver_save_state(solver, IF_CULPRIT(NULL, &state)), "null");
    CHECK(!other && !state);
    goes_on(solver);

    ALL_REFUSE(sinew_solver_get_field(solver, u, SINEW_AT_NODES, SINEW_ALL, values,
                                      2 * count + IF_CULPRIT(1, 0)),
               "length");
    ALL_REFUSE(sinew_solver_probe(solver, u, 1, (double[]){IF_CULPRIT(9, 1), 0.5}, value, 2),
               "outside");
    int64_t *numbers = zeroed(count + 1, sizeof *numbers);
    ALL_REFUSE(sinew_solver_get_global_numbers(solver, SINEW_AT_NODES, SINEW_ALL, numbers,
                                               count + IF_CULPRIT(1, 0)),
               "length");
    CHECK(numbers[0] == 0);
    free(numbers);
    ALL_REFUSE(
        sinew_solver_set_load(solver, SINEW_LOAD_FORCE, X_HIGH, (double[]){IF_CULPRIT(1, 2), 0}, 2),
        "total force");
    ALL_REFUSE(sinew_solver_get_reaction(solver, X_LOW, force, IF_CULPRIT(NULL, force)), "null");
    ALL_FAIL(IF_CULPRIT(sinew_solver_refuse(solver, SINEW_ERROR_IO, "no input deck"),
                        sinew_solver_solve(solver, 0.3)),
             SINEW_ERROR_IO, "no input deck");
    ALL_FAIL(sinew_solver_write_vtu(solver, "no/such/folder.pvtu"), SINEW_ERROR_IO, "cannot write");
    // A folder is in the way of the last piece, and so the first does not appear either.
    snprintf(named, sizeof named, "blocked_%04d.vtu", size - 1);
    mkdir(named, 0700);
    ALL_FAIL(sinew_solver_write_vtu(solver, "blocked.pvtu"), SINEW_ERROR_IO, named);
    CHECK(!fopen("blocked_0000.vtu", "r") && !fopen("blocked.pvtu", "r"));
    OK(sinew_solver_save_state(solver, &state));
    goes_on(solver);
    OK(sinew_solver_save_state(solver, &later));
    ALL_REFUSE(sinew_solver_restore_state(solver, IF_CULPRIT(state, later)), "same call");
    goes_on(solver);

    // The culprit reads its neighbour's file.
    snprintf(named, sizeof named, "%d.state", rank);
    OK(sinew_state_write(state, named));
    sinew_state_destroy(&state);
    MPI_Barrier(MPI_COMM_WORLD);
    snprintf(named, sizeof named, "%d.state", IF_CULPRIT((rank + 1) % size, rank));
    OK(sinew_state_read(named, &state));
    ALL_FAIL(sinew_solver_restore_state(solver, state), SINEW_ERROR_MODEL, "another model");
    goes_on(solver);
    sinew_state_destroy(&state);

    // The culprit's file is of a later save, at the same load factor.
    OK(sinew_solver_restore_state(solver, later));
    goes_on(solver);
    OK(sinew_solver_save_state(solver, &state));
    snprintf(named, sizeof named, "%d.state", rank);
    if (rank == culprit) OK(sinew_state_write(state, named));
    sinew_state_destroy(&state);
    OK(sinew_state_read(named, &state));
    ALL_FAIL(sinew_solver_restore_state(solver, state), SINEW_ERROR_MODEL, "not of one save");
    sinew_state_destroy(&state);
    sinew_state_destroy(&later);
    free(values);
}

// The culprit gives this answer once it has been called so many times.
static struct {
    int32_t answer;
    int after, times;
} plan;

static int32_t answer(void) {
    return rank == culprit && plan.after-- <= 0 && plan.times-- > 0 ? plan.answer : 0;
}

static void set_plan(int32_t what, int after, int times) {
    plan.answer = what, plan.after = after, plan.times = times;
}

static int32_t no_force(void *context, double load_factor, double time, int64_t count,
                        const double *positions, double *values) {
    (void)context, (void)load_factor, (void)time, (void)positions;
    memset(values, 0, 2 * (size_t)count * sizeof *values);
    return answer();
}

static int32_t progress(void *context, double load_factor, int32_t substep, int32_t iteration,
                        double residual, int32_t linear_iterations) {
    (void)context, (void)load_factor, (void)substep, (void)iteration, (void)residual;
    (void)linear_iterations;
    return answer();
}

// The neo-Hookean law of plane strain.
static int32_t rubber(void *context, int64_t count, const double *gradients, const double *fibres,
                      double *energies, double *stresses, double *tangents) {
    (void)context, (void)fibres, (void)tangents;
    for (int64_t at = 0; at < count; at++) {
        const double *f = gradients + 9 * at;
        double cofactor[9], square = 0;
        for (int n = 0; n < 9; n++) {
            const double *a = f + (n / 3 + 1) % 3 * 3, *b = f + (n / 3 + 2) % 3 * 3;
            cofactor[n] = a[(n + 1) % 3] * b[(n + 2) % 3] - a[(n + 2) % 3] * b[(n + 1) % 3];
            square += f[n] * f[n];
        }
        const double j = f[0] * cofactor[0] + f[1] * cofactor[1] + f[2] * cofactor[2];
        for (int n = 0; n < 9; n++)
            stresses[9 * at + n] = MU * f[n] + (LAMBDA * log(j) - MU) * cofactor[n] / j;
        energies[at] = MU / 2 * (square - 3) - MU * log(j) + LAMBDA / 2 * log(j) * log(j);
    }
    return answer();
}

static void gives_up_and_cuts(SinewSolver *solver, int after, const char *words) {
    set_plan(-1, after, 1);
    ALL_FAIL(sinew_solver_solve(solver, 0.4), SINEW_ERROR_CALLBACK, words);
    goes_on(solver);
    set_plan(1, after, 1 << 30);
    ALL_FAIL(sinew_solver_solve(solver, 0.4), SINEW_ERROR_NOT_CONVERGED, "");
    set_plan(0, 0, 0);
    goes_on(solver);
}

static void in_its_callback(const Part *part, SinewSolver *solver) {
    OK(sinew_solver_set_load_function(solver, SINEW_LOAD_TRACTION, Y_HIGH, no_force, NULL));
    gives_up_and_cuts(solver, 20, "gave up");
    OK(sinew_solver_clear_load(solver, SINEW_LOAD_TRACTION, Y_HIGH));

    // The others have no such callback at all.
    OK(sinew_solver_set_progress(solver, IF_CULPRIT(progress, NULL), NULL));
    gives_up_and_cuts(solver, 0, "cancelled");
    set_plan(1, 0, 1);
    goes_on(solver);
    CHECK(statistic(solver, "failed_substeps") == 1);
    OK(sinew_solver_set_progress(solver, NULL, NULL));

    set_plan(-1, 0, 1);
    ALL_FAIL(sinew_solver_set_material_function(solver, SINEW_ALL, rubber, NULL, 0, "", NULL, 0),
             SINEW_ERROR_CALLBACK, "refused");
    OK(sinew_solver_set_material_function(solver, SINEW_ALL, rubber, NULL, 0, "", NULL, 0));
    goes_on(solver);
    double cells = part->count;
    MPI_Bcast(&cells, 1, MPI_DOUBLE, culprit, MPI_COMM_WORLD);
    if (cells > 0) gives_up_and_cuts(solver, 30, "law gave up");
}

static void refuses_mesh(Part *part, const char *words) {
    SinewSolver *solver = NULL;
    OK(sinew_mesh_distribute(part->mesh, MPI_Comm_c2f(MPI_COMM_WORLD), part->global, part->count));
    ALL_FAIL(sinew_solver_create(part->mesh, 1, &solver), SINEW_ERROR_MESH, words);
    CHECK(!solver);
    free_part(part);
}

static void in_its_cells(void) {
    const MPI_Fint world = MPI_Comm_c2f(MPI_COMM_WORLD);
    Part part = cut_out(BOX, MPI_COMM_WORLD);
    const int64_t second = part.global[part.count > 1];
    ALL_REFUSE(sinew_mesh_distribute(part.mesh, world, part.global, part.count + IF_CULPRIT(1, 0)),
               "length");
    ALL_REFUSE(sinew_mesh_distribute(IF_CULPRIT(NULL, part.mesh), world, part.global, part.count),
               "null");
    if (rank == culprit) part.global[1] = part.global[0];
    ALL_REFUSE(sinew_mesh_distribute(part.mesh, world, part.global, part.count), "both have");
    part.global[part.count > 1] = second;
    ALL_REFUSE(sinew_mesh_partition(part.mesh, world), "same call");
    // Nodes 3, 2, 1 and 0 go round its first cell.
    if (rank == culprit)
        OK(sinew_mesh_add_cells(part.mesh, SINEW_CELL_QUAD4, 0, (int32_t[]){0, 1, 3, 2}, 4));
    refuses_mesh(&part, "tangled");

    part = cut_out(BOX, MPI_COMM_WORLD);
    for (int node = 0; node < part.count && rank == culprit; node++) part.global[node] += 3;
    refuses_mesh(&part, "global node");

    // It also has all the others' cells.
    part = cut_out(BOX, IF_CULPRIT(MPI_COMM_NULL, MPI_COMM_WORLD));
    refuses_mesh(&part, "duplicate");
}

// The culprit's body force crushes its own cells.
static void in_a_step(SinewSolver *solver) {
    OK(sinew_solver_set_option(solver, "substeps", "1"));
    OK(sinew_solver_set_load(solver, SINEW_LOAD_BODY_FORCE, SINEW_ALL,
                             (double[]){IF_CULPRIT(1e9, 0), 0}, 2));
    ALL_FAIL(sinew_solver_solve(solver, 0.4), SINEW_ERROR_NOT_CONVERGED, "did not converge");
    OK(sinew_solver_clear_load(solver, SINEW_LOAD_BODY_FORCE, SINEW_ALL));
    OK(sinew_solver_set_option(solver, "substeps", "auto"));
    goes_on(solver);
    for (int32_t tag = Y_LOW; tag <= Y_HIGH; tag++)
        OK(sinew_solver_set_constraint(solver, tag, SINEW_METHOD_AUTO, 0));
    ALL_FAIL(sinew_solver_solve(solver, 0.4), SINEW_ERROR_MODEL, "free to drift along (0, 1)");
    for (int32_t tag = Y_LOW; tag <= Y_HIGH; tag++)
        OK(sinew_solver_set_constraint(solver, tag, SINEW_METHOD_AUTO, SINEW_FIX_NORMAL));
    goes_on(solver);
}

// At degree 5 a cell takes over 250 kB. So the whole is too large, though each part may fit.
static void in_the_memory_of_the_machine(void) {
    const double bytes = fmax(5e9, (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE));
    const int n = (int)ceil(cbrt(bytes / 2.5e5));
    Part part = part_of((Box){3, {n, n, n}, BOXES, RAGGED, 0}, MPI_COMM_WORLD);
    SinewSolver *solver = NULL;
    ALL_FAIL(sinew_solver_create(part.mesh, 5, &solver), SINEW_ERROR_MEMORY, "share a machine");
    free_part(&part);
}

static void in_a_forked_child(SinewSolver *solver) {
    const pid_t child = fork();
    if (child == 0) {
        const int is_refused = sinew_solver_solve(solver, 0.1) == SINEW_ERROR_ARGUMENT;
        sinew_solver_destroy(&solver);
        _exit(!is_refused || solver);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    goes_on(solver);
}

int main(int argc, char **argv) {
    SinewMesh *early = square();
    const int64_t numbers[NODES] = {0, 1, 2, 3, 4, 5};
    REFUSED(sinew_mesh_distribute(early, 0, numbers, NODES), "MPI_Init");
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    REFUSED(sinew_mesh_distribute(early, MPI_Comm_c2f(MPI_COMM_NULL), numbers, NODES),
            "not a communicator");
    sinew_mesh_destroy(&early);

    // Sinew's messages must not meet the host's.
    MPI_Request request;
    int stray, arrived;
    MPI_Irecv(&stray, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &request);
    Part part = part_of(BOX, MPI_COMM_WORLD);
    SinewSolver *solver = NULL;
    // From four ranks on, the second of these has no cells.
    for (int turn = 0; turn < 2; turn++) {
        culprit = turn ? 1 : size - 1;
        sinew_solver_destroy(&solver);
        if (!turn) in_its_cells();
        solver = stretched(&part);
        in_its_input(&part, solver);
        if (!turn) in_a_step(solver);
        in_its_callback(&part, solver);
    }
    in_the_memory_of_the_machine();
    in_a_forked_child(solver);
    MPI_Test(&request, &arrived, MPI_STATUS_IGNORE);
    CHECK(!arrived);
    MPI_Cancel(&request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);

    // Handles may outlive MPI.
    MPI_Finalize();
    REFUSED(sinew_solver_solve(solver, 0.1), "MPI_Finalize");
    sinew_solver_destroy(&solver);
    free_part(&part);
    return EXIT_SUCCESS;
}
