/* Sinew: large deformations of elastic solids by BR2 discontinuous Galerkin.
 *
 * `make generate` writes this file from src/capi/. Edit that source, not this file.
 *
 * Errors
 * - Functions return SINEW_OK or an error status, whose cause sinew_last_error() gives. After an
 *   error only the statistics differ from before: outputs are untouched and the handle still works.
 *   A step that fails may change the results of later ones, within the solver's tolerance.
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
 * - A callback runs on the thread that called Sinew, unless it is a law declared thread-safe, and
 *   returns a SINEW_FLOW constant. It must return, not throw or longjmp. It must not use its own
 *   solver: on the calling thread, such a call is refused.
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
 * A prism on a triangle.
 */
#define SINEW_CELL_WEDGE6 13

/**
 * A pyramid on a quadrilateral.
 */
#define SINEW_CELL_PYRAMID5 14

/**
 * A triangle with a node on each edge.
 */
#define SINEW_CELL_TRI6 22

/**
 * A quadrilateral with a node on each edge.
 */
#define SINEW_CELL_QUAD8 23

/**
 * A tetrahedron with a node on each edge.
 */
#define SINEW_CELL_TET10 24

/**
 * A hexahedron with a node on each edge.
 */
#define SINEW_CELL_HEX20 25

/**
 * A wedge with a node on each edge.
 */
#define SINEW_CELL_WEDGE15 26

/**
 * A quadrilateral with a node on each edge, and one inside.
 */
#define SINEW_CELL_QUAD9 28

/**
 * A hexahedron with a node on each edge and face, and one inside.
 */
#define SINEW_CELL_HEX27 29

/**
 * What sinew_mesh_get_cell_types gives for a cell from sinew_mesh_add_polygons that has no standard shape.
 */
#define SINEW_CELL_POLYGON 7

/**
 * What it gives for such a cell from sinew_mesh_add_polyhedra.
 */
#define SINEW_CELL_POLYHEDRON 42

/**
 * The order of nodes in VTK, Abaqus and CalculiX, with which a mesh starts.
 */
#define SINEW_ORDER_VTK 0

/**
 * Gmsh's, which differs for TET10, HEX20, WEDGE15 and HEX27.
 */
#define SINEW_ORDER_GMSH 1

/**
 * The groups of cells.
 */
#define SINEW_GROUP_REGION 0

/**
 * The groups of boundary faces.
 */
#define SINEW_GROUP_TAG 1

/**
 * A host's law gives its tangent; else that is taken by differences. These combine with `|`.
 */
#define SINEW_LAW_TANGENT 1

/**
 * Several of the solver's threads may call it at once; else only the calling thread does.
 */
#define SINEW_LAW_THREAD_SAFE 2

/**
 * Sinew is to add the constraint J = 1.
 */
#define SINEW_LAW_INCOMPRESSIBLE 4

/**
 * It needs the directions of fibres.
 */
#define SINEW_LAW_FIBRES 8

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
 * Scalar: it follows the deformed surface, and a positive one pushes in.
 */
#define SINEW_LOAD_PRESSURE 3

/**
 * Vector: a force per deformed area of a tag.
 */
#define SINEW_LOAD_CAUCHY_TRACTION 4

/**
 * Vector: a force at each boundary node, face or point. As a constant it is the total, spread
 * evenly, and a function is called at the nodes.
 */
#define SINEW_LOAD_FORCE 5

/**
 * Scalar, constant: V / V0 - 1 of the cavity that a tag bounds. Its pressure becomes an unknown.
 * Planes of symmetry, or one flat opening, may close the cavity.
 */
#define SINEW_LOAD_VOLUME 6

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
 * For a rigid face: hold its turn about x.
 */
#define SINEW_FIX_TURN_X 16

/**
 * For a rigid face: hold its turn about y.
 */
#define SINEW_FIX_TURN_Y 32

/**
 * For a rigid face: hold its turn about z.
 */
#define SINEW_FIX_TURN_Z 64

/**
 * A 2D mesh is a slice with no strain across it.
 */
#define SINEW_GEOMETRY_PLANE_STRAIN 0

/**
 * A 2D mesh is a sheet with no stress across it.
 */
#define SINEW_GEOMETRY_PLANE_STRESS 1

/**
 * A 2D mesh is a body of revolution: x is the radius, y the axis, and the third index the hoop.
 */
