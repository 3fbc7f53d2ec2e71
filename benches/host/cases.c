/* The cases of peers/README.md, and the square, each made ready to solve. */
#include "bench.h"

#include <math.h>
#include <stdlib.h>

SinewSolver *create_solver(const Settings *s, SinewMesh *mesh) {
    SinewSolver *solver;
    keep_own_part(mesh);
    check(sinew_solver_create(mesh, s->degree, &solver));
    sinew_mesh_destroy(&mesh);
    for (int n = 0; n < s->option_count; n++)
        check(sinew_solver_set_option(solver, s->option_names[n], s->option_values[n]));
    return solver;
}

static SinewSolver *make_solver(const Settings *s, SinewMesh *mesh, double lambda) {
    SinewSolver *solver = create_solver(s, mesh);
    /* Static, since a law's function keeps a pointer to it. */
    static double lame[2] = {MU};
    lame[1] = lambda;
    if (s->own_law_flags)
        check(sinew_solver_set_material_function(solver, SINEW_ALL, own_neo_hookean, lame + 1,
                                                 s->own_law_flags, "", NULL, 0));
    else
        check(sinew_solver_set_material(solver, SINEW_ALL, LAW_NAMES[s->law], "mu lambda", lame, 2));
    return solver;
}

static void hold(const Settings *s, SinewSolver *solver, int32_t tag) {
    check(sinew_solver_set_constraint(solver, tag, s->method, SINEW_FIX_ALL));
}

typedef struct {
    int32_t load, place, tag;
    Formula *formula;
    const Settings *settings;
} ExactLoad;

static int32_t scaled_formula(void *context, double load_factor, double time, int64_t count,
                              const double *positions, double *values) {
    const ExactLoad *exact = context;
    (void)time;
    exact->formula(exact->settings, count, positions, values);
    for (int64_t n = 0; n < count * exact->settings->dim; n++) values[n] *= load_factor;
    return 0;
}

static void set_values(SinewSolver *solver, const ExactLoad *exact) {
    const int dim = exact->settings->dim;
    int64_t count;
    double *x = read_field(solver, SINEW_FIELD_POSITION, exact->place, exact->tag, dim, &count);
    double *values = allocate(count * dim, sizeof *values);
    exact->formula(exact->settings, count, x, values);
    free(x);
    check(sinew_solver_set_load_values(solver, exact->load, exact->place, exact->tag, values,
                                       count * dim));
    free(values);
}

static SinewSolver *manufactured(const Settings *s) {
    /* Static, since load functions keep pointers to them. */
    static ExactLoad loads[3] = {
        {SINEW_LOAD_DISPLACEMENT, SINEW_AT_BOUNDARY_POINTS, HELD, exact_displacement, NULL},
        {SINEW_LOAD_TRACTION, SINEW_AT_BOUNDARY_POINTS, TOP, exact_top_traction, NULL},
        {SINEW_LOAD_BODY_FORCE, SINEW_AT_CELL_POINTS, SINEW_ALL, exact_body_force, NULL},
    };
    const int cells[3] = {s->size, s->size, s->size};
    SinewSolver *solver = make_solver(s, make_box(s, cells, 1, 1), CUBE_LAMBDA);
    hold(s, solver, HELD);
    for (ExactLoad *exact = loads; exact < loads + 3; exact++) {
        exact->settings = s;
        if (s->load_functions)
            check(sinew_solver_set_load_function(solver, exact->load, exact->tag, scaled_formula,
                                                 exact));
        else
            set_values(solver, exact);
    }
    return solver;
}

static int32_t full_turn(void *context, double load_factor, double time, int64_t count,
                         const double *x, double *u) {
    const double c = cos(2 * PI * load_factor) - 1, s = sin(2 * PI * load_factor);
    (void)context;
    (void)time;
    for (; count > 0; count--, x += 3, u += 3) {
        u[0] = c * (x[0] - 0.5) - s * (x[1] - 0.5);
        u[1] = s * (x[0] - 0.5) + c * (x[1] - 0.5);
        u[2] = 0;
    }
    return 0;
}

static SinewSolver *torsion(const Settings *s) {
    const int cells[3] = {4 * s->size, 4 * s->size, 25 * s->size};
    SinewSolver *solver = make_solver(s, make_box(s, cells, 5, 0), 1);
    hold(s, solver, HELD);
    hold(s, solver, TOP);
    check(sinew_solver_set_load_function(solver, SINEW_LOAD_DISPLACEMENT, TOP, full_turn, NULL));
    return solver;
}

static SinewSolver *bracket(const Settings *s, int32_t *moved) {
    const double move[3] = {-2, 1, 2};
    SinewMesh *mesh;
    int32_t clamped;
    check(sinew_mesh_read(s->mesh_path, 0, &mesh));
    check(sinew_mesh_find_tag(mesh, "clamped", &clamped));
    check(sinew_mesh_find_tag(mesh, "moved", moved));
    SinewSolver *solver = make_solver(s, mesh, s->problem == RUBBER ? RUBBER_LAMBDA : 9);
    hold(s, solver, clamped);
    hold(s, solver, *moved);
    check(sinew_solver_set_load(solver, SINEW_LOAD_DISPLACEMENT, *moved, move, 3));
    return solver;
}

SinewSolver *set_up(const Settings *s, int32_t *top) {
    if (s->problem >= BRACKET) return bracket(s, top);
    *top = TOP;
    return s->problem == TORSION ? torsion(s) : manufactured(s);
}
