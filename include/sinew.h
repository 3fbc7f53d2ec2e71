/* Sinew: large deformations of elastic solids by BR2 discontinuous Galerkin.
 *
 * `make generate` writes this file from src/capi/. Edit that source, not this file.
 *
 * Errors
 * - Functions return SINEW_OK or an error status, whose cause sinew_last_error() gives. After an
 *   error only the statistics differ from before: outputs are untouched and the handle still works.
 * - The library never prints, exits or aborts. It hands back the host's floating-point mode, traps
 *   included, on return and around callbacks.
 *
 * Arguments
 * - The handle comes first, then the inputs, then the outputs. Sinew keeps no pointer to an array
 *   or a string: it copies what it needs.
 * - `len` is the number of entries in an array, not of bytes or points. The error for a wrong one
 *   gives the right one. An array of no entries may be null.
 * - Every other null pointer is reported as an error, unless the function says otherwise. The host
 *   vouches for what cannot be checked: an array has the entries that `len` claims, a string ends
 *   in NUL, and a handle came from this library and has not been destroyed.
 *
 * Data
 * - Arrays hold one point after another: x0 y0 z0 x1 y1 z1 ..., or a(dim, n) in Fortran.
 * - Vectors have `dim` entries. Tensors have 9, row by row, in 2D too, where the body is in plane
 *   strain and of unit depth.
 * - Use any consistent units. No default assumes a choice of them.
 *
 * Threads and callbacks
 * - Handles share nothing, so each thread may run its own. Calls on one handle from several threads
 *   take turns; destroy it only once they have all returned.
 * - A callback runs on the thread that called Sinew, and returns a SINEW_FLOW constant. It must
 *   return, not throw or longjmp. It must not use its own solver: such a call is refused.
 */

#ifndef SINEW_H
#define SINEW_H

#include <stdint.h>

/**
 * Success.
 */
#define SINEW_OK 0

/**
 * A null pointer, a wrong length, an unknown name or tag, a NaN, or a call out of order.
 */
#define SINEW_ERROR_ARGUMENT 1

/**
 * A faulty mesh. The message names the cell, face or node.
 */
#define SINEW_ERROR_MESH 2

/**
 * A region without a material, a body free to drift, or conditions in conflict.
 */
#define SINEW_ERROR_MODEL 3

/**
 * A step failed. The statistic "reached" says how far it got.
 */
#define SINEW_ERROR_NOT_CONVERGED 4

/**
 * A host callback gave up.
 */
#define SINEW_ERROR_CALLBACK 5

/**
 * A file could not be read, understood or written.
 */
#define SINEW_ERROR_IO 6

/**
 * The problem does not fit in the memory at hand. The message gives the estimate.
 */
#define SINEW_ERROR_MEMORY 7

/**
 * A fault in Sinew, caught in time. The handle then accepts only destroy.
 */
#define SINEW_ERROR_INTERNAL 8

/**
 * As a region, every cell; as a tag, the whole boundary.
 */
#define SINEW_ALL -1

/**
 * A triangle. Cell numbers and node order are VTK's, and either orientation is accepted.
 */
#define SINEW_CELL_TRI3 5

/**
 * A quadrilateral.
 */
#define SINEW_CELL_QUAD4 9

/**
 * A tetrahedron.
 */
#define SINEW_CELL_TET4 10

/**
 * A hexahedron.
 */
#define SINEW_CELL_HEX8 12

/**
 * A region's nodes, by ascending number; with SINEW_ALL, every node given. A node of no cell reads
 * as its position, and otherwise zero.
 */
#define SINEW_AT_NODES 0

/**
 * Means over a region's cells, in the order that the cells were added.
 */
#define SINEW_AT_CELLS 1

/**
 * A region's quadrature points, cell by cell. They are enough for error norms.
 */
#define SINEW_AT_CELL_POINTS 2

/**
 * A tag's nodes, by ascending number.
 */
#define SINEW_AT_BOUNDARY_NODES 3

/**
 * Means over a tag's faces. Faces from tag_faces come as first tagged; others follow by cell, then
 * by VTK's face number.
 */
#define SINEW_AT_BOUNDARY_FACES 4

/**
 * A tag's quadrature points, face by face.
 */
#define SINEW_AT_BOUNDARY_POINTS 5

/**
 * Vector: the displacement of a tag.
 */
#define SINEW_LOAD_DISPLACEMENT 0

/**
 * Vector: a force per reference area of a tag.
 */
#define SINEW_LOAD_TRACTION 1

/**
 * Vector: a force per reference volume. Its `tag` is a region.
 */
#define SINEW_LOAD_BODY_FORCE 2

/**
 * Sinew's choice of how to impose a displacement, which is Nitsche's method.
 */
