/* The command line. */
#include "bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *const CASE_NAMES[] = {"cube", "square", "torsion", "bracket", "rubber", "tube", NULL};
const char *const LAW_NAMES[] = {"neo-hookean", "neo-hookean-incompressible",
                                 "saint-venant-kirchhoff", NULL};
/* In the order of the SINEW_METHOD constants. */
static const char *const METHOD_NAMES[] = {"auto", "nitsche", "multipliers", NULL};
static const char *const LOAD_FORMS[] = {"values", "functions", NULL};
static const char *const SHAPES[] = {"hexahedra", "tetrahedra", NULL};
static const char *const CALLERS[] = {"serial", "parallel", NULL};

static const char USAGE[] =
    "usage: host CASE SIZE DEGREE THREADS [--flag VALUE]... [solver_option=value]...\n"
    "  CASE       cube, square, torsion, bracket, rubber (the bracket in it) or tube\n"
    "  SIZE       cube, square: cells per edge; torsion: mesh multiple; others: 1\n"
    "             (2 marks the finer bracket, which needs --mesh)\n"
    "  --law      neo-hookean (default), neo-hookean-incompressible, saint-venant-kirchhoff\n"
    "  --method   auto (default), nitsche, multipliers\n"
    "  --cells    hexahedra (default) or tetrahedra: those of the cube\n"
    "  --distort  moves the nodes of a box at random, by up to this share of a cell\n"
    "  --loads    values (default) or functions: how the cube and the square are loaded\n"
    "  --steps    further steps of 1% of the load, each timed\n"
    "  --own-law  serial or parallel: the neo-Hookean law as a callback\n"
    "  --couple   on a cube or square, this many coupled time steps in place of the solve\n"
    "  --file     writes the cube to this file, and times only its reading and the solver's set-up\n"
    "  --mesh     the tube's deck, or the bracket's file (benches/peers/bracket.msh)\n";

static void refuse(const char *argument) {
    fprintf(stderr, "%scannot use \"%s\"\n", USAGE, argument);
    exit(2);
}

static int choice(const char *word, const char *const names[]) {
    int n = 0;
    while (names[n] && strcmp(word, names[n]) != 0) n++;
    if (!names[n]) refuse(word);
    return n;
}

static double real(const char *text, double least, double most) {
    char *end;
    double value = strtod(text, &end);
    if (end == text || *end || !(least <= value && value <= most)) refuse(text);
    return value;
}

static int whole(const char *text, int least, int most) {
    double value = real(text, least, most);
    if (value != (int)value) refuse(text);
    return (int)value;
}

static void read_flag(Settings *s, const char *flag, const char *value) {
    int box = s->problem < BRACKET;
    if (!strcmp(flag, "--law")) s->law = (Law)choice(value, LAW_NAMES);
    else if (!strcmp(flag, "--method")) s->method = choice(value, METHOD_NAMES);
    else if (!strcmp(flag, "--distort") && box) s->distortion = real(value, 0, 0.5);
    else if (!strcmp(flag, "--cells") && s->problem == CUBE) s->tetrahedra = choice(value, SHAPES);
    else if (!strcmp(flag, "--loads")) s->load_functions = choice(value, LOAD_FORMS);
    else if (!strcmp(flag, "--steps")) s->more_steps = whole(value, 0, 1000);
    else if (!strcmp(flag, "--couple") && s->problem <= SQUARE)
        s->coupled_steps = whole(value, 1, 1000000);
    else if (!strcmp(flag, "--file") && s->problem == CUBE) s->box_path = value;
    else if (!strcmp(flag, "--own-law"))
        s->own_law_flags = SINEW_LAW_TANGENT | choice(value, CALLERS) * SINEW_LAW_THREAD_SAFE;
    else if (!strcmp(flag, "--mesh") && !box) s->mesh_path = value;
    else refuse(flag);
}

Settings read_settings(int argc, char **argv) {
    /* By case. Node numbers must fit 32 bits. */
    static const int largest_size[] = {1000, 40000, 100, 2, 1, 1};
    Settings s = {.mesh_path = "benches/peers/bracket.msh"};
    const int most_options = sizeof s.option_names / sizeof *s.option_names;
    if (argc < 5) {
        fputs(USAGE, stderr);
        exit(2);
    }
    s.problem = (Case)choice(argv[1], CASE_NAMES);
    s.dim = s.problem == SQUARE ? 2 : 3;
    s.size = whole(argv[2], 1, largest_size[s.problem]);
    s.degree = whole(argv[3], 1, 100);
    s.threads = whole(argv[4], 1, 1024);
    for (int n = 5; n < argc; n++) {
        char *equals = strchr(argv[n], '=');
        if (argv[n][0] == '-' && n + 1 < argc) {
            read_flag(&s, argv[n], argv[n + 1]);
            n++;
        } else if (equals && s.option_count < most_options) {
            *equals = '\0';
            s.option_names[s.option_count] = argv[n];
            s.option_values[s.option_count++] = equals + 1;
        } else {
            refuse(argv[n]);
        }
    }
    return s;
}
