/* Statistics and results, as members of a JSON object. */
#include "bench.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void print_number(const char *name, double value) { printf(", \"%s\": %.10g", name, value); }

static void print_statistics(const SinewSolver *solver, const char *const names[]) {
    for (; *names; names++) print_number(*names, statistic(solver, *names));
}

/* For each level: messages, their bytes, and operations of all ranks. */
static void print_traffic(const SinewSolver *solver) {
    static const char *const kinds[] = {"messages", "message_bytes", "collectives"};
    printf(", \"traffic\": [");
    for (int at = 0; at < 3 * 8; at++) {
        char name[64];
        snprintf(name, sizeof name, "%s_on_level_%d", kinds[at % 3], at / 3);
        printf("%s%.0f", at ? ", " : "", statistic(solver, name));
    }
    printf("]");
}

void print_totals(const SinewSolver *solver) {
    static const char *const names[] = {"peak_memory", "unknowns",      "threads",
                                        "simd_lanes",  "setup_seconds", "ghost_cells",
                                        NULL};
    print_statistics(solver, names);
}

void print_last_step(const SinewSolver *solver) {
    static const char *const names[] = {
        "substeps",          "failed_substeps",        "newton_iterations",
        "linear_iterations", "preconditioner_builds",  "multigrid_levels",
        "residual",          "step_seconds",           "load_seconds",
        "residual_seconds",  "preconditioner_seconds", "linear_seconds",
        "start_iterations",  NULL};
    print_statistics(solver, names);
    if (statistic(solver, "ranks") > 1) print_traffic(solver);
}

static double l2_error(const SinewSolver *solver, const Settings *s) {
    const int32_t place = SINEW_AT_CELL_POINTS;
    int64_t count;
    double *x = read_field(solver, SINEW_FIELD_POSITION, place, SINEW_ALL, s->dim, &count);
    double *u = read_field(solver, SINEW_FIELD_DISPLACEMENT, place, SINEW_ALL, s->dim, &count);
    double *weights = read_field(solver, SINEW_FIELD_WEIGHT, place, SINEW_ALL, 1, &count);
    double sum = 0;
    for (int64_t n = 0; n < count; n++) {
        double exact[3];
        exact_displacement(s, 1, x + n * s->dim, exact);
        for (int i = 0; i < s->dim; i++) sum += weights[n] * pow(u[n * s->dim + i] - exact[i], 2);
    }
    free(x);
    free(u);
    free(weights);
    return sqrt(sum_over_ranks(sum));
}

void print_results(const SinewSolver *solver, const Settings *s, int32_t top) {
    if (s->problem == CUBE || s->problem == SQUARE) {
        print_number("l2_error", l2_error(solver, s));
        return;
    }
    double force[3], moment[3];
    check(sinew_solver_get_reaction(solver, top, force, moment));
    print_number("energy", statistic(solver, "strain_energy"));
    printf(", \"force\": [%.10g, %.10g, %.10g]", force[0], force[1], force[2]);
    /* The moment is about the origin, and the bar's axis is x = y = 1/2. */
    if (s->problem == TORSION) print_number("torque", moment[2] - 0.5 * (force[1] - force[0]));
}