#define SINEW_METHOD_AUTO 0

/**
 * Nitsche's method: weakly, as between cells.
 */
#define SINEW_METHOD_NITSCHE 1

/**
 * Lagrange multipliers: the traction is an unknown.
 */
#define SINEW_METHOD_MULTIPLIERS 2

/**
 * Hold the x component. The SINEW_FIX constants combine with `|`.
 */
#define SINEW_FIX_X 1

/**
 * Hold the y component.
 */
#define SINEW_FIX_Y 2

/**
 * Hold the z component.
 */
#define SINEW_FIX_Z 4

/**
 * Hold every component, in 2D too.
 */
#define SINEW_FIX_ALL 7

/**
 * Hold the component along the reference normal: a roller or a plane of symmetry.
 */
#define SINEW_FIX_NORMAL 8

/**
 * From a callback: go on.
 */
#define SINEW_FLOW_CONTINUE 0

/**
 * From a callback: drop this sub-step and try a smaller one. Any positive number does the same.
 */
#define SINEW_FLOW_CUT 1

/**
 * From a callback: give up with SINEW_ERROR_CALLBACK. Any negative number does the same.
 */
#define SINEW_FLOW_STOP -1

/**
 * Vector: the reference position.
 */
#define SINEW_FIELD_POSITION 0

/**
 * Scalar: the reference volume or area that an entry stands for.
 */
#define SINEW_FIELD_WEIGHT 1

/**
 * Vector: the outward unit normal in the reference configuration. At boundary places.
 */
#define SINEW_FIELD_NORMAL 2

/**
 * Vector: the displacement.
 */
#define SINEW_FIELD_DISPLACEMENT 3

/**
 * Tensor: du_i/dX_j within the cell, with no lifting.
 */
#define SINEW_FIELD_DISPLACEMENT_GRADIENT 4

/**
 * Scalar: -tr(sigma)/3, for every law.
 */
#define SINEW_FIELD_PRESSURE 5

/**
 * Vector: P N on the body, from the multiplier, the flux or the load. At boundary places.
 */
#define SINEW_FIELD_TRACTION 6

/**
 * Tensor: the Cauchy stress sigma. Stresses and J come from the lifted gradient.
 */
#define SINEW_FIELD_CAUCHY_STRESS 7

/**
 * Scalar: the von Mises stress.
 */
#define SINEW_FIELD_VON_MISES 8

/**
 * Scalar: J.
 */
#define SINEW_FIELD_VOLUME_RATIO 9

/**
 * Scalar: the smallest eigenvalue of the elasticity tensor dP/dF.
 */
#define SINEW_FIELD_MIN_EIGENVALUE 10

/**
 * Scalar: the unknown p of an incompressible law; zero where there is none.
 */
#define SINEW_FIELD_CONSTRAINT_PRESSURE 13

/**
 * Nodes, cells and boundary tags.
 */
typedef struct SinewMesh SinewMesh;

/**
 * One body with its materials, loads and state.
 */
typedef struct SinewSolver SinewSolver;

/**
 * SINEW_OK, or one of the SINEW_ERROR constants.
 */
typedef int32_t SinewStatus;

/**
 * Reports a Newton iteration: the load factor that it aims at, the numbers of its sub-step and of
 * itself (both from 1), the relative residual after it, and the iterations of its linear solve.
 * Returns 0 to go on, a positive number to have the step cut, or a negative one to cancel it.
 */
typedef int32_t (*SinewProgressFunction)(void *context,
                                         double load_factor,
                                         int32_t substep,
                                         int32_t iteration,
                                         double residual,
                                         int32_t linear_iterations);

/**
 * Writes a load's values at `count` reference positions. It is called at each sub-step's own load
 * factor and time, and its values are used as they are. Automatic sub-stepping also samples it
 * along the step at a few of its positions, so that a whole turn is not mistaken for no motion.
 * Returns 0 to go on, a positive number to have the step cut, or a negative one to give up.
 */
typedef int32_t (*SinewLoadFunction)(void *context,
                                     double load_factor,
                                     double time,
                                     int64_t count,
                                     const double *positions,
                                     double *values);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The library's version, as "major.minor.patch".
 */
const char *sinew_version(void);

/**
 * Why the calling thread's last failed call failed; "" if none has. Never null. The text is valid
 * until that thread's next failure.
 */
const char *sinew_last_error(void);

/**
 * Makes a mesh of nodes alone, with `dim` (2 or 3) coordinates each. `index_base` is 0 or 1, and
 * holds for every node and cell number in or out, messages included.
 */
SinewStatus sinew_mesh_create(int32_t dim,
                              int32_t index_base,
                              const double *coordinates,
                              int64_t len,
                              struct SinewMesh **mesh);

