// The results of a run in terms of the whole box, so that runs on any ranks can be compared.
#ifndef RECORD_H
#define RECORD_H

#include "parts.h"

enum { MOST_VALUES = 60000, MOST_GROUPS = 64 };

// Each group of values is compared relative to its largest.
typedef struct {
    double values[MOST_VALUES], iterations;
    int ends[MOST_GROUPS], lines[MOST_GROUPS], groups;
} Record;

#define KEEP(values, count) keep(record, (values), (count), __LINE__)
#define KEEP_STATISTIC(name) KEEP((double[]){statistic(solver, (name))}, 1)
#define KEEP_NODES(field, place, tag)                                                              \
    keep_nodes(record, part, solver, (field), (place), (tag), __LINE__)
#define KEEP_PROBES(field) keep_probes(record, part, solver, (field), __LINE__)
#define KEEP_REACTION(tag) keep_reaction(record, solver, (tag), __LINE__)

static inline void keep(Record *record, const double *values, int count, int line) {
    const int start = record->groups ? record->ends[record->groups - 1] : 0;
    CHECK(start + count <= MOST_VALUES && record->groups < MOST_GROUPS);
    memcpy(record->values + start, values, (size_t)count * sizeof *values);
    record->lines[record->groups] = line;
    record->ends[record->groups++] = start + count;
}

static inline int width_of(const SinewSolver *solver, int32_t field) {
    int32_t width;
    OK(sinew_solver_get_field_width(solver, field, &width));
    return width;
}

static inline void keep_reaction(Record *record, const SinewSolver *solver, int32_t tag, int line) {
    double both[6];
    OK(sinew_solver_get_reaction(solver, tag, both, both + 3));
    keep(record, both, 6, line);
}

// Forces are shares. Every other field must have the same bits on all ranks that have a node.
static inline void keep_nodes(Record *record, const Part *part, const SinewSolver *solver,
                              int32_t field, int32_t place, int32_t tag, int line) {
    const int width = width_of(solver, field), len = width * node_count(part->box);
    const int64_t count = count_of(solver, place, tag);
    const int adds = field == SINEW_FIELD_FORCE;
    int32_t *nodes = zeroed(count, sizeof *nodes);
    double *own = zeroed(count * width, sizeof *own), *all = zeroed(len, sizeof *all);
    OK(sinew_solver_get_nodes(solver, place, tag, nodes, count));
    OK(sinew_solver_get_field(solver, field, place, tag, own, count * width));
    for (int at = 0; at < len && !adds; at++) all[at] = -HUGE_VAL;
    for (int at = 0; at < count * width; at++)
        all[part->whole[nodes[at / width]] * width + at % width] = own[at];
    reduce(part, all, len, adds ? MPI_SUM : MPI_MAX);
    for (int at = 0; at < count * width && !adds; at++)
        CHECK(all[part->whole[nodes[at / width]] * width + at % width] == own[at]);
    for (int at = 0; at < len; at++) all[at] = all[at] == -HUGE_VAL ? 0 : all[at];
    keep(record, all, len, line);
    free(nodes);
    free(own);
    free(all);
}

// Each rank asks for other positions, wherever they lie. Half are nodes, where cells and ranks
// meet.
static inline void keep_probes(Record *record, const Part *part, const SinewSolver *solver,
                               int32_t field, int line) {
    enum { PROBES = 6 };
    const int width = width_of(solver, field), dim = part->box.dim;
    double positions[3 * PROBES], values[9 * PROBES], all[9 * PROBES] = {0};
    int count = 0;
    for (int probe = part->rank; probe < PROBES; probe += part->size, count++) {
        locate(part->box, (int)(noise(probe, 1) * node_count(part->box)), positions + dim * count);
        for (int i = 0; i < dim && probe % 2; i++) positions[dim * count + i] *= 0.937;
    }
    OK(sinew_solver_probe(solver, field, count, positions, values, count * width));
    for (int at = 0; at < count * width; at++)
        all[(part->rank + at / width * part->size) * width + at % width] = values[at];
    reduce(part, all, PROBES * width, MPI_SUM);
    keep(record, all, PROBES * width, line);
}

// The worst difference of any group, whose line is left in `line`.
static inline double difference(const Record *own, const Record *serial, int *line) {
    double worst = 0;
    CHECK(own->groups == serial->groups);
    for (int group = 0, start = 0; group < own->groups; start = own->ends[group++]) {
        double size = 0, gap = 0;
        CHECK(own->ends[group] == serial->ends[group]);
        for (int at = start; at < own->ends[group]; at++) {
            CHECK(isfinite(own->values[at]));
            size = fmax(size, fabs(serial->values[at]));
            gap = fmax(gap, fabs(own->values[at] - serial->values[at]));
        }
        CHECK(size > 0);
        if (gap / size > worst) worst = gap / size, *line = own->lines[group];
    }
    return worst;
}

#endif
