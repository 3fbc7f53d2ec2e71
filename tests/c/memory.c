// A problem too large for the address space is refused soon, and the process goes on.
#define _POSIX_C_SOURCE 200809L
#include "support.h"

#include <sys/resource.h>
#include <time.h>

enum { LIMIT = 400 << 20 };

static SinewMesh *cube(int32_t n) {
    const int32_t m = n + 1;
    const int32_t corners[8] = {0, 1, m + 1, m, m * m, m * m + 1, m * m + m + 1, m * m + m};
    double *xyz = malloc(3 * sizeof *xyz * (size_t)(m * m * m));
    int32_t *cells = malloc(8 * sizeof *cells * (size_t)(n * n * n)), *next = cells;
    CHECK(xyz && cells);
    for (int32_t node = 0; node < m * m * m; node++) {
        const int32_t i = node % m, j = node / m % m, k = node / (m * m);
        memcpy(&xyz[3 * node], (double[]){i, j, k}, 3 * sizeof *xyz);
        for (int c = 0; c < 8 && i < n && j < n && k < n; c++) *next++ = node + corners[c];
    }
    SinewMesh *mesh = NULL;
    OK(sinew_mesh_create(3, 0, xyz, 3 * m * m * m, &mesh));
    OK(sinew_mesh_add_cells(mesh, SINEW_CELL_HEX8, 0, cells, next - cells));
    free(xyz);
    free(cells);
    return mesh;
}

static void too_large(int32_t n, int32_t degree, const char *linear_solver) {
    SinewMesh *mesh = cube(n);
    SinewSolver *solver = NULL;
    OK(sinew_solver_create(mesh, degree, &solver));
    sinew_mesh_destroy(&mesh);
    set_heavy_rubber(solver);
    OK(sinew_solver_set_option(solver, "linear_solver", linear_solver));
    OK(sinew_solver_set_load(solver, SINEW_LOAD_PRESSURE, SINEW_ALL, (double[]){0.01}, 1));
    FAILS(sinew_solver_advance(solver, 1, 1), SINEW_ERROR_MEMORY, "not enough memory");

    double needed, at_hand;
    const char *figures = strstr(sinew_last_error(), "about ");
    CHECK(figures && sscanf(figures, "about %lf MB, and %lf MB", &needed, &at_hand) == 2);
    CHECK(needed >= at_hand && 1e6 * at_hand < LIMIT);
    CHECK(statistic(solver, "time") == 0);
    sinew_solver_destroy(&solver);
}

// Setting up would take half a minute, and gigabytes.
static void hopeless(void) {
    SinewMesh *mesh = cube(60);
    SinewSolver *solver = NULL;
    FAILS(sinew_solver_create(mesh, 5, &solver), SINEW_ERROR_MEMORY, "solving for 36288000 unknowns");
    sinew_mesh_destroy(&mesh);
}

// Their stacks alone are beyond the limit.
static void too_many_threads(void) {
    SinewSolver *solver = piston();
    FAILS(sinew_solver_set_option(solver, "threads", "100"), SINEW_ERROR_MEMORY, "fewer threads");
    sinew_solver_destroy(&solver);
}

int main(void) {
    // Each thread reserves address space of its own.
    CHECK(setenv("SINEW_NUM_THREADS", "1", 1) == 0);
    CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){LIMIT, LIMIT}) == 0);
    too_large(20, 4, "auto");
    // Here it is only the factors that do not fit.
    too_large(10, 3, "direct");
    hopeless();
    CHECK(clock() < 10 * CLOCKS_PER_SEC);
    too_many_threads();
    finish(piston());
}
