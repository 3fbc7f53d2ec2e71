// Time steps, initial conditions, saved states and series.
#include "support.h"

// Thrown from (0.5, 0) at a speed of 2 along x, with an acceleration of -3 along y.
static SinewSolver *projectile(void) {
    double velocities[2 * NODES] = {0};
    const double start[] = {0.5, 0}, weight[] = {0, -3 * DENSITY};
    const int32_t u = SINEW_FIELD_DISPLACEMENT, v = SINEW_FIELD_VELOCITY;
    for (int node = 0; node < NODES; node++) velocities[2 * node] = 2;
    SinewSolver *solver = solver_of(square());
    FAILS(sinew_solver_set_initial(solver, u, SINEW_ALL, start, 2), SINEW_ERROR_MODEL, "material");
    set_heavy_rubber(solver);
    REFUSED(sinew_solver_set_initial(solver, u, SINEW_ALL, start, 1), "needs 2");
    REFUSED(sinew_solver_set_initial(solver, u, SINEW_ALL, NULL, 2), "null");
    REFUSED(sinew_solver_set_initial(solver, SINEW_FIELD_NORMAL, 0, start, 2), "or a velocity");
    REFUSED(sinew_solver_set_initial_values(solver, v, SINEW_AT_NODES, 0, velocities, 4), "12");
    OK(sinew_solver_set_initial(solver, u, SINEW_ALL, start, 2));
    OK(sinew_solver_set_initial_values(solver, v, SINEW_AT_NODES, 0, velocities, 2 * NODES));
    OK(sinew_solver_set_load(solver, SINEW_LOAD_BODY_FORCE, SINEW_ALL, weight, 2));
    return solver;
}

static void check_flight(const SinewSolver *solver, double t) {
    NEAR(statistic(solver, "time"), t);
    NEAR(at_corner(solver, SINEW_FIELD_DISPLACEMENT, 0), 0.5 + 2 * t);
    NEAR(at_corner(solver, SINEW_FIELD_DISPLACEMENT, 1), -1.5 * t * t);
    NEAR(at_corner(solver, SINEW_FIELD_VELOCITY, 1), -3 * t);
    NEAR(at_corner(solver, SINEW_FIELD_ACCELERATION, 1), -3);
    NEAR(statistic(solver, "kinetic_energy"), DENSITY / 2 * (4 + 9 * t * t));
}

static void steps(void) {
    SinewSolver *solver = projectile();
    REFUSED(sinew_solver_advance(NULL, 1, 0.1), "null");
    REFUSED(sinew_solver_advance(solver, 1, 0), "dt must be positive");
    REFUSED(sinew_solver_advance(solver, 1, NAN), "dt must be positive");
    OK(sinew_solver_advance(solver, 1, 0.1));
    OK(sinew_solver_advance(solver, 1, 0.3));
    check_flight(solver, 0.4);

    OK(sinew_solver_begin_step(solver, 1, 0.2));
    REFUSED(sinew_solver_advance(solver, 1, 0.1), "still open");
    REFUSED(sinew_solver_set_initial(solver, SINEW_FIELD_VELOCITY, 0, XY, 2), "still open");
    int32_t converged = 0;
    for (int i = 0; i < 9 && !converged; i++)
        OK(sinew_solver_iterate(solver, &(double){0}, &converged));
    OK(sinew_solver_end_step(solver));
    check_flight(solver, 0.6);
    set_rubber(solver);
    FAILS(sinew_solver_advance(solver, 1, 0.1), SINEW_ERROR_MODEL, "density");
    sinew_solver_destroy(&solver);
}

// A traction that the dashpots take up leaves the velocity as it is.
static void dashpots(void) {
    SinewSolver *solver = solver_of(square());
    set_heavy_rubber(solver);
    OK(sinew_solver_set_initial(solver, SINEW_FIELD_VELOCITY, 0, (double[]){1, 2}, 2));
    OK(sinew_solver_set_spring(solver, LEFT, 0, 0, 3, 5));
    OK(sinew_solver_set_load(solver, SINEW_LOAD_TRACTION, LEFT, (double[]){3 * 1, 5 * 2}, 2));
    for (int step = 0; step < 2; step++) OK(sinew_solver_advance(solver, 1, 0.25));
    NEAR(at_corner(solver, SINEW_FIELD_DISPLACEMENT, 0), 0.5);
    NEAR(at_corner(solver, SINEW_FIELD_DISPLACEMENT, 1), 1);
    sinew_solver_destroy(&solver);
}

