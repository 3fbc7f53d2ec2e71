/* What the files of the benchmark host share. */
#ifndef BENCH_H
#define BENCH_H

#include <sinew.h>
#include <stddef.h>

#define PI 3.14159265358979323846
#define MU 1.0
#define CUBE_LAMBDA 10.0
#define RUBBER_LAMBDA (1000 - 2.0 / 3)

typedef enum { CUBE, SQUARE, TORSION, BRACKET, RUBBER, TUBE } Case;
typedef enum { NEO_HOOKEAN, NEO_HOOKEAN_INCOMPRESSIBLE, SAINT_VENANT_KIRCHHOFF } Law;

/* The boundary tags of a box. */
enum { HELD = 1, TOP = 2 };

typedef struct {
    Case problem;
    Law law;
    int dim, size, degree, threads;
    int32_t method;
    double distortion;
    int load_functions, tetrahedra;
    int more_steps, coupled_steps;
    int32_t own_law_flags;
    const char *mesh_path, *box_path;
    int option_count;
    const char *option_names[64], *option_values[64];
} Settings;

/* settings.c */
extern const char *const CASE_NAMES[], *const LAW_NAMES[];
Settings read_settings(int argc, char **argv);

/* support.c. All end the process on failure. */
double wall_seconds(void);
double statistic(const SinewSolver *solver, const char *name);
void check(SinewStatus status);
void *allocate(size_t count, size_t size);
double *read_field(const SinewSolver *solver, int32_t field, int32_t place, int32_t tag, int width,
                   int64_t *count);

/* ranks.c. Only the first rank prints. */
void start_ranks(int *argc, char ***argv);
void keep_own_part(SinewMesh *mesh);
double sum_over_ranks(double share);
void end_ranks(void);

/* box.c. TOP is the far side along the last axis. HELD is the side opposite, or all the others. */
SinewMesh *make_box(const Settings *settings, const int cells[3], double height, int hold_sides);

/* As a Gmsh 2 text file, of hexahedra alone. */
void write_box(const char *path, int cells);

/* own_law.c. Its context points to Lame's lambda. */
int32_t own_neo_hookean(void *context, int64_t count, const double *gradients, const double *fibres,
                        double *energies, double *stresses, double *tangents);

/* coupling.c. Prints members of a JSON object. */
void take_coupled_steps(SinewSolver *solver, const Settings *settings, int32_t top);

/* manufactured.c. Each writes `dim` values for each of `count` positions, at full load. */
typedef void Formula(const Settings *settings, int64_t count, const double *positions,
                     double *values);
Formula exact_displacement, exact_top_traction, exact_body_force;

/* cases.c. `settings` must outlive the solver. `top` gets the tag of the moved or loaded face. */
SinewSolver *set_up(const Settings *settings, int32_t *top);
/* Takes over the mesh, and sets the options. */
SinewSolver *create_solver(const Settings *settings, SinewMesh *mesh);

/* tube.c. Takes all the time steps. `ends` gets the tag of the clamped faces. */
SinewSolver *inflate_tube(const Settings *settings, int32_t *ends);

/* report.c. Each prints members of a JSON object, with a comma before each. */
void print_totals(const SinewSolver *solver);
void print_last_step(const SinewSolver *solver);
void print_results(const SinewSolver *solver, const Settings *settings, int32_t top);

#endif
