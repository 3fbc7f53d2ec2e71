// With OpenMP: a solver on each thread repeats a serial run, and calls on one handle take turns.
#include "support.h"
#include <omp.h>

enum { THREADS = 4, JOBS = 16 };

static Results job(const SinewMesh *mesh, int number) {
    SinewSolver *solver = NULL;
    char name[16];
    OK(sinew_solver_create(mesh, 1 + number % 3, &solver));
    set_rubber(solver);
    set_pull(solver);
    OK(sinew_solver_set_constraint(solver, LEFT, SINEW_METHOD_AUTO, SINEW_FIX_ALL));

    snprintf(name, sizeof name, "job %d!", number);
    CHECK(sinew_solver_set_option(solver, name, "1") == SINEW_ERROR_ARGUMENT);
    OK(sinew_solver_solve(solver, 0.05 * (number + 1)));
    CHECK(strstr(sinew_last_error(), name));

    Results found = results(solver);
    sinew_solver_destroy(&solver);
    return found;
}

int main(void) {
    SinewMesh *mesh = square();
    SinewSolver *shared = piston();
    Results serial[JOBS];
    for (int number = 0; number < JOBS; number++) serial[number] = job(mesh, number);

#pragma omp parallel for num_threads(THREADS) schedule(static, 1)
    for (int number = 0; number < JOBS; number++) {
        CHECK(omp_get_num_threads() == THREADS);
        CHECK(same(job(mesh, number), serial[number]));
        OK(sinew_solver_solve(shared, 0.5));
        NEAR(force_on(shared, RIGHT), exact_force(1.5));
    }

    sinew_mesh_destroy(&mesh);
    finish(shared);
}