/**
 * Reads a Gmsh 4.1 ASCII file. Nodes are numbered consecutively, by ascending label; messages give
 * the file's labels. Regions and boundary tags keep the file's numbers, each in a range of their
 * own, and groups may overlap. Cells in no group are in region 0.
 */
SinewStatus sinew_mesh_read(const char *path, int32_t index_base, struct SinewMesh **mesh);

/**
 * The number of nodes of one cell of a SINEW_CELL type.
 */
SinewStatus sinew_cell_get_node_count(int32_t cell_type, int32_t *count);

/**
 * Adds cells of one SINEW_CELL type to a region, whose number is 0 or more. Their shapes are
 * checked when a solver is created.
 */
SinewStatus sinew_mesh_add_cells(struct SinewMesh *mesh,
                                 int32_t cell_type,
                                 int32_t region,
                                 const int32_t *nodes,
                                 int64_t len);

/**
 * Tags boundary faces, each given by its corner nodes in any order. A tag is 0 or more, and a face
 * may bear many. That each is a boundary face is checked when a solver is created.
 */
SinewStatus sinew_mesh_tag_faces(struct SinewMesh *mesh,
                                 int32_t tag,
                                 int32_t nodes_per_face,
                                 const int32_t *nodes,
                                 int64_t len);

/**
 * Tags every boundary face whose corners all lie in this node set.
 */
SinewStatus sinew_mesh_tag_nodes(struct SinewMesh *mesh,
                                 int32_t tag,
                                 const int32_t *nodes,
                                 int64_t len);

/**
 * The tag of a named boundary of a mesh read from a file.
 */
SinewStatus sinew_mesh_find_tag(const struct SinewMesh *mesh, const char *name, int32_t *tag);

/**
 * The number of a named region of a mesh read from a file.
 */
SinewStatus sinew_mesh_find_region(const struct SinewMesh *mesh, const char *name, int32_t *region);

/**
 * The mesh's space dimension, 2 or 3.
 */
SinewStatus sinew_mesh_get_dimension(const struct SinewMesh *mesh, int32_t *dim);

/**
 * Frees a mesh and sets `*mesh` to null. Null is accepted.
 */
void sinew_mesh_destroy(struct SinewMesh **mesh);

/**
 * Checks the mesh and makes a solver with polynomials of `degree`, 1 to 5. It does not need the
 * mesh handle after this call.
 */
SinewStatus sinew_solver_create(const struct SinewMesh *mesh,
                                int32_t degree,
                                struct SinewSolver **solver);

/**
 * Frees a solver, ends its threads, and sets `*solver` to null. Null is accepted. Called from one
 * of the solver's own callbacks, it does nothing.
 */
void sinew_solver_destroy(struct SinewSolver **solver);

/**
 * The space dimension of the solver's mesh, 2 or 3.
 */
SinewStatus sinew_solver_get_dimension(const struct SinewSolver *solver, int32_t *dim);

/**
 * Gives a region a law, such as "neo-hookean". `names` lists the values, separated by spaces:
 * "mu lambda", or "young poisson density". Where regions overlap, the last material set wins.
 */
SinewStatus sinew_solver_set_material(struct SinewSolver *solver,
                                      int32_t region,
                                      const char *law,
                                      const char *names,
                                      const double *values,
                                      int64_t len);

/**
 * Sets an option, such as "tolerance", "threads" or "linear_solver". Text serves for every option,
 * so that a host can pass its input deck through.
 */
SinewStatus sinew_solver_set_option(struct SinewSolver *solver,
                                    const char *name,
                                    const char *value);

/**
 * Sets an option that takes a number.
 */
SinewStatus sinew_solver_set_option_real(struct SinewSolver *solver,
                                         const char *name,
                                         double value);

/**
 * Has `function` called after each Newton iteration; null ends the calls. `context` must live
 * until the function is replaced.
 */
SinewStatus sinew_solver_set_progress(struct SinewSolver *solver,
                                      SinewProgressFunction function,
                                      void *context);

/**
 * Finds the static equilibrium at a load factor, from the last converged step and in as many
 * sub-steps as that takes. On failure the state is as it was before the call, unless the option
 * "on_failure" is "keep".
 */
SinewStatus sinew_solver_solve(struct SinewSolver *solver, double load_factor);

/**
 * Opens a step that the host drives one Newton iteration a call, with no sub-steps. `dt` must be
 * 0, which is a static step.
 */
SinewStatus sinew_solver_begin_step(struct SinewSolver *solver, double load_factor, double dt);

/**
 * Takes one Newton iteration of the open step. `residual` is relative, and taken after the update.
 * Results can be read and loads changed between iterations, even once `converged` is 1. If the
 * iteration fails, the step stays open as it was.
 */
