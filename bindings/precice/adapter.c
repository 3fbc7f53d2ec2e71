// Sinew as a participant of preCICE 3. The codes meet at the nodes of one boundary tag.
#include "deck.h"

#include <math.h>
#include <precice/preciceC.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    int count;
    int *ids;
    double *values;
    // What is taken from the field before it is written.
    double *origin;
} Vertices;

static void *allocate(int64_t count, size_t size) {
    void *memory = calloc((size_t)count + 1, size);
    if (!memory) fail("out of memory");
    return memory;
}

static void get_field(const Deck *deck, int32_t field, Vertices *at) {
    check(sinew_solver_get_field(deck->solver, field, SINEW_AT_BOUNDARY_NODES, deck->interface,
                                 at->values, (int64_t)at->count * deck->dim));
}

// Straight edges or flat triangles that cover a face and use all of its nodes.
static void add_face(const Deck *deck, const int *ids, const int32_t *nodes, int32_t size) {
    static const char *const edges[] = {[2] = "01", [3] = "0221"};
    static const char *const triangles[] = {[3] = "012",
                                            [4] = "012023",
                                            [6] = "035143254345",
                                            [8] = "047154265376456467",
                                            [9] = "047154265376458568678748"};
    const char *at = size > 9 ? NULL : deck->dim == 2 ? edges[size] : triangles[size];
    if (!at) fail("the interface has a face of an unknown shape");
    for (; *at; at += deck->dim) {
        const int a = ids[nodes[at[0] - '0']], b = ids[nodes[at[1] - '0']];
        if (deck->dim == 2) precicec_setMeshEdge(deck->mesh, a, b);
        else precicec_setMeshTriangle(deck->mesh, a, b, ids[nodes[at[2] - '0']]);
    }
}

static void add_faces(const Deck *deck, const int *ids) {
    int64_t faces, total = 0;
    check(sinew_solver_count(deck->solver, SINEW_AT_BOUNDARY_FACES, deck->interface, &faces));
    int32_t *sizes = allocate(faces, sizeof *sizes);
    check(sinew_solver_get_face_sizes(deck->solver, deck->interface, sizes, faces));
    for (int64_t face = 0; face < faces; face++) total += sizes[face];
    int32_t *nodes = allocate(total, sizeof *nodes);
    check(sinew_solver_get_connectivity(deck->solver, deck->interface, nodes, total));
    for (int64_t face = 0, first = 0; face < faces; first += sizes[face++])
        add_face(deck, ids, &nodes[first], sizes[face]);
    free(sizes);
    free(nodes);
}

static Vertices define_mesh(const Deck *deck) {
    int64_t count;
    check(sinew_solver_count(deck->solver, SINEW_AT_BOUNDARY_NODES, deck->interface, &count));
    Vertices it = {(int)count, allocate(count, sizeof(int)), allocate(3 * count, sizeof(double)),
                   allocate(3 * count, sizeof(double))};
    get_field(deck, SINEW_FIELD_POSITION, &it);
    precicec_setMeshVertices(deck->mesh, it.count, it.values, it.ids);
    if (precicec_requiresMeshConnectivityFor(deck->mesh)) add_faces(deck, it.ids);
    return it;
}

static void write_motion(const Deck *deck, Vertices *at) {
    get_field(deck, deck->field, at);
    for (int i = 0; i < at->count * deck->dim; i++) at->values[i] -= at->origin[i];
    precicec_writeData(deck->mesh, deck->write, at->count, at->ids, at->values);
}

static void start_window(const Deck *deck, Vertices *at) {
    if (!deck->writes_change) return;
    get_field(deck, deck->field, at);
    for (int i = 0; i < at->count * deck->dim; i++) at->origin[i] = at->values[i];
}

static void report(const Deck *deck) {
    double time, u[3];
    check(sinew_solver_get_statistic(deck->solver, "time", &time));
    if (*deck->series) check(sinew_solver_write_series(deck->solver, deck->series, time));
    if (!deck->watches) return;
    check(sinew_solver_probe(deck->solver, SINEW_FIELD_DISPLACEMENT, 1, deck->watched, u,
                             deck->dim));
    printf("watch %.12g", time);
    for (int i = 0; i < deck->dim; i++) printf(" %.12g", u[i]);
    printf("\n");
    fflush(stdout);
}

// Equal steps fill what is left of the window, so that rounding leaves no sliver at its end.
static double next_dt(const Deck *deck) {
    const double left = precicec_getMaxTimeStepSize();
    return left / fmax(1, ceil(left / deck->dt - 1e-6));
}

int main(int argc, char **argv) {
    Deck deck;
    int32_t width;
    if (argc != 2) fail("the one argument is the path of a deck");
    read_deck(argv[1], &deck);
    report(&deck);

    // preCICE cannot see the lengths of arrays.
    precicec_createParticipant(deck.participant, deck.configuration, 0, 1);
    check(sinew_solver_get_load_width(deck.solver, deck.load, &width));
    if (precicec_getMeshDimensions(deck.mesh) != deck.dim)
        fail("the mesh has another dimension in preCICE's configuration");
    if (precicec_getDataDimensions(deck.mesh, deck.read) != width ||
        precicec_getDataDimensions(deck.mesh, deck.write) != deck.dim)
        fail("in preCICE's configuration a pressure must be a scalar, and other data vectors");
    Vertices at = define_mesh(&deck);
    if (precicec_requiresInitialData()) write_motion(&deck, &at);
    precicec_initialize();

    SinewState *checkpoint = NULL;
    while (precicec_isCouplingOngoing()) {
        if (precicec_requiresWritingCheckpoint()) {
            sinew_state_destroy(&checkpoint);
            check(sinew_solver_save_state(deck.solver, &checkpoint));
        }
        // Sinew's loads are those of the step's end.
        const double dt = next_dt(&deck);
        precicec_readData(deck.mesh, deck.read, at.count, at.ids, dt, at.values);
        check(sinew_solver_set_load_values(deck.solver, deck.load, SINEW_AT_BOUNDARY_NODES,
                                           deck.interface, at.values, (int64_t)at.count * width));
        check(sinew_solver_advance(deck.solver, 1, dt));
        write_motion(&deck, &at);
        precicec_advance(dt);
        if (precicec_requiresReadingCheckpoint()) {
            check(sinew_solver_restore_state(deck.solver, checkpoint));
        } else if (precicec_isTimeWindowComplete()) {
            report(&deck);
            start_window(&deck, &at);
        }
    }
    precicec_finalize();
    sinew_state_destroy(&checkpoint);
    sinew_solver_destroy(&deck.solver);
    free(at.ids);
    free(at.values);
    free(at.origin);
    return EXIT_SUCCESS;
}
