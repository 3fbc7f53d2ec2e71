! Sinew for Fortran 2008. sinew.h documents each call, under the same name.
!
! Nodes and cells are numbered from 1. Every call that can fail takes optional `stat` and `errmsg`,
! as `allocate` does. Pass them by keyword, since a release may add optional arguments.
!
! Integers may have 4 or 8 bytes, whichever the host has for its default. So scalars are class(*),
! and the calls with arrays or callbacks have a twin that ends in _wide.
!
! Procedures are recursive so that threads and callbacks may enter them at once, whatever flags
! this file is compiled with. It includes its parts from the folder `sinew` beside it.
module sinew
  use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_f_pointer, c_funloc, c_loc, &
    c_null_char, c_null_funptr, c_null_ptr, c_ptr, c_size_t, &
    dp => c_double, i32 => c_int32_t, i64 => c_int64_t
  use, intrinsic :: iso_fortran_env, only: error_unit
  use sinew_c, c_version => sinew_version
  implicit none
  private

  public :: sinew_version, sinew_evaluate_law, sinew_check_law
  public :: sinew_load_procedure, sinew_progress_procedure, sinew_law_procedure, &
    sinew_fibre_procedure
  public :: SINEW_OK, SINEW_ERROR_ARGUMENT, SINEW_ERROR_MESH, SINEW_ERROR_MODEL, &
    SINEW_ERROR_NOT_CONVERGED, SINEW_ERROR_CALLBACK, SINEW_ERROR_IO, SINEW_ERROR_MEMORY, &
    SINEW_ERROR_INTERNAL
  public :: SINEW_ALL
  public :: SINEW_CELL_TRI3, SINEW_CELL_QUAD4, SINEW_CELL_TET4, SINEW_CELL_HEX8, &
    SINEW_CELL_WEDGE6, SINEW_CELL_PYRAMID5, SINEW_CELL_TRI6, SINEW_CELL_QUAD8, SINEW_CELL_TET10, &
    SINEW_CELL_HEX20, SINEW_CELL_WEDGE15, SINEW_CELL_QUAD9, SINEW_CELL_HEX27, &
    SINEW_CELL_POLYGON, SINEW_CELL_POLYHEDRON
  public :: SINEW_ORDER_VTK, SINEW_ORDER_GMSH, SINEW_GROUP_REGION, SINEW_GROUP_TAG
  public :: SINEW_LAW_TANGENT, SINEW_LAW_THREAD_SAFE, SINEW_LAW_INCOMPRESSIBLE, SINEW_LAW_FIBRES
  public :: SINEW_AT_NODES, SINEW_AT_CELLS, SINEW_AT_CELL_POINTS, SINEW_AT_BOUNDARY_NODES, &
    SINEW_AT_BOUNDARY_FACES, SINEW_AT_BOUNDARY_POINTS
  public :: SINEW_LOAD_DISPLACEMENT, SINEW_LOAD_TRACTION, SINEW_LOAD_BODY_FORCE, &
    SINEW_LOAD_PRESSURE, SINEW_LOAD_CAUCHY_TRACTION, SINEW_LOAD_FORCE, SINEW_LOAD_VOLUME
  public :: SINEW_GEOMETRY_PLANE_STRAIN, SINEW_GEOMETRY_PLANE_STRESS, &
    SINEW_GEOMETRY_AXISYMMETRIC, SINEW_GEOMETRY_FROM_FILE
  public :: SINEW_METHOD_AUTO, SINEW_METHOD_NITSCHE, SINEW_METHOD_MULTIPLIERS
  public :: SINEW_FIX_X, SINEW_FIX_Y, SINEW_FIX_Z, SINEW_FIX_ALL, SINEW_FIX_NORMAL, &
    SINEW_FIX_TURN_X, SINEW_FIX_TURN_Y, SINEW_FIX_TURN_Z
  public :: SINEW_FLOW_CONTINUE, SINEW_FLOW_CUT, SINEW_FLOW_STOP
  public :: SINEW_FIELD_POSITION, SINEW_FIELD_WEIGHT, SINEW_FIELD_NORMAL, &
    SINEW_FIELD_DISPLACEMENT, SINEW_FIELD_DISPLACEMENT_GRADIENT, SINEW_FIELD_PRESSURE, &
    SINEW_FIELD_TRACTION, SINEW_FIELD_CAUCHY_STRESS, SINEW_FIELD_VON_MISES, &
    SINEW_FIELD_VOLUME_RATIO, SINEW_FIELD_MIN_EIGENVALUE, SINEW_FIELD_CONSTRAINT_PRESSURE, &
    SINEW_FIELD_VELOCITY, SINEW_FIELD_ACCELERATION, SINEW_FIELD_FORCE, SINEW_FIELD_ERROR_ESTIMATE, &
    SINEW_FIELD_DEFORMED_NORMAL, SINEW_FIELD_DEFORMED_AREA
  public :: SINEW_UNKNOWN_DISPLACEMENT, SINEW_UNKNOWN_PRESSURE, SINEW_UNKNOWN_MULTIPLIER, &
    SINEW_UNKNOWN_RIGID_MOTION, SINEW_UNKNOWN_CAVITY_PRESSURE

  !> Stands for a value that is no tag, constant or count.
  integer(i32), parameter :: UNKNOWN = -huge(0_i32)

  include 'sinew/callback_types.inc'
  include 'sinew/wide_callback_types.inc'

  ! No handle has a finaliser: assignment copies the handle, and would have it freed twice.

  !> Nodes, cells and boundary tags.
  type, public :: sinew_mesh
    private
    type(c_ptr) :: pointer = c_null_ptr
  contains
    procedure :: create => mesh_create, read => mesh_read, destroy => mesh_destroy
    procedure :: set_node_order, distribute, partition
    procedure :: set_geometry, tie, set_periodic
    procedure :: find_tag, find_region, get_group_name, quality
    procedure :: count_notes, get_note
    procedure :: get_coordinates, get_node_labels, get_cell_labels
    procedure :: dimension => mesh_dimension, handle => mesh_handle
    generic :: add_cells => add_cells_c, add_cells_wide
    generic :: add_polygons => add_polygons_c, add_polygons_wide
    generic :: add_polyhedra => add_polyhedra_c, add_polyhedra_wide
    generic :: tag_faces => tag_faces_c, tag_faces_wide
    generic :: tag_nodes => tag_nodes_c, tag_nodes_wide
    generic :: get_groups => get_groups_c, get_groups_wide
    generic :: get_cells => get_cells_c, get_cells_wide
    procedure, private :: add_cells_c => add_cells, add_cells_wide
    procedure, private :: add_polygons_c => add_polygons, add_polygons_wide
    procedure, private :: add_polyhedra_c => add_polyhedra, add_polyhedra_wide
    procedure, private :: tag_faces_c => tag_faces, tag_faces_wide
    procedure, private :: tag_nodes_c => tag_nodes, tag_nodes_wide
    procedure, private :: get_groups_c => get_groups, get_groups_wide
    procedure, private :: get_cells_c => get_cells, get_cells_wide
  end type

  !> All the history that a later step depends on. It may outlive its solver.
  type, public :: sinew_state
    private
    type(c_ptr) :: pointer = c_null_ptr
    type(shared_laws), pointer :: laws => null()
  contains
    procedure :: read => state_read, write => state_write, destroy => state_destroy
    procedure :: handle => state_handle
  end type

  !> One body with its materials, loads and state.
  type, public :: sinew_solver
    private
    type(c_ptr) :: pointer = c_null_ptr
    type(contexts), pointer :: kept => null()
  contains
    procedure :: create => solver_create, destroy => solver_destroy
    procedure :: set_material, set_fibres, set_fibre_values
    generic :: set_material_function => set_law_procedure, set_law_wide, set_law_object
    generic :: set_fibre_function => set_fibre_procedure, set_fibre_wide, set_fibre_object
    procedure :: constrain, set_constraint, set_spring, set_spring_values
    procedure :: set_added_mass, set_added_mass_values, set_initial, set_initial_values, set_time
    procedure :: set_rigid, set_rigid_inertia, pin, set_mean_gradient
    procedure :: get_rigid_motion, get_pin_reaction, get_mean_stress, get_cavity
    procedure :: clear_load, clear_progress
    generic :: set_load => set_load_vector, set_load_scalar
    generic :: set_load_values => set_load_vectors, set_load_scalars
    generic :: set_option => set_option_text, set_option_real, set_option_integer, set_option_wide
    generic :: set_load_function => set_load_procedure, set_load_wide, set_load_object
    generic :: set_progress => set_progress_procedure, set_progress_wide, set_progress_object
    procedure :: solve, advance, begin_step, iterate, end_step, cancel_step
    procedure :: save_state, restore_state
    procedure :: get_unknowns, set_unknowns, get_residual
    procedure :: apply_jacobian, apply_preconditioner, get_jacobian
    generic :: get_field => get_scalars, get_vectors, get_tensors
    generic :: probe => probe_scalars, probe_vectors, probe_tensors
    procedure :: get_global_numbers, get_reaction, statistic
    procedure :: write_vtu, write_series, refuse
    procedure :: count => solver_count, dimension => solver_dimension, handle => solver_handle
    generic :: get_nodes => get_nodes_c, get_nodes_wide
    generic :: get_connectivity => get_connectivity_c, get_connectivity_wide
    generic :: get_unknown_owners => get_unknown_owners_c, get_unknown_owners_wide
    procedure, private :: get_nodes_c => get_nodes, get_nodes_wide
    procedure, private :: get_connectivity_c => get_connectivity, get_connectivity_wide
    procedure, private :: get_unknown_owners_c => get_unknown_owners, get_unknown_owners_wide
    procedure, private :: set_option_wide, set_law_wide, set_fibre_wide, set_load_wide
    procedure, private :: set_progress_wide
    procedure, private :: set_option_text, set_option_real, set_option_integer
    procedure, private :: set_law_procedure, set_law_object, set_fibre_procedure, set_fibre_object
    procedure, private :: set_load_vector, set_load_scalar, set_load_vectors, set_load_scalars
    procedure, private :: set_load_procedure, set_load_object
    procedure, private :: set_progress_procedure, set_progress_object
    procedure, private :: get_scalars, get_vectors, get_tensors
    procedure, private :: probe_scalars, probe_vectors, probe_tensors
  end type

  ! Generic, since gfortran confuses a specific procedure with the C function of the same name.
  interface sinew_version
    module procedure version_text
  end interface

  interface sinew_evaluate_law
    module procedure evaluate_built_in_law
  end interface

  interface sinew_check_law
    module procedure check_law_procedure, check_law_wide, check_law_object
  end interface

  interface
    integer(c_size_t) function strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  include 'sinew/calls.inc'
  include 'sinew/mesh.inc'
  include 'sinew/mesh_contents.inc'
  include 'sinew/solver.inc'
  include 'sinew/laws.inc'
  include 'sinew/fibres.inc'
  include 'sinew/supports.inc'
  include 'sinew/joints.inc'
  include 'sinew/conditions.inc'
  include 'sinew/callbacks.inc'
  include 'sinew/steps.inc'
  include 'sinew/states.inc'
  include 'sinew/monolithic.inc'
  include 'sinew/results.inc'
  include 'sinew/wide_arrays.inc'
  include 'sinew/wide_callbacks.inc'
end module sinew
