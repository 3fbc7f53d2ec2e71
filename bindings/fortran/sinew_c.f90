! The C API of Sinew in Fortran 2008, under the names and the conventions of sinew.h.
! `make generate` writes this file from src/capi/. Edit that source, not this file.
!
! Handles are type(c_ptr), and callbacks are passed with c_funloc. End each string with
! c_null_char. Outputs are intent(inout), since a call that fails leaves them as they were.
module sinew_c
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_funptr, c_int32_t, c_int64_t, c_ptr
  implicit none
  private :: c_char, c_double, c_funptr, c_int32_t, c_int64_t, c_ptr

  !> Success.
  integer(c_int32_t), parameter :: SINEW_OK = 0
  !> A null pointer, a wrong length, an unknown name or tag, a NaN, or a call out of order.
  integer(c_int32_t), parameter :: SINEW_ERROR_ARGUMENT = 1
  !> A faulty mesh. The message names the cell, face or node.
  integer(c_int32_t), parameter :: SINEW_ERROR_MESH = 2
  !> A region without a material, a body free to drift, or conditions in conflict.
  integer(c_int32_t), parameter :: SINEW_ERROR_MODEL = 3
  !> A step failed. The statistic "reached" says how far it got.
  integer(c_int32_t), parameter :: SINEW_ERROR_NOT_CONVERGED = 4
  !> A host callback gave up.
  integer(c_int32_t), parameter :: SINEW_ERROR_CALLBACK = 5
  !> A file could not be read, understood or written.
  integer(c_int32_t), parameter :: SINEW_ERROR_IO = 6
  !> The problem does not fit in the memory at hand. The message gives the estimate.
  integer(c_int32_t), parameter :: SINEW_ERROR_MEMORY = 7
  !> A fault in Sinew, caught in time. The handle then accepts only destroy.
  integer(c_int32_t), parameter :: SINEW_ERROR_INTERNAL = 8
  !> As a region, every cell; as a tag, the whole boundary.
  integer(c_int32_t), parameter :: SINEW_ALL = -1
  !> A triangle. Cell numbers and node order are VTK's, and either orientation is accepted.
  integer(c_int32_t), parameter :: SINEW_CELL_TRI3 = 5
  !> A quadrilateral.
  integer(c_int32_t), parameter :: SINEW_CELL_QUAD4 = 9
  !> A tetrahedron.
  integer(c_int32_t), parameter :: SINEW_CELL_TET4 = 10
  !> A hexahedron.
  integer(c_int32_t), parameter :: SINEW_CELL_HEX8 = 12
  !> A region's nodes, by ascending number; with SINEW_ALL, every node given. A node of no cell reads
  !> as its position, and otherwise zero.
  integer(c_int32_t), parameter :: SINEW_AT_NODES = 0
  !> Means over a region's cells, in the order that the cells were added.
  integer(c_int32_t), parameter :: SINEW_AT_CELLS = 1
  !> A region's quadrature points, cell by cell. They are enough for error norms.
  integer(c_int32_t), parameter :: SINEW_AT_CELL_POINTS = 2
  !> A tag's nodes, by ascending number.
  integer(c_int32_t), parameter :: SINEW_AT_BOUNDARY_NODES = 3
  !> Means over a tag's faces. Faces from tag_faces come as first tagged; others follow by cell, then
  !> by VTK's face number.
  integer(c_int32_t), parameter :: SINEW_AT_BOUNDARY_FACES = 4
  !> A tag's quadrature points, face by face.
  integer(c_int32_t), parameter :: SINEW_AT_BOUNDARY_POINTS = 5
  !> Vector: the displacement of a tag.
  integer(c_int32_t), parameter :: SINEW_LOAD_DISPLACEMENT = 0
  !> Vector: a force per reference area of a tag.
  integer(c_int32_t), parameter :: SINEW_LOAD_TRACTION = 1
  !> Vector: a force per reference volume. Its `tag` is a region.
  integer(c_int32_t), parameter :: SINEW_LOAD_BODY_FORCE = 2
  !> Sinew's choice of how to impose a displacement, which is Nitsche's method.
  integer(c_int32_t), parameter :: SINEW_METHOD_AUTO = 0
  !> Nitsche's method: weakly, as between cells.
  integer(c_int32_t), parameter :: SINEW_METHOD_NITSCHE = 1
  !> Lagrange multipliers: the traction is an unknown.
  integer(c_int32_t), parameter :: SINEW_METHOD_MULTIPLIERS = 2
  !> Hold the x component. The SINEW_FIX constants combine with `|`.
  integer(c_int32_t), parameter :: SINEW_FIX_X = 1
  !> Hold the y component.
  integer(c_int32_t), parameter :: SINEW_FIX_Y = 2
  !> Hold the z component.
  integer(c_int32_t), parameter :: SINEW_FIX_Z = 4
  !> Hold every component, in 2D too.
  integer(c_int32_t), parameter :: SINEW_FIX_ALL = 7
  !> Hold the component along the reference normal: a roller or a plane of symmetry.
  integer(c_int32_t), parameter :: SINEW_FIX_NORMAL = 8
  !> From a callback: go on.
  integer(c_int32_t), parameter :: SINEW_FLOW_CONTINUE = 0
  !> From a callback: drop this sub-step and try a smaller one. Any positive number does the same.
  integer(c_int32_t), parameter :: SINEW_FLOW_CUT = 1
  !> From a callback: give up with SINEW_ERROR_CALLBACK. Any negative number does the same.
  integer(c_int32_t), parameter :: SINEW_FLOW_STOP = -1
  !> Vector: the reference position.
  integer(c_int32_t), parameter :: SINEW_FIELD_POSITION = 0
  !> Scalar: the reference volume or area that an entry stands for.
  integer(c_int32_t), parameter :: SINEW_FIELD_WEIGHT = 1
  !> Vector: the outward unit normal in the reference configuration. At boundary places.
  integer(c_int32_t), parameter :: SINEW_FIELD_NORMAL = 2
  !> Vector: the displacement.
  integer(c_int32_t), parameter :: SINEW_FIELD_DISPLACEMENT = 3
  !> Tensor: du_i/dX_j within the cell, with no lifting.
  integer(c_int32_t), parameter :: SINEW_FIELD_DISPLACEMENT_GRADIENT = 4
  !> Scalar: -tr(sigma)/3, for every law.
  integer(c_int32_t), parameter :: SINEW_FIELD_PRESSURE = 5
  !> Vector: P N on the body, from the multiplier, the flux or the load. At boundary places.
  integer(c_int32_t), parameter :: SINEW_FIELD_TRACTION = 6
  !> Tensor: the Cauchy stress sigma. Stresses and J come from the lifted gradient.
  integer(c_int32_t), parameter :: SINEW_FIELD_CAUCHY_STRESS = 7
  !> Scalar: the von Mises stress.
  integer(c_int32_t), parameter :: SINEW_FIELD_VON_MISES = 8
  !> Scalar: J.
  integer(c_int32_t), parameter :: SINEW_FIELD_VOLUME_RATIO = 9
  !> Scalar: the smallest eigenvalue of the elasticity tensor dP/dF.
  integer(c_int32_t), parameter :: SINEW_FIELD_MIN_EIGENVALUE = 10
  !> Scalar: the unknown p of an incompressible law; zero where there is none.
  integer(c_int32_t), parameter :: SINEW_FIELD_CONSTRAINT_PRESSURE = 13

  abstract interface
    !> Reports a Newton iteration: the load factor that it aims at, the numbers of its sub-step and of
    !> itself (both from 1), the relative residual after it, and the iterations of its linear solve.
    !> Returns 0 to go on, a positive number to have the step cut, or a negative one to cancel it.
    function SinewProgressFunction(context, load_factor, substep, iteration, residual, &
        linear_iterations) bind(c)
      import
      type(c_ptr), value :: context
      real(c_double), value :: load_factor
      integer(c_int32_t), value :: substep
      integer(c_int32_t), value :: iteration
      real(c_double), value :: residual
      integer(c_int32_t), value :: linear_iterations
      integer(c_int32_t) :: SinewProgressFunction
    end function SinewProgressFunction

    !> Writes a load's values at `count` reference positions. It is called at each sub-step's own load
    !> factor and time, and its values are used as they are. Automatic sub-stepping also samples it
    !> along the step at a few of its positions, so that a whole turn is not mistaken for no motion.
    !> Returns 0 to go on, a positive number to have the step cut, or a negative one to give up.
    function SinewLoadFunction(context, load_factor, time, count, positions, values) bind(c)
      import
      type(c_ptr), value :: context
      real(c_double), value :: load_factor
      real(c_double), value :: time
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: positions(*)
      real(c_double), intent(inout) :: values(*)
      integer(c_int32_t) :: SinewLoadFunction
    end function SinewLoadFunction
  end interface

  interface
    !> The library's version, as "major.minor.patch".
    function sinew_version() bind(c,name="sinew_version")
      import
      type(c_ptr) :: sinew_version
    end function sinew_version

    !> Why the calling thread's last failed call failed; "" if none has. Never null. The text is valid
    !> until that thread's next failure.
    function sinew_last_error() bind(c,name="sinew_last_error")
      import
      type(c_ptr) :: sinew_last_error
    end function sinew_last_error

    !> Makes a mesh of nodes alone, with `dim` (2 or 3) coordinates each. `index_base` is 0 or 1, and
    !> holds for every node and cell number in or out, messages included.
    function sinew_mesh_create(dim, index_base, coordinates, len, mesh) &
        bind(c,name="sinew_mesh_create")
      import
      integer(c_int32_t), value :: dim
      integer(c_int32_t), value :: index_base
      real(c_double), intent(in) :: coordinates(*)
      integer(c_int64_t), value :: len
      type(c_ptr), intent(inout) :: mesh
      integer(c_int32_t) :: sinew_mesh_create
    end function sinew_mesh_create

    !> Reads a Gmsh 4.1 ASCII file. Nodes are numbered consecutively, by ascending label; messages give
    !> the file's labels. Regions and boundary tags keep the file's numbers, each in a range of their
    !> own, and groups may overlap. Cells in no group are in region 0.
    function sinew_mesh_read(path, index_base, mesh) bind(c,name="sinew_mesh_read")
      import
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int32_t), value :: index_base
      type(c_ptr), intent(inout) :: mesh
      integer(c_int32_t) :: sinew_mesh_read
    end function sinew_mesh_read

    !> The number of nodes of one cell of a SINEW_CELL type.
    function sinew_cell_get_node_count(cell_type, count) bind(c,name="sinew_cell_get_node_count")
      import
      integer(c_int32_t), value :: cell_type
      integer(c_int32_t), intent(inout) :: count
      integer(c_int32_t) :: sinew_cell_get_node_count
    end function sinew_cell_get_node_count

    !> Adds cells of one SINEW_CELL type to a region, whose number is 0 or more. Their shapes are
    !> checked when a solver is created.
    function sinew_mesh_add_cells(mesh, cell_type, region, nodes, len) &
        bind(c,name="sinew_mesh_add_cells")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: cell_type
      integer(c_int32_t), value :: region
      integer(c_int32_t), intent(in) :: nodes(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_add_cells
    end function sinew_mesh_add_cells

    !> Tags boundary faces, each given by its corner nodes in any order. A tag is 0 or more, and a face
    !> may bear many. That each is a boundary face is checked when a solver is created.
    function sinew_mesh_tag_faces(mesh, tag, nodes_per_face, nodes, len) &
        bind(c,name="sinew_mesh_tag_faces")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: tag
      integer(c_int32_t), value :: nodes_per_face
      integer(c_int32_t), intent(in) :: nodes(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_tag_faces
    end function sinew_mesh_tag_faces

    !> Tags every boundary face whose corners all lie in this node set.
    function sinew_mesh_tag_nodes(mesh, tag, nodes, len) bind(c,name="sinew_mesh_tag_nodes")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: tag
      integer(c_int32_t), intent(in) :: nodes(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_tag_nodes
    end function sinew_mesh_tag_nodes

    !> The tag of a named boundary of a mesh read from a file.
    function sinew_mesh_find_tag(mesh, name, tag) bind(c,name="sinew_mesh_find_tag")
      import
      type(c_ptr), value :: mesh
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int32_t), intent(inout) :: tag
      integer(c_int32_t) :: sinew_mesh_find_tag
    end function sinew_mesh_find_tag

    !> The number of a named region of a mesh read from a file.
    function sinew_mesh_find_region(mesh, name, region) bind(c,name="sinew_mesh_find_region")
      import
      type(c_ptr), value :: mesh
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int32_t), intent(inout) :: region
      integer(c_int32_t) :: sinew_mesh_find_region
    end function sinew_mesh_find_region

    !> The mesh's space dimension, 2 or 3.
    function sinew_mesh_get_dimension(mesh, dim) bind(c,name="sinew_mesh_get_dimension")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), intent(inout) :: dim
      integer(c_int32_t) :: sinew_mesh_get_dimension
    end function sinew_mesh_get_dimension

    !> Frees a mesh and sets `*mesh` to null. Null is accepted.
    subroutine sinew_mesh_destroy(mesh) bind(c,name="sinew_mesh_destroy")
      import
      type(c_ptr), intent(inout) :: mesh
    end subroutine sinew_mesh_destroy

    !> Checks the mesh and makes a solver with polynomials of `degree`, 1 to 5. It does not need the
    !> mesh handle after this call.
    function sinew_solver_create(mesh, degree, solver) bind(c,name="sinew_solver_create")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: degree
      type(c_ptr), intent(inout) :: solver
      integer(c_int32_t) :: sinew_solver_create
    end function sinew_solver_create

    !> Frees a solver, ends its threads, and sets `*solver` to null. Null is accepted. Called from one
    !> of the solver's own callbacks, it does nothing.
    subroutine sinew_solver_destroy(solver) bind(c,name="sinew_solver_destroy")
      import
      type(c_ptr), intent(inout) :: solver
    end subroutine sinew_solver_destroy

    !> The space dimension of the solver's mesh, 2 or 3.
    function sinew_solver_get_dimension(solver, dim) bind(c,name="sinew_solver_get_dimension")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), intent(inout) :: dim
      integer(c_int32_t) :: sinew_solver_get_dimension
    end function sinew_solver_get_dimension

    !> Gives a region a law, such as "neo-hookean". `names` lists the values, separated by spaces:
    !> "mu lambda", or "young poisson density". Where regions overlap, the last material set wins.
    function sinew_solver_set_material(solver, region, law, names, values, len) &
        bind(c,name="sinew_solver_set_material")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: region
      character(kind=c_char), intent(in) :: law(*)
      character(kind=c_char), intent(in) :: names(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_material
    end function sinew_solver_set_material

    !> Sets an option, such as "tolerance", "threads" or "linear_solver". Text serves for every option,
    !> so that a host can pass its input deck through.
    function sinew_solver_set_option(solver, name, value) bind(c,name="sinew_solver_set_option")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(in) :: value(*)
      integer(c_int32_t) :: sinew_solver_set_option
    end function sinew_solver_set_option

    !> Sets an option that takes a number.
    function sinew_solver_set_option_real(solver, name, value) &
        bind(c,name="sinew_solver_set_option_real")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: value
      integer(c_int32_t) :: sinew_solver_set_option_real
    end function sinew_solver_set_option_real

    !> Has `function` called after each Newton iteration; null ends the calls. `context` must live
    !> until the function is replaced.
    function sinew_solver_set_progress(solver, function, context) &
        bind(c,name="sinew_solver_set_progress")
      import
      type(c_ptr), value :: solver
      type(c_funptr), value :: function
      type(c_ptr), value :: context
      integer(c_int32_t) :: sinew_solver_set_progress
    end function sinew_solver_set_progress

    !> Finds the static equilibrium at a load factor, from the last converged step and in as many
    !> sub-steps as that takes. On failure the state is as it was before the call, unless the option
    !> "on_failure" is "keep".
    function sinew_solver_solve(solver, load_factor) bind(c,name="sinew_solver_solve")
      import
      type(c_ptr), value :: solver
      real(c_double), value :: load_factor
      integer(c_int32_t) :: sinew_solver_solve
    end function sinew_solver_solve

    !> Opens a step that the host drives one Newton iteration a call, with no sub-steps. `dt` must be
    !> 0, which is a static step.
    function sinew_solver_begin_step(solver, load_factor, dt) &
        bind(c,name="sinew_solver_begin_step")
      import
      type(c_ptr), value :: solver
      real(c_double), value :: load_factor
      real(c_double), value :: dt
      integer(c_int32_t) :: sinew_solver_begin_step
    end function sinew_solver_begin_step

    !> Takes one Newton iteration of the open step. `residual` is relative, and taken after the update.
    !> Results can be read and loads changed between iterations, even once `converged` is 1. If the
    !> iteration fails, the step stays open as it was.
    function sinew_solver_iterate(solver, residual, converged) bind(c,name="sinew_solver_iterate")
      import
      type(c_ptr), value :: solver
      real(c_double), intent(inout) :: residual
      integer(c_int32_t), intent(inout) :: converged
      integer(c_int32_t) :: sinew_solver_iterate
    end function sinew_solver_iterate

    !> Accepts the open step. If it has not converged under the loads as they are set now, the status
    !> is SINEW_ERROR_NOT_CONVERGED and the step stays open.
    function sinew_solver_end_step(solver) bind(c,name="sinew_solver_end_step")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t) :: sinew_solver_end_step
    end function sinew_solver_end_step

    !> Drops the open step, and returns to the last accepted one.
    function sinew_solver_cancel_step(solver) bind(c,name="sinew_solver_cancel_step")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t) :: sinew_solver_cancel_step
    end function sinew_solver_cancel_step

    !> The entries of one value of a SINEW_LOAD: the dimension for a vector.
    function sinew_solver_get_load_width(solver, load, width) &
        bind(c,name="sinew_solver_get_load_width")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: load
      integer(c_int32_t), intent(inout) :: width
      integer(c_int32_t) :: sinew_solver_get_load_width
    end function sinew_solver_get_load_width

    !> Sets a SINEW_LOAD on a tag to one value. Loads are end-of-step values: constants and arrays are
    !> multiplied by the load factor, and sub-steps blend them linearly from the last converged values.
    !> Setting a (load, tag) again replaces it, and an unloaded boundary is free. Where tags overlap,
    !> forces add and constraints combine by component; two different values for one component make
    !> the next step fail with SINEW_ERROR_MODEL.
    function sinew_solver_set_load(solver, load, tag, value, len) &
        bind(c,name="sinew_solver_set_load")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: load
      integer(c_int32_t), value :: tag
      real(c_double), intent(in) :: value(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_load
    end function sinew_solver_set_load

    !> Sets a load to one value for each entry of a SINEW_AT place. Values at nodes are interpolated,
    !> and those of cells or faces are constant on each.
    function sinew_solver_set_load_values(solver, load, place, tag, values, len) &
        bind(c,name="sinew_solver_set_load_values")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: load
      integer(c_int32_t), value :: place
      integer(c_int32_t), value :: tag
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_load_values
    end function sinew_solver_set_load_values

    !> Sets a load to a function. `context` must live until the load is replaced or cleared.
    function sinew_solver_set_load_function(solver, load, tag, function, context) &
        bind(c,name="sinew_solver_set_load_function")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: load
      integer(c_int32_t), value :: tag
      type(c_funptr), value :: function
      type(c_ptr), value :: context
      integer(c_int32_t) :: sinew_solver_set_load_function
    end function sinew_solver_set_load_function

    !> Removes a load, if it is set. The next step takes it away gradually.
    function sinew_solver_clear_load(solver, load, tag) bind(c,name="sinew_solver_clear_load")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: load
      integer(c_int32_t), value :: tag
      integer(c_int32_t) :: sinew_solver_clear_load
    end function sinew_solver_clear_load

    !> Says by which SINEW_METHOD a tag's displacement is imposed, and on which SINEW_FIX components.
    !> Without this call: AUTO, ALL. With this call and no displacement load, the displacement is zero.
    !> Components 0 frees the tag.
    function sinew_solver_set_constraint(solver, tag, method, components) &
        bind(c,name="sinew_solver_set_constraint")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: tag
      integer(c_int32_t), value :: method
      integer(c_int32_t), value :: components
      integer(c_int32_t) :: sinew_solver_set_constraint
    end function sinew_solver_set_constraint

    !> The number of entries of a SINEW_AT place. `tag` is a region for nodes, cells and cell points,
    !> and a boundary tag for the others. A place's order is fixed for a solver's life.
    function sinew_solver_count(solver, place, tag, count) bind(c,name="sinew_solver_count")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: place
      integer(c_int32_t), value :: tag
      integer(c_int64_t), intent(inout) :: count
      integer(c_int32_t) :: sinew_solver_count
    end function sinew_solver_count

    !> The entries of one value of a SINEW_FIELD: 1, the dimension, or 9.
    function sinew_solver_get_field_width(solver, field, width) &
        bind(c,name="sinew_solver_get_field_width")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: field
      integer(c_int32_t), intent(inout) :: width
      integer(c_int32_t) :: sinew_solver_get_field_width
    end function sinew_solver_get_field_width

    !> A SINEW_FIELD at a place. Where cells meet, a node gets the mean of their values. Results are
    !> those of the open step's last iteration, or else of the last accepted step.
    function sinew_solver_get_field(solver, field, place, tag, values, len) &
        bind(c,name="sinew_solver_get_field")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: field
      integer(c_int32_t), value :: place
      integer(c_int32_t), value :: tag
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_get_field
    end function sinew_solver_get_field

    !> A field at `count` reference positions; one outside the body is an error that names it. Weights,
    !> normals and tractions cannot be probed.
    function sinew_solver_probe(solver, field, count, positions, values, len) &
        bind(c,name="sinew_solver_probe")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: field
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: positions(*)
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_probe
    end function sinew_solver_probe

    !> The force on the body through a boundary, applied loads included, and its moment about the
    !> origin in the deformed configuration. Each has 3 entries, in 2D too.
    function sinew_solver_get_reaction(solver, tag, force, moment) &
        bind(c,name="sinew_solver_get_reaction")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: tag
      real(c_double), intent(inout) :: force(*)
      real(c_double), intent(inout) :: moment(*)
      integer(c_int32_t) :: sinew_solver_get_reaction
    end function sinew_solver_get_reaction

    !> A statistic, such as "unknowns", "load_factor" or "strain_energy", or for the last step
    !> "substeps", "newton_iterations", "linear_iterations" or "reached".
    function sinew_solver_get_statistic(solver, name, value) &
        bind(c,name="sinew_solver_get_statistic")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: value
      integer(c_int32_t) :: sinew_solver_get_statistic
    end function sinew_solver_get_statistic

    !> Writes the results as a VTK unstructured grid, in the reference configuration. A failure leaves
    !> any earlier file whole.
    function sinew_solver_write_vtu(solver, path) bind(c,name="sinew_solver_write_vtu")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int32_t) :: sinew_solver_write_vtu
    end function sinew_solver_write_vtu
  end interface
end module sinew_c
