// Counts, fields, probes, reactions and statistics of a uniform stretch, against closed forms.
#include "support.h"

static const double S = 1.5;

static int64_t count_of(const SinewSolver *solver, int32_t place, int32_t tag) {
    int64_t count;
    OK(sinew_solver_count(solver, place, tag, &count));
    return count;
}

// The array is of exactly the right size, so that Valgrind sees any overrun.
static double *field_at(const SinewSolver *solver, int32_t field, int32_t place, int32_t tag,
                        int32_t expected_width) {
    int32_t width;
    OK(sinew_solver_get_field_width(solver, field, &width));
    CHECK(width == expected_width);
    int64_t len = width * count_of(solver, place, tag);
    double *values = malloc((size_t)len * sizeof *values);
    OK(sinew_solver_get_field(solver, field, place, tag, values, len));
    return values;
}

static void uniform(const SinewSolver *solver, int32_t field, int32_t place, int32_t tag,
                    int32_t width, const double *exact) {
    double *values = field_at(solver, field, place, tag, width);
    int64_t len = width * count_of(solver, place, tag);
    for (int64_t i = 0; i < len; i++) NEAR(values[i], exact[i % width]);
    free(values);
}

static void at_place(const SinewSolver *solver, int32_t place, int32_t tag) {
    double along = exact_force(S), across = LAMBDA * log(S) / S;
    double stress[9] = {along, 0, 0, 0, across, 0, 0, 0, across}, gradient[9] = {S - 1};
    uniform(solver, SINEW_FIELD_CAUCHY_STRESS, place, tag, 9, stress);
    uniform(solver, SINEW_FIELD_DISPLACEMENT_GRADIENT, place, tag, 9, gradient);
    uniform(solver, SINEW_FIELD_PRESSURE, place, tag, 1, (double[]){-(along + 2 * across) / 3});
    uniform(solver, SINEW_FIELD_VON_MISES, place, tag, 1, (double[]){along - across});
    uniform(solver, SINEW_FIELD_VOLUME_RATIO, place, tag, 1, &S);
    uniform(solver, SINEW_FIELD_CONSTRAINT_PRESSURE, place, tag, 1, (double[]){0});
    if (place >= SINEW_AT_BOUNDARY_NODES) {
        uniform(solver, SINEW_FIELD_NORMAL, place, tag, 2, (double[]){1, 0});
        uniform(solver, SINEW_FIELD_TRACTION, place, tag, 2, (double[]){along, 0});
    }

    double *x = field_at(solver, SINEW_FIELD_POSITION, place, tag, 2);
    double *u = field_at(solver, SINEW_FIELD_DISPLACEMENT, place, tag, 2);
    double *weight = field_at(solver, SINEW_FIELD_WEIGHT, place, tag, 1), measure = 0;
    for (int64_t i = 0, count = count_of(solver, place, tag); i < count; i++) {
        NEAR(u[2 * i], (S - 1) * x[2 * i]);
        NEAR(u[2 * i + 1], 0);
        measure += weight[i];
    }
    NEAR(measure, 1);
    free(x);
    free(u);
    free(weight);
}

int main(void) {
    SinewSolver *solver = piston();
    int32_t dim, corners;
    OK(sinew_cell_get_node_count(SINEW_CELL_HEX8, &corners));
    CHECK(corners == 8);
    OK(sinew_solver_get_dimension(solver, &dim));
    CHECK(dim == 2);
    CHECK(count_of(solver, SINEW_AT_NODES, SINEW_ALL) == NODES);
    CHECK(count_of(solver, SINEW_AT_CELLS, 0) == 2);
    CHECK(count_of(solver, SINEW_AT_BOUNDARY_NODES, TOP) == 3);
    CHECK(count_of(solver, SINEW_AT_BOUNDARY_FACES, SINEW_ALL) == 6);

    OK(sinew_solver_set_option(solver, "threads", "2"));
    OK(sinew_solver_set_option_real(solver, "substeps", 3));
    OK(sinew_solver_solve(solver, S - 1));
    CHECK(statistic(solver, "threads") == 2 && statistic(solver, "substeps") == 3);
    CHECK(statistic(solver, "load_factor") == S - 1 && statistic(solver, "reached") == 1);
    NEAR(statistic(solver, "strain_energy"), exact_energy(S));

    for (int32_t place = SINEW_AT_NODES; place <= SINEW_AT_BOUNDARY_POINTS; place++)
        at_place(solver, place, place < SINEW_AT_BOUNDARY_NODES ? SINEW_ALL : RIGHT);

    double u[4], force[3], moment[3];
    OK(sinew_solver_probe(solver, SINEW_FIELD_DISPLACEMENT, 2, (double[]){0.2, 0.3, 1, 1}, u, 4));
    NEAR(u[0], 0.2 * (S - 1));
    NEAR(u[2], S - 1);
    OK(sinew_solver_get_reaction(solver, RIGHT, force, moment));
    NEAR(force[0], exact_force(S));
    NEAR(moment[2], -0.5 * exact_force(S));
    CHECK(force[2] == 0 && moment[0] == 0 && moment[1] == 0);
    sinew_solver_destroy(&solver);
}