// Coefficients in proportion to y + 1 take up tractions that are, and the square goes on evenly.
static void varying_dashpots(void) {
    const int32_t place = SINEW_AT_BOUNDARY_NODES;
    const double springs[] = {0, 0, 3, 5, 0, 0, 6, 10}, tractions[] = {3, 10, 6, 20};
    SinewSolver *solver = solver_of(square());
    set_heavy_rubber(solver);
    REFUSED(sinew_solver_set_spring_values(NULL, place, LEFT, springs, 8), "null");
    REFUSED(sinew_solver_set_spring_values(solver, place, LEFT, springs, 4), "needs 8");
    REFUSED(sinew_solver_set_spring_values(solver, SINEW_AT_CELLS, 0, springs, 8), "boundary");
    OK(sinew_solver_set_initial(solver, SINEW_FIELD_VELOCITY, 0, (double[]){1, 2}, 2));
    OK(sinew_solver_set_spring_values(solver, place, LEFT, springs, 8));
    OK(sinew_solver_set_load_values(solver, SINEW_LOAD_TRACTION, place, LEFT, tractions, 4));
    for (int step = 0; step < 2; step++) OK(sinew_solver_advance(solver, 1, 0.25));
    NEAR(at_corner(solver, SINEW_FIELD_DISPLACEMENT, 0), 0.5);
    NEAR(at_corner(solver, SINEW_FIELD_DISPLACEMENT, 1), 1);
    sinew_solver_destroy(&solver);
}

// Tractions that bear the added masses leave the flight as it is, whatever the clock says.
static void added_masses(void) {
    const int32_t place = SINEW_AT_BOUNDARY_FACES;
    SinewSolver *solver = projectile();
    REFUSED(sinew_solver_set_added_mass(solver, LEFT, -1, 0), "negative");
    REFUSED(sinew_solver_set_added_mass_values(solver, place, LEFT, (double[]){1, NAN}, 2), "");
    REFUSED(sinew_solver_set_time(solver, NAN), "finite");
    OK(sinew_solver_set_added_mass(solver, TOP, 2, 7));
    OK(sinew_solver_set_added_mass_values(solver, place, LEFT, (double[]){7, 5}, 2));
    OK(sinew_solver_set_load(solver, SINEW_LOAD_TRACTION, TOP, (double[]){0, -3 * 2}, 2));
    OK(sinew_solver_set_load(solver, SINEW_LOAD_TRACTION, LEFT, (double[]){0, -3 * 5}, 2));
    OK(sinew_solver_set_time(solver, 10));
    OK(sinew_solver_advance(solver, 1, 0.01));
    NEAR(statistic(solver, "time"), 10.01);
    OK(sinew_solver_set_time(solver, 0.01));
    OK(sinew_solver_advance(solver, 1, 0.01));
    check_flight(solver, 0.02);
    NEAR(statistic(solver, "external_work"), DENSITY / 2 * 9 * 0.02 * 0.02);
    sinew_solver_destroy(&solver);
}

static void states(void) {
    SinewSolver *solver = projectile(), *other = NULL;
    SinewState *state = NULL, *read = NULL;
    OK(sinew_solver_advance(solver, 1, 0.1));
    const Results before = results(solver);
    REFUSED(sinew_solver_save_state(solver, NULL), "null");
    OK(sinew_solver_save_state(solver, &state));
    OK(sinew_solver_advance(solver, 1, 0.1));
    OK(sinew_solver_begin_step(solver, 1, 0.1));
    REFUSED(sinew_solver_restore_state(solver, NULL), "null");
    OK(sinew_solver_restore_state(solver, state));
    REFUSED(sinew_solver_cancel_step(solver), "no step is open");
    CHECK(same(results(solver), before));
    sinew_solver_destroy(&solver);

    REFUSED(sinew_state_write(state, NULL), "null");
    FAILS(sinew_state_write(state, "absent/flight"), SINEW_ERROR_IO, "absent");
    FAILS(sinew_state_read("absent", &read), SINEW_ERROR_IO, "absent");
    OK(sinew_state_write(state, "flight"));
    sinew_state_destroy(&state);
    CHECK(state == NULL && read == NULL);
    sinew_state_destroy(&state);
    sinew_state_destroy(NULL);

    OK(sinew_state_read("flight", &read));
    solver = projectile();
    OK(sinew_solver_restore_state(solver, read));
    OK(sinew_solver_advance(solver, 1, 0.2));
    check_flight(solver, 0.3);

    SinewMesh *mesh = square();
    OK(sinew_solver_create(mesh, 2, &other));
    set_heavy_rubber(other);
    FAILS(sinew_solver_restore_state(other, read), SINEW_ERROR_MODEL, "degree");
    sinew_state_destroy(&read);
    sinew_mesh_destroy(&mesh);
    sinew_solver_destroy(&other);
    sinew_solver_destroy(&solver);
}

static int frames(const char *path) {
    char text[1000] = "";
    int count = 0;
    FILE *file = fopen(path, "r");
    CHECK(file && fread(text, 1, sizeof text - 1, file) > 0 && fclose(file) == 0);
    for (const char *at = text; (at = strstr(at, "<DataSet")); at++) count++;
    return count;
}

static void series(void) {
    SinewSolver *solver = projectile();
    REFUSED(sinew_solver_write_series(solver, NULL, 0), "null");
    REFUSED(sinew_solver_write_series(solver, "flight.pvd", NAN), "finite");
    for (int time = 0; time < 3; time++) OK(sinew_solver_write_series(solver, "flight.pvd", time));
    CHECK(frames("flight.pvd") == 3);
    OK(sinew_solver_write_series(solver, "flight.pvd", 1));
    CHECK(frames("flight.pvd") == 2);
    sinew_solver_destroy(&solver);
}

int main(void) {
    steps();
    dashpots();
    varying_dashpots();
    added_masses();
    states();
    series();
}
