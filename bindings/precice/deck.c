#include "deck.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const BLANKS = " \t\r\n";
static const char *deck_path;
static int line_number;

void fail(const char *why) {
    if (line_number > 0) fprintf(stderr, "%s:%d: %s\n", deck_path, line_number, why);
    else fprintf(stderr, "sinew-precice: %s\n", why);
    exit(EXIT_FAILURE);
}

void check(SinewStatus status) {
    if (status != SINEW_OK) fail(sinew_last_error());
}

static const char *next_word(void) { return strtok(NULL, BLANKS); }

static const char *word(void) {
    const char *text = next_word();
    if (!text) fail("the line ends too soon");
    return text;
}

static double number(void) {
    char *end;
    const double value = strtod(word(), &end);
    if (*end || !isfinite(value)) fail("expected a finite number");
    return value;
}

static int is_whole(const char *text, int32_t *value) {
    const size_t digits = strspn(text, "0123456789");
    if (text[digits] || digits > 9) return 0;
    *value = atoi(text);
    return 1;
}

// By number, by name, or "all".
static int32_t group(const SinewMesh *mesh, int32_t kind) {
    const char *text = word();
    int32_t found = SINEW_ALL;
    if (!strcmp(text, "all") || is_whole(text, &found)) return found;
    check(kind == SINEW_GROUP_TAG ? sinew_mesh_find_tag(mesh, text, &found)
                                  : sinew_mesh_find_region(mesh, text, &found));
    return found;
}

typedef struct {
    const char *word;
    int32_t value;
} Choice;

static const Choice LOADS[] = {{"force", SINEW_LOAD_FORCE},
                               {"stress", SINEW_LOAD_CAUCHY_TRACTION},
                               {"traction", SINEW_LOAD_TRACTION},
                               {"pressure", SINEW_LOAD_PRESSURE},
                               {NULL, 0}};
enum { DISPLACEMENT, DISPLACEMENT_DELTA, VELOCITY };
static const Choice MOTIONS[] = {{"displacement", DISPLACEMENT},
                                 {"displacement_delta", DISPLACEMENT_DELTA},
                                 {"velocity", VELOCITY},
                                 {NULL, 0}};
static const Choice COMPONENTS[] = {{"x", SINEW_FIX_X},
                                    {"y", SINEW_FIX_Y},
                                    {"z", SINEW_FIX_Z},
                                    {"normal", SINEW_FIX_NORMAL},
                                    {NULL, 0}};

static int32_t choose(const Choice *choices, const char *text) {
    char message[LINE] = "expected one of:";
    for (; choices->word; choices++) {
        if (!strcmp(choices->word, text)) return choices->value;
        strcat(strcat(message, " "), choices->word);
    }
    fail(message);
    return 0;
}

static void read_material(Deck *deck, const SinewMesh *mesh) {
    const int32_t region = group(mesh, SINEW_GROUP_REGION);
    const char *law = word();
    char names[LINE] = "";
    double values[LINE];
    int64_t count = 0;
    for (const char *name; (name = next_word()); values[count++] = number())
        strcat(strcat(names, " "), name);
    check(sinew_solver_set_material(deck->solver, region, law, names, values, count));
}

// preCICE's other adapters go by the data's name, so the partner expects a change under this one.
static void read_motion(Deck *deck) {
    static const char delta_name[] = "DisplacementDelta";
    const int32_t motion = choose(MOTIONS, word());
    strcpy(deck->write, word());
    const int is_named_delta = !strncmp(deck->write, delta_name, strlen(delta_name));
    deck->field = motion == VELOCITY ? SINEW_FIELD_VELOCITY : SINEW_FIELD_DISPLACEMENT;
    deck->writes_change = motion == DISPLACEMENT_DELTA || (motion == DISPLACEMENT && is_named_delta);
}

/* What the reader passed over, such as a deck's equations and shells. */
static void show_notes(const SinewMesh *mesh) {
    int64_t count;
    char text[512];
    check(sinew_mesh_count_notes(mesh, &count));
    for (int32_t note = 0; note < count; note++) {
        check(sinew_mesh_get_note(mesh, note, text, sizeof text));
        fprintf(stderr, "note: %s\n", text);
    }
}

static void read_line(const char *key, Deck *deck, SinewMesh **mesh) {
    if (!strcmp(key, "mesh")) {
        int32_t degree = 0;
        if (*mesh) fail("there is a mesh already");
        check(sinew_mesh_read(word(), 0, mesh));
        show_notes(*mesh);
        if (!is_whole(word(), &degree)) fail("expected a degree");
        check(sinew_mesh_get_dimension(*mesh, &deck->dim));
        check(sinew_solver_create(*mesh, degree, &deck->solver));
    } else if (!*mesh) {
        fail("the mesh must come first");
    } else if (!strcmp(key, "material")) {
        read_material(deck, *mesh);
    } else if (!strcmp(key, "option")) {
        const char *name = word();
        check(sinew_solver_set_option(deck->solver, name, word()));
    } else if (!strcmp(key, "fix")) {
        const int32_t tag = group(*mesh, SINEW_GROUP_TAG);
        int32_t held = 0;
        for (const char *text; (text = next_word());) held |= choose(COMPONENTS, text);
        check(sinew_solver_set_constraint(deck->solver, tag, SINEW_METHOD_AUTO,
                                          held ? held : SINEW_FIX_ALL));
    } else if (!strcmp(key, "body_force")) {
        const int32_t region = group(*mesh, SINEW_GROUP_REGION);
        double force[3];
        for (int i = 0; i < deck->dim; i++) force[i] = number();
        check(sinew_solver_set_load(deck->solver, SINEW_LOAD_BODY_FORCE, region, force, deck->dim));
    } else if (!strcmp(key, "precice")) {
        strcpy(deck->configuration, word());
        strcpy(deck->participant, word());
    } else if (!strcmp(key, "interface")) {
        deck->interface = group(*mesh, SINEW_GROUP_TAG);
        check(sinew_solver_count(deck->solver, SINEW_AT_BOUNDARY_NODES, deck->interface,
                                 &(int64_t){0}));
        strcpy(deck->mesh, word());
    } else if (!strcmp(key, "read")) {
        deck->load = choose(LOADS, word());
        strcpy(deck->read, word());
    } else if (!strcmp(key, "write")) {
        read_motion(deck);
    } else if (!strcmp(key, "dt")) {
        if ((deck->dt = number()) <= 0) fail("dt must be positive");
    } else if (!strcmp(key, "series")) {
        strcpy(deck->series, word());
    } else if (!strcmp(key, "watch")) {
        for (int i = 0; i < deck->dim; i++) deck->watched[i] = number();
        deck->watches = 1;
    } else {
        fail("unknown keyword");
    }
    if (next_word()) fail("the line has too many words");
}

void read_deck(const char *path, Deck *deck) {
    char line[LINE];
    SinewMesh *mesh = NULL;
    FILE *file = fopen(path, "r");
    if (!file) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    *deck = (Deck){.dt = INFINITY};
    deck_path = path;
    for (line_number = 1; fgets(line, sizeof line, file); line_number++) {
        if (!strchr(line, '\n') && !feof(file)) fail("the line is too long");
        line[strcspn(line, "#")] = 0;
        const char *key = strtok(line, BLANKS);
        if (key) read_line(key, deck, &mesh);
    }
    line_number = 0;
    fclose(file);
    sinew_mesh_destroy(&mesh);
    if (!*deck->participant || !*deck->mesh || !*deck->read || !*deck->write)
        fail("the deck needs the lines mesh, precice, interface, read and write");
}