#define SINEW_GEOMETRY_AXISYMMETRIC 2

/**
 * A 2D mesh is what its deck's element types and sections say.
 */
#define SINEW_GEOMETRY_FROM_FILE 3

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
 * Vector: the velocity.
 */
#define SINEW_FIELD_VELOCITY 11

/**
 * Vector: the acceleration.
 */
#define SINEW_FIELD_ACCELERATION 12

/**
 * Scalar: the unknown p of an incompressible law or of the mixed form; zero where there is none.
 */
#define SINEW_FIELD_CONSTRAINT_PRESSURE 13

/**
 * Vector: the share of the traction's integral that an entry stands for, so that all sum to the
 * reaction. At boundary nodes, these are the nodal forces of a finite-element code.
 */
#define SINEW_FIELD_FORCE 14

/**
 * Scalar, constant in each cell: its share of the statistic "error_estimate". The squares of the
 * cells' shares add up to the square of that.
 */
#define SINEW_FIELD_ERROR_ESTIMATE 17

/**
 * Vector: the outward unit normal of the deformed surface. On the boundary only.
 */
#define SINEW_FIELD_DEFORMED_NORMAL 18

/**
 * Scalar: the deformed area that an entry stands for. On the boundary only.
 */
#define SINEW_FIELD_DEFORMED_AREA 19

/**
 * An unknown that is a mode of the displacement.
 */
#define SINEW_UNKNOWN_DISPLACEMENT 0

/**
 * One of the pressure.
 */
#define SINEW_UNKNOWN_PRESSURE 1

/**
 * One of a face's multipliers.
 */
#define SINEW_UNKNOWN_MULTIPLIER 2

/**
 * A free component of a rigid face's motion. It belongs to no cell.
 */
#define SINEW_UNKNOWN_RIGID_MOTION 3

/**
 * The pressure of a cavity whose volume is prescribed. It belongs to no cell.
 */
#define SINEW_UNKNOWN_CAVITY_PRESSURE 4

/**
 * Nodes, cells and boundary tags.
 */
typedef struct SinewMesh SinewMesh;

/**
 * One body with its materials, loads and state.
 */
typedef struct SinewSolver SinewSolver;

/**
 * All the history that a later step depends on: unknowns, rates, time, the last converged load
 * values, any raised stabilisation, and whether a step has run. It never changes.
 */
typedef struct SinewState SinewState;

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
 * A host's law at `count` points. For each it gets F, whose determinant is positive, and with
 * SINEW_LAW_FIBRES three unit or zero vectors; without, `fibres` is null. It writes the energy per
 * reference volume, the first Piola-Kirchhoff stress P and, unless `tangents` is null, dP_ij/dF_kl at
 * 27 i + 9 j + 3 k + l. Returns 0 to go on, a positive number to reject a point, which shortens the
 * step, or a negative one to give up.
 */
typedef int32_t (*SinewLawFunction)(void *context,
                                    int64_t count,
                                    const double *deformation_gradients,
                                    const double *fibres,
                                    double *energies,
                                    double *stresses,
                                    double *tangents);

/**
 * Writes 3 entries for each family of fibres at each of `count` reference positions. Returns 0 to go
 * on, or any other number to give up.
 */
typedef int32_t (*SinewFibreFunction)(void *context,
                                      int64_t count,
                                      const double *positions,
                                      double *directions);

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
 * Reads a Gmsh file of version 2 or 4.1, or the mesh of an Abaqus or CalculiX input file. Nodes are
 * numbered consecutively, by ascending label; messages give the file's labels. Regions and boundary
 * tags keep the file's numbers, each in a range of their own, and groups may overlap. Cells in no
 * group are in region 0.
 */
SinewStatus sinew_mesh_read(const char *path, int32_t index_base, struct SinewMesh **mesh);

/**
 * The number of nodes of one cell of a SINEW_CELL type.
 */
SinewStatus sinew_cell_get_node_count(int32_t cell_type, int32_t *count);

/**
 * Says in which SINEW_ORDER later calls of sinew_mesh_add_cells list a cell's nodes.
 */
SinewStatus sinew_mesh_set_node_order(struct SinewMesh *mesh, int32_t order);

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
 * Adds polygons to a region of a 2D mesh. For each, `nodes` has a count, and then that many nodes in
 * order around it. They need not be convex, and a hanging node is one more node.
 */