SinewStatus sinew_solver_iterate(struct SinewSolver *solver, double *residual, int32_t *converged);

/**
 * Accepts the open step. If it has not converged under the loads as they are set now, the status
 * is SINEW_ERROR_NOT_CONVERGED and the step stays open.
 */
SinewStatus sinew_solver_end_step(struct SinewSolver *solver);

/**
 * Drops the open step, and returns to the last accepted one.
 */
SinewStatus sinew_solver_cancel_step(struct SinewSolver *solver);

/**
 * The entries of one value of a SINEW_LOAD: the dimension for a vector.
 */
SinewStatus sinew_solver_get_load_width(const struct SinewSolver *solver,
                                        int32_t load,
                                        int32_t *width);

/**
 * Sets a SINEW_LOAD on a tag to one value. Loads are end-of-step values: constants and arrays are
 * multiplied by the load factor, and sub-steps blend them linearly from the last converged values.
 * Setting a (load, tag) again replaces it, and an unloaded boundary is free. Where tags overlap,
 * forces add and constraints combine by component; two different values for one component make
 * the next step fail with SINEW_ERROR_MODEL.
 */
SinewStatus sinew_solver_set_load(struct SinewSolver *solver,
                                  int32_t load,
                                  int32_t tag,
                                  const double *value,
                                  int64_t len);

/**
 * Sets a load to one value for each entry of a SINEW_AT place. Values at nodes are interpolated,
 * and those of cells or faces are constant on each.
 */
SinewStatus sinew_solver_set_load_values(struct SinewSolver *solver,
                                         int32_t load,
                                         int32_t place,
                                         int32_t tag,
                                         const double *values,
                                         int64_t len);

/**
 * Sets a load to a function. `context` must live until the load is replaced or cleared.
 */
SinewStatus sinew_solver_set_load_function(struct SinewSolver *solver,
                                           int32_t load,
                                           int32_t tag,
                                           SinewLoadFunction function,
                                           void *context);

/**
 * Removes a load, if it is set. The next step takes it away gradually.
 */
SinewStatus sinew_solver_clear_load(struct SinewSolver *solver, int32_t load, int32_t tag);

/**
 * Says by which SINEW_METHOD a tag's displacement is imposed, and on which SINEW_FIX components.
 * Without this call: AUTO, ALL. With this call and no displacement load, the displacement is zero.
 * Components 0 frees the tag.
 */
SinewStatus sinew_solver_set_constraint(struct SinewSolver *solver,
                                        int32_t tag,
                                        int32_t method,
                                        int32_t components);

/**
 * The number of entries of a SINEW_AT place. `tag` is a region for nodes, cells and cell points,
 * and a boundary tag for the others. A place's order is fixed for a solver's life.
 */
SinewStatus sinew_solver_count(const struct SinewSolver *solver,
                               int32_t place,
                               int32_t tag,
                               int64_t *count);

/**
 * The entries of one value of a SINEW_FIELD: 1, the dimension, or 9.
 */
SinewStatus sinew_solver_get_field_width(const struct SinewSolver *solver,
                                         int32_t field,
                                         int32_t *width);

/**
 * A SINEW_FIELD at a place. Where cells meet, a node gets the mean of their values. Results are
 * those of the open step's last iteration, or else of the last accepted step.
 */
SinewStatus sinew_solver_get_field(const struct SinewSolver *solver,
                                   int32_t field,
                                   int32_t place,
                                   int32_t tag,
                                   double *values,
                                   int64_t len);

/**
 * A field at `count` reference positions; one outside the body is an error that names it. Weights,
 * normals and tractions cannot be probed.
 */
SinewStatus sinew_solver_probe(const struct SinewSolver *solver,
                               int32_t field,
                               int64_t count,
                               const double *positions,
                               double *values,
                               int64_t len);

/**
 * The force on the body through a boundary, applied loads included, and its moment about the
 * origin in the deformed configuration. Each has 3 entries, in 2D too.
 */
SinewStatus sinew_solver_get_reaction(const struct SinewSolver *solver,
                                      int32_t tag,
                                      double *force,
                                      double *moment);

/**
 * A statistic, such as "unknowns", "load_factor" or "strain_energy", or for the last step
 * "substeps", "newton_iterations", "linear_iterations" or "reached".
 */
SinewStatus sinew_solver_get_statistic(const struct SinewSolver *solver,
                                       const char *name,
                                       double *value);

/**
 * Writes the results as a VTK unstructured grid, in the reference configuration. A failure leaves
 * any earlier file whole.
 */
SinewStatus sinew_solver_write_vtu(const struct SinewSolver *solver, const char *path);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SINEW_H */