SinewStatus sinew_mesh_add_polygons(struct SinewMesh *mesh,
                                    int32_t region,
                                    const int32_t *nodes,
                                    int64_t len);

/**
 * Adds polyhedra to a region of a 3D mesh. For each, `faces` has the count of its faces, and for each
 * of those a count and that many nodes in order around it, either way. Faces may be slightly warped,
 * and neighbours must list the face that they share with the same nodes.
 */
SinewStatus sinew_mesh_add_polyhedra(struct SinewMesh *mesh,
                                     int32_t region,
                                     const int32_t *faces,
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
 * How many groups of a SINEW_GROUP kind the mesh has.
 */
SinewStatus sinew_mesh_count_groups(const struct SinewMesh *mesh, int32_t kind, int64_t *count);

/**
 * Their numbers, ascending.
 */
SinewStatus sinew_mesh_get_groups(const struct SinewMesh *mesh,
                                  int32_t kind,
                                  int32_t *numbers,
                                  int64_t len);

/**
 * The bytes of a group's name in UTF-8, without the NUL. It is 0 unless a file has named the group.
 */
SinewStatus sinew_mesh_get_group_name_length(const struct SinewMesh *mesh,
                                             int32_t kind,
                                             int32_t number,
                                             int64_t *count);

/**
 * A group's name, ended by NUL. `len` is the room in `name`, which may be more than it needs.
 */
SinewStatus sinew_mesh_get_group_name(const struct SinewMesh *mesh,
                                      int32_t kind,
                                      int32_t number,
                                      char *name,
                                      int64_t len);

/**
 * A figure of the mesh's size or quality, such as "cells", "volume", "max_aspect_ratio" or
 * "min_jacobian_ratio". It checks the whole mesh, as sinew_solver_create does. On a distributed mesh
 * it is of this rank's part alone, and 0 if that is empty.
 */
SinewStatus sinew_mesh_get_quality(const struct SinewMesh *mesh,
                                   const char *name,
                                   double *value);

/**
 * The mesh's space dimension, 2 or 3.
 */
SinewStatus sinew_mesh_get_dimension(const struct SinewMesh *mesh, int32_t *dim);

/**
 * Declares the mesh to be this rank's part of a larger one. `communicator` is a Fortran MPI handle
 * (MPI_Comm_c2f), and `global_nodes` numbers each node across ranks. A rank may be empty, and a tag
 * known on one rank is known on all. This call is collective, as is every call on a solver of this
 * mesh but those for its count, dimension and widths. In a build without MPI it is an error that
 * says so.
 */
SinewStatus sinew_mesh_distribute(struct SinewMesh *mesh,
                                  int32_t communicator,
                                  const int64_t *global_nodes,
                                  int64_t len);

/**
 * Keeps this rank's part of a mesh that every rank of `communicator` has whole, as from a file. The
 * mesh is then as after sinew_mesh_distribute. Nodes and cells keep their order and are numbered anew.
 */
SinewStatus sinew_mesh_partition(struct SinewMesh *mesh,
                                 int32_t communicator);

/**
 * Frees a mesh and sets `*mesh` to null. Null is accepted.
 */
void sinew_mesh_destroy(struct SinewMesh **mesh);

/**
 * How many nodes the mesh has, used or not.
 */
SinewStatus sinew_mesh_count_nodes(const struct SinewMesh *mesh, int64_t *count);

/**
 * How many cells the mesh has.
 */
SinewStatus sinew_mesh_count_cells(const struct SinewMesh *mesh, int64_t *count);

/**
 * `dim` coordinates for each node.
 */
SinewStatus sinew_mesh_get_coordinates(const struct SinewMesh *mesh,
                                       double *coordinates,
                                       int64_t len);

/**
 * The SINEW_CELL type of each cell.
 */
SinewStatus sinew_mesh_get_cell_types(const struct SinewMesh *mesh, int32_t *types, int64_t len);

/**
 * The count of each cell's nodes.
 */
SinewStatus sinew_mesh_get_cell_sizes(const struct SinewMesh *mesh, int32_t *sizes, int64_t len);

/**
 * The nodes of one cell after another, in VTK's order. `len` is the sum of the cells' sizes.
 */
SinewStatus sinew_mesh_get_cell_nodes(const struct SinewMesh *mesh, int32_t *nodes, int64_t len);

/**
 * What a file calls each node. Without a file, that is its number.
 */
SinewStatus sinew_mesh_get_node_labels(const struct SinewMesh *mesh, int64_t *labels, int64_t len);

/**
 * What a file calls each cell. Without a file, that is its number.
 */
SinewStatus sinew_mesh_get_cell_labels(const struct SinewMesh *mesh, int64_t *labels, int64_t len);

/**
 * How many notes the mesh has. A note tells of something that a reader passed over, and that would
 * change the answer, such as a tie or a shell. A host should show them to its user.
 */
SinewStatus sinew_mesh_count_notes(const struct SinewMesh *mesh, int64_t *count);

/**
 * The bytes of a note in UTF-8, without the NUL. Notes are counted from 0.
 */
SinewStatus sinew_mesh_get_note_length(const struct SinewMesh *mesh, int32_t note, int64_t *count);

/**
 * A note, counted from 0: one sentence, with its line in the file. It is ended by NUL, and cut to
 * the `len` bytes of room in `text`.
 */
SinewStatus sinew_mesh_get_note(const struct SinewMesh *mesh,
                                int32_t note,
                                char *text,
                                int64_t len);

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
 * "on_failure" is "keep". It leaves the body at rest and the time as it is.
 */
SinewStatus sinew_solver_solve(struct SinewSolver *solver, double load_factor);

/**
 * Takes a time step with inertia, to the loads of a load factor. Every material needs a "density".
 * If this is the solver's very first step, its forces act in full from its start. A step that fails
 * is split in time, and on failure the state is as for sinew_solver_solve.
 */
SinewStatus sinew_solver_advance(struct SinewSolver *solver, double load_factor, double dt);

/**
 * Opens a step that the host drives one Newton iteration a call, with no sub-steps. A `dt` of 0 makes
 * it static.
 */
SinewStatus sinew_solver_begin_step(struct SinewSolver *solver,
                                    double load_factor,
                                    double dt);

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
 * Sets the time that the next step starts from, and that load functions get. Nothing else of the
 * state changes.
 */
SinewStatus sinew_solver_set_time(struct SinewSolver *solver, double time);

/**
 * Stands in for any call that all ranks make, on a rank that cannot make it. That call then fails on
 * every rank, with this status and message. It returns as that call does.
 */
SinewStatus sinew_solver_refuse(const struct SinewSolver *solver,
                                SinewStatus status,
                                const char *message);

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
 * Gives a region the host's own law, with SINEW_LAW `flags`. It is called once now, at rest. `names`
 * may list "density", and "bulk" or "bulk_simo_miehe" for Sinew to add that volumetric energy.
 * `context` must live as long as the solver and the states saved from it, even if the material is
 * replaced, since results come from the law that they were solved with.
 */
SinewStatus sinew_solver_set_material_function(struct SinewSolver *solver,
                                               int32_t region,
                                               SinewLawFunction function,
                                               void *context,
                                               int32_t flags,
                                               const char *names,
                                               const double *values,
                                               int64_t len);

/**
 * Gives a region up to three families of fibres, each by a direction in the reference configuration.
 * A direction has 3 entries, in 2D too, and any length.
 */
SinewStatus sinew_solver_set_fibres(struct SinewSolver *solver,
                                    int32_t region,
                                    const double *directions,
                                    int64_t len);

/**
 * The same for each entry of SINEW_AT_NODES, SINEW_AT_CELLS or SINEW_AT_CELL_POINTS.
 */
SinewStatus sinew_solver_set_fibre_values(struct SinewSolver *solver,
                                          int32_t place,
                                          int32_t region,
                                          const double *directions,
                                          int64_t len);

/**
 * The same from a function, which is called once, now, and not kept.
 */
SinewStatus sinew_solver_set_fibre_function(struct SinewSolver *solver,
                                            int32_t region,
                                            int32_t families,
                                            SinewFibreFunction function,
                                            void *context);

/**
 * A built-in law at one F, with no mesh: its energy, the 9 entries of P, and the 81 of dP/dF. Any of
 * the three may be null. `fibres` has 3 entries for each of `families`, which may be 0. An
 * incompressible law is taken at its pressure at rest.
 */
SinewStatus sinew_law_evaluate(const char *law,
                               const char *names,
                               const double *values,
                               int64_t len,
                               int32_t families,
                               const double *fibres,
                               const double *deformation_gradient,
                               double *energy,
                               double *stress,
                               double *tangent);

/**
 * Checks a host's law at one F: its stress against differences of its energy, and its tangent, if
 * `flags` says that it has one, against differences of its stress. The errors are relative, and below
 * about 1e-7 for right derivatives.
 */
SinewStatus sinew_law_check(SinewLawFunction function,
                            void *context,
                            int32_t flags,
                            int32_t families,
                            const double *fibres,
                            const double *deformation_gradient,
                            double *stress_error,
                            double *tangent_error);

/**
 * The entries of one value of a SINEW_LOAD: 1 for a pressure, and else the dimension.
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
 * Rests a tag on springs and dashpots, which pull it back with -k u - c v per reference area: a
 * Robin condition, whose right-hand side is the tag's traction. Each of k and c has a value along
 * the reference normal and one across it. Zeros remove them, and those of overlapping tags add.
 */
SinewStatus sinew_solver_set_spring(struct SinewSolver *solver,
                                    int32_t tag,
                                    double normal_stiffness,
                                    double tangential_stiffness,
                                    double normal_damping,
                                    double tangential_damping);

/**
 * Sets springs and dashpots for each entry of a boundary SINEW_AT place. Each has four values, in the
 * order of sinew_solver_set_spring's arguments.
 */
SinewStatus sinew_solver_set_spring_values(struct SinewSolver *solver,
                                           int32_t place,
                                           int32_t tag,
                                           const double *values,
                                           int64_t len);

/**
 * Gives a tag a mass m per reference area, which holds it back with -m a in time steps. It has a
 * value along the reference normal and one across it. Zeros remove it, and those of overlapping tags add.
 */
SinewStatus sinew_solver_set_added_mass(struct SinewSolver *solver,
                                        int32_t tag,
                                        double normal_mass,
                                        double tangential_mass);

/**
 * Sets an added mass for each entry of a boundary SINEW_AT place: along the normal, then across it.
 */
SinewStatus sinew_solver_set_added_mass_values(struct SinewSolver *solver,
                                               int32_t place,
                                               int32_t tag,
                                               const double *values,
                                               int64_t len);

/**
 * Gives a region one SINEW_FIELD_DISPLACEMENT or SINEW_FIELD_VELOCITY, from which the next step
 * starts. The materials must be set first. It may also come between steps.
 */
SinewStatus sinew_solver_set_initial(struct SinewSolver *solver,
                                     int32_t field,
                                     int32_t region,
                                     const double *value,
                                     int64_t len);

/**
 * The same with a vector for each entry of SINEW_AT_NODES, SINEW_AT_CELLS or SINEW_AT_CELL_POINTS.
 */
SinewStatus sinew_solver_set_initial_values(struct SinewSolver *solver,
                                            int32_t field,
                                            int32_t place,
                                            int32_t region,
                                            const double *values,
                                            int64_t len);

/**
 * The number of entries of a SINEW_AT place. `tag` is a region for nodes, cells and cell points,
 * and a boundary tag for the others. A place's order is fixed for a solver's life.
 */
SinewStatus sinew_solver_count(const struct SinewSolver *solver,
                               int32_t place,
                               int32_t tag,
                               int64_t *count);

/**
 * The mesh's numbers of the entries of SINEW_AT_NODES or SINEW_AT_BOUNDARY_NODES.
 */
SinewStatus sinew_solver_get_nodes(const struct SinewSolver *solver,
                                   int32_t place,
                                   int32_t tag,
                                   int32_t *nodes,
                                   int64_t len);

/**
 * The numbers across ranks of the entries of SINEW_AT_NODES, SINEW_AT_BOUNDARY_NODES or
 * SINEW_AT_CELLS. After sinew_mesh_partition they are those of the whole mesh. Otherwise cells are
 * counted one rank after another.
 */
SinewStatus sinew_solver_get_global_numbers(const struct SinewSolver *solver,
                                            int32_t place,
                                            int32_t tag,
                                            int64_t *numbers,
                                            int64_t len);

/**
 * The count of nodes of each entry of a tag's SINEW_AT_BOUNDARY_FACES.
 */
SinewStatus sinew_solver_get_face_sizes(const struct SinewSolver *solver,
                                        int32_t tag,
                                        int32_t *sizes,
                                        int64_t len);

/**
 * The nodes of those faces, one face after another, as places among the tag's SINEW_AT_BOUNDARY_NODES
 * counted from the index base. Corners go round the outward normal, and any mid-side nodes follow as
 * in VTK's cells. `len` is the sum of the faces' sizes.
 */
SinewStatus sinew_solver_get_connectivity(const struct SinewSolver *solver,
                                          int32_t tag,
                                          int32_t *nodes,
                                          int64_t len);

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
 * normals, tractions and forces cannot be probed. On a distributed mesh each rank has its own
 * positions, which may lie anywhere in the body.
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
 * any earlier file whole. For a distributed mesh, or a path that ends in .pvtu, each rank writes its
 * piece beside an index, which has that ending whichever the path has.
 */
SinewStatus sinew_solver_write_vtu(const struct SinewSolver *solver,
                                   const char *path);

/**
 * Adds the results to a series, as the frame of this time. `path` is the index, a .pvd file, and the
 * VTU files go beside it. Frames that it lists for this time or later are dropped, so a run may roll
 * back or restart.
 */
SinewStatus sinew_solver_write_series(const struct SinewSolver *solver,
                                      const char *path,
                                      double time);

/**
 * Says which SINEW_GEOMETRY a 2D mesh has. Forces, volumes and energies are then for the whole
 * thickness or ring. `thickness` counts in plane strain and plane stress alone. Without this call:
 * plane strain of unit depth.
 */
SinewStatus sinew_mesh_set_geometry(struct SinewMesh *mesh, int32_t geometry, double thickness);

/**
 * Bonds two tags, whose faces need not match. Either may reach beyond the other, but each face of one
 * of them must find a partner. That is checked when a solver is made.
 */
SinewStatus sinew_mesh_tie(struct SinewMesh *mesh,
                           int32_t tag,
                           int32_t other);

/**
 * Makes `other`, which is `tag` translated, its periodic image. Their faces need not match. Across
 * them the displacement jumps by the mean gradient times that translation.
 */
SinewStatus sinew_mesh_set_periodic(struct SinewMesh *mesh, int32_t tag, int32_t other);

/**
 * Sets the mean of du_i/dX_j across periodic faces: 9 entries, row-major, in 2D too. The load factor
 * multiplies it. It is zero without this call.
 */
SinewStatus sinew_solver_set_mean_gradient(struct SinewSolver *solver,
                                           const double *gradient);

/**
 * The mean first Piola-Kirchhoff stress and the mean Cauchy stress, each 9 entries, row-major. They are
 * over the body or, if it is periodic in every direction, over its cell with the voids.
 */
SinewStatus sinew_solver_get_mean_stress(const struct SinewSolver *solver,
                                         double *nominal,
                                         double *cauchy);

/**
 * Makes a tag move as one rigid body about `point` (3 entries). Its `held` components, SINEW_FIX_X to
 * SINEW_FIX_Z and SINEW_FIX_TURN_X to SINEW_FIX_TURN_Z, follow `motion`: a translation, then a rotation
 * vector in radians. The others bear `wrench`: a force, then a moment about the moved point. Both have
 * 6 entries, in 2D too, and the load factor multiplies them. A null one is zero.
 * sinew_solver_set_constraint makes the tag an ordinary one again.
 */
SinewStatus sinew_solver_set_rigid(struct SinewSolver *solver,
                                   int32_t tag,
                                   const double *point,
                                   int32_t held,
                                   const double *motion,
                                   const double *wrench);

/**
 * Gives a rigid face a mass, whose centre is at the face's point, and a tensor of inertia about that
 * point: 9 entries, of which 2D takes the last. They count in time steps. Zeros remove them.
 */
SinewStatus sinew_solver_set_rigid_inertia(struct SinewSolver *solver,
                                           int32_t tag,
                                           double mass,
                                           const double *inertia);

/**
 * The translation of a rigid face's point, and then the face's rotation vector: 6 entries.
 */
SinewStatus sinew_solver_get_rigid_motion(const struct SinewSolver *solver,
                                          int32_t tag,
                                          double *motion);

/**
 * Holds SINEW_FIX components at a reference position (`dim` entries), as hosts do to stop a body
 * drifting. Components 0 frees it. Under a real force the solution is singular there.
 */
SinewStatus sinew_solver_pin(struct SinewSolver *solver,
                             const double *position,
                             int32_t components);

/**
 * The force on the body from the pin at a position. It has 3 entries, in 2D too.
 */
SinewStatus sinew_solver_get_pin_reaction(const struct SinewSolver *solver,
                                          const double *position,
                                          double *force);

/**
 * The volume and the pressure of the cavity that a tag bounds, under SINEW_LOAD_VOLUME or a plain
 * SINEW_LOAD_PRESSURE. Planes of symmetry, or one flat opening, may close it.
 */
SinewStatus sinew_solver_get_cavity(const struct SinewSolver *solver,
                                    int32_t tag,
                                    double *volume,
                                    double *pressure);

/**
 * Makes a new state of the last accepted step; an open one is not part of it. The state shares its
 * arrays with the solver, so this costs next to nothing, and it may outlive the solver.
 */
SinewStatus sinew_solver_save_state(const struct SinewSolver *solver, struct SinewState **state);

/**
 * Goes back to a state, and drops any open step. The host's loads, materials and options stay as they
 * are set. A state of another solver or from a file needs the materials set first, and is refused
 * with SINEW_ERROR_MODEL unless the mesh, the degree and the cells with a pressure are the same.
 */
SinewStatus sinew_solver_restore_state(struct SinewSolver *solver,
                                       const struct SinewState *state);

/**
 * Writes a state's file. A failure, or the death of the process, leaves any earlier file whole. On a
 * distributed mesh the file has this rank's part, so each rank needs a path of its own.
 */
SinewStatus sinew_state_write(const struct SinewState *state,
                              const char *path);

/**
 * Reads a state's file of this or an earlier release. A damaged or newer one is SINEW_ERROR_IO.
 */
SinewStatus sinew_state_read(const char *path, struct SinewState **state);

/**
 * Frees a state and sets `*state` to null. Null is accepted.
 */
void sinew_state_destroy(struct SinewState **state);

/**
 * The unknowns of the open step, or else of the last accepted one. The statistic "local_unknowns" is
 * their count. Each is scaled to a length, and their order changes only with the materials and
 * constraints.
 */
SinewStatus sinew_solver_get_unknowns(struct SinewSolver *solver,
                                      double *values,
                                      int64_t len);

/**
 * For each unknown, its cell and its SINEW_UNKNOWN kind. A cell's unknowns are consecutive.
 */
SinewStatus sinew_solver_get_unknown_owners(struct SinewSolver *solver,
                                            int32_t *cells,
                                            int32_t *kinds,
                                            int64_t len);

/**
 * Replaces the open step's unknowns. Values that turn a cell inside out, under the displacements as
 * they are set, are refused with SINEW_ERROR_NOT_CONVERGED. end_step accepts converged ones.
 */
SinewStatus sinew_solver_set_unknowns(struct SinewSolver *solver,
                                      const double *values,
                                      int64_t len);

/**
 * The residual of the open step, at its unknowns and with the loads as they are set now. Each entry
 * is a force. In a dynamic step it includes inertia and damping.
 */
SinewStatus sinew_solver_get_residual(struct SinewSolver *solver, double *values, int64_t len);

/**
 * That residual's derivative along a vector, with the adaptive stabilisation held fixed unless the
 * option "jacobian" is "exact". Both arrays have `len` entries, and may be the same.
 */
SinewStatus sinew_solver_apply_jacobian(struct SinewSolver *solver,
                                        const double *vector,
                                        double *values,
                                        int64_t len);

/**
 * An approximation of the Jacobian's inverse, applied to a vector. Multigrid is not quite linear, so
 * use a flexible Krylov method.
 */
SinewStatus sinew_solver_apply_preconditioner(struct SinewSolver *solver,
                                              const double *vector,
                                              double *values,
                                              int64_t len);

/**
 * The number of entries of the Jacobian in compressed rows.
 */
SinewStatus sinew_solver_count_jacobian(struct SinewSolver *solver, int64_t *count);

/**
 * The Jacobian of the open step in compressed rows, numbered from the index base. `row_starts` has
 * one entry more than `rows`, the count of unknowns, and the other two have `len`. On a distributed
 * mesh the rows are this rank's, and columns count the unknowns of all ranks, one after another.
 */
SinewStatus sinew_solver_get_jacobian(struct SinewSolver *solver,
                                      int64_t rows,
                                      int64_t *row_starts,
                                      int64_t *columns,
                                      double *values,
                                      int64_t len);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SINEW_H */
