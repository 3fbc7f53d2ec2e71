! Sinew for Fortran 2008. sinew.h documents each call, under the same name.
!
! Nodes and cells are numbered from 1. Every call that can fail takes optional `stat` and `errmsg`,
! as `allocate` does. Pass them by keyword, since a release may add optional arguments.
!
! Procedures are recursive so that threads and callbacks may enter them at once, whatever flags
! this file is compiled with.
module sinew
  use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_f_pointer, c_funloc, c_loc, &
    c_null_char, c_null_funptr, c_null_ptr, c_ptr, c_size_t, &
    dp => c_double, i32 => c_int32_t, i64 => c_int64_t
  use, intrinsic :: iso_fortran_env, only: error_unit
  use sinew_c, c_version => sinew_version
  implicit none
  private

  public :: sinew_version, sinew_load_procedure, sinew_progress_procedure
  public :: SINEW_OK, SINEW_ERROR_ARGUMENT, SINEW_ERROR_MESH, SINEW_ERROR_MODEL, &
    SINEW_ERROR_NOT_CONVERGED, SINEW_ERROR_CALLBACK, SINEW_ERROR_IO, SINEW_ERROR_MEMORY, &
    SINEW_ERROR_INTERNAL
  public :: SINEW_ALL
  public :: SINEW_CELL_TRI3, SINEW_CELL_QUAD4, SINEW_CELL_TET4, SINEW_CELL_HEX8
  public :: SINEW_AT_NODES, SINEW_AT_CELLS, SINEW_AT_CELL_POINTS, SINEW_AT_BOUNDARY_NODES, &
    SINEW_AT_BOUNDARY_FACES, SINEW_AT_BOUNDARY_POINTS
  public :: SINEW_LOAD_DISPLACEMENT, SINEW_LOAD_TRACTION, SINEW_LOAD_BODY_FORCE
  public :: SINEW_METHOD_AUTO, SINEW_METHOD_NITSCHE, SINEW_METHOD_MULTIPLIERS
  public :: SINEW_FIX_X, SINEW_FIX_Y, SINEW_FIX_Z, SINEW_FIX_ALL, SINEW_FIX_NORMAL
  public :: SINEW_FLOW_CONTINUE, SINEW_FLOW_CUT, SINEW_FLOW_STOP
  public :: SINEW_FIELD_POSITION, SINEW_FIELD_WEIGHT, SINEW_FIELD_NORMAL, &
    SINEW_FIELD_DISPLACEMENT, SINEW_FIELD_DISPLACEMENT_GRADIENT, SINEW_FIELD_PRESSURE, &
    SINEW_FIELD_TRACTION, SINEW_FIELD_CAUCHY_STRESS, SINEW_FIELD_VON_MISES, &
    SINEW_FIELD_VOLUME_RATIO, SINEW_FIELD_MIN_EIGENVALUE, SINEW_FIELD_CONSTRAINT_PRESSURE

  !> Where and when a load function is asked for its values.
  type, public :: sinew_load_points
    real(dp) :: load_factor, time
    !> Reference positions, as (dim, n).
    real(dp), allocatable :: positions(:, :)
  end type

  !> What a progress function hears after each Newton iteration.
  type, public :: sinew_progress
    real(dp) :: load_factor, residual
    integer(i32) :: substep, iteration, linear_iterations
  end type

  !> Extend this for a load function with data of its own.
  type, abstract, public :: sinew_load_object
  contains
    procedure(evaluate_load), deferred :: evaluate
  end type

  !> Extend this for a progress function with data of its own.
  type, abstract, public :: sinew_progress_object
  contains
    procedure(report_progress), deferred :: report
  end type

  ! Each returns a SINEW_FLOW constant. `values` has a column for each position.
  abstract interface
    integer(i32) function sinew_load_procedure(at, values)
      import
      type(sinew_load_points), intent(in) :: at
      real(dp), intent(out) :: values(:, :)
    end function

    integer(i32) function evaluate_load(self, at, values)
      import
      class(sinew_load_object), intent(inout) :: self
      type(sinew_load_points), intent(in) :: at
      real(dp), intent(out) :: values(:, :)
    end function

    integer(i32) function sinew_progress_procedure(at)
      import
      type(sinew_progress), intent(in) :: at
    end function

    integer(i32) function report_progress(self, at)
      import
      class(sinew_progress_object), intent(inout) :: self
      type(sinew_progress), intent(in) :: at
    end function
  end interface

  ! The contexts of callbacks. Each holds either a procedure or an object.
  type :: load_context
    procedure(sinew_load_procedure), pointer, nopass :: evaluate => null()
    class(sinew_load_object), allocatable :: object
    integer(i32) :: load = 0, tag = 0, dim = 0, width = 0
    type(load_context), pointer :: next => null()
  end type

  type :: progress_context
    procedure(sinew_progress_procedure), pointer, nopass :: report => null()
    class(sinew_progress_object), allocatable :: object
  end type

  type :: contexts
    type(load_context), pointer :: loads => null()
    type(progress_context), pointer :: progress => null()
  end type

  ! Neither handle has a finaliser: assignment copies the handle, and would have it freed twice.

  !> Nodes, cells and boundary tags.
  type, public :: sinew_mesh
    private
    type(c_ptr) :: pointer = c_null_ptr
  contains
    procedure :: create => mesh_create, read => mesh_read, destroy => mesh_destroy
    procedure :: add_cells, tag_faces, tag_nodes, find_tag, find_region
    procedure :: dimension => mesh_dimension, handle => mesh_handle
  end type

  !> One body with its materials, loads and state.
  type, public :: sinew_solver
    private
    type(c_ptr) :: pointer = c_null_ptr
    type(contexts), pointer :: kept => null()
  contains
    procedure :: create => solver_create, destroy => solver_destroy
    procedure :: set_material, set_constraint, set_load, set_load_values, clear_load, clear_progress
    generic :: set_option => set_option_text, set_option_real, set_option_integer
    generic :: set_load_function => set_load_procedure, set_load_object
    generic :: set_progress => set_progress_procedure, set_progress_object
    procedure :: solve, begin_step, iterate, end_step, cancel_step
    generic :: get_field => get_scalars, get_vectors, get_tensors
    generic :: probe => probe_scalars, probe_vectors, probe_tensors
    procedure :: get_reaction, statistic, write_vtu
    procedure :: count => solver_count, dimension => solver_dimension, handle => solver_handle
    procedure, private :: set_option_text, set_option_real, set_option_integer
    procedure, private :: set_load_procedure, set_load_object
    procedure, private :: set_progress_procedure, set_progress_object
    procedure, private :: get_scalars, get_vectors, get_tensors
    procedure, private :: probe_scalars, probe_vectors, probe_tensors
  end type

  ! Generic, since gfortran confuses a specific procedure with the C function of the same name.
  interface sinew_version
    module procedure version_text
  end interface

  interface
    integer(c_size_t) function strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  ! ---- Strings and errors ----

  recursive function version_text() result(version)
    character(:), allocatable :: version
    call from_c(c_version(), version)
  end function

  ! A subroutine, since gfortran keeps the length of a deferred-length result in static memory.
  recursive subroutine from_c(pointer, text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(pointer, letters, [strlen(pointer)])
    allocate (character(size(letters)) :: text)
    text(:) = transfer(letters, text)
  end subroutine

  pure recursive function to_c(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: to_c
    to_c = trim(text)//c_null_char
  end function

  recursive subroutine fail(status, message, stat, errmsg)
    integer(i32), intent(in) :: status
    character(*), intent(in) :: message
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (present(errmsg)) errmsg = message
    if (present(stat)) then
      stat = status
    else
      ! In Fortran 2008 a stop code must be a constant.
      write (error_unit, '(2a)') 'sinew: ', message
      flush (error_unit)
      error stop 1
    end if
  end subroutine

  !> Hands the status of a C call to the caller.
  recursive subroutine check(status, stat, errmsg)
    integer(i32), intent(in) :: status
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(:), allocatable :: message
    if (status /= SINEW_OK) then
      call from_c(sinew_last_error(), message)
      call fail(status, message, stat, errmsg)
    else if (present(stat)) then
      stat = SINEW_OK
    end if
  end subroutine

  recursive logical function failed(status, stat, errmsg)
    integer(i32), intent(in) :: status
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call check(status, stat, errmsg)
    failed = status /= SINEW_OK
  end function

  !> Catches a transposed array, which the C API cannot see.
  recursive logical function wrong_rows(name, rows, wanted, stat, errmsg)
    character(*), intent(in) :: name
    integer(i32), intent(in) :: rows, wanted
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(100) :: message
    wrong_rows = rows /= wanted
    if (wrong_rows) then
      write (message, '(3a, i0, a, i0)') 'size(', name, ', 1) is ', rows, ', but must be ', wanted
      call fail(SINEW_ERROR_ARGUMENT, trim(message), stat, errmsg)
    else if (present(stat)) then
      stat = SINEW_OK
    end if
  end function

  ! ---- Meshes ----

  !> From coordinates(dim, n). On success, a mesh that `self` already holds is destroyed.
  recursive subroutine mesh_create(self, coordinates, stat, errmsg)
    class(sinew_mesh), intent(inout) :: self
    real(dp), intent(in) :: coordinates(:, :)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: made
    if (failed(sinew_mesh_create(size(coordinates, 1, i32), 1_i32, coordinates, &
                                 size(coordinates, kind=i64), made), stat, errmsg)) return
    call self%destroy()
    self%pointer = made
  end subroutine

  recursive subroutine mesh_read(self, path, stat, errmsg)
    class(sinew_mesh), intent(inout) :: self
    character(*), intent(in) :: path
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: made
    if (failed(sinew_mesh_read(to_c(path), 1_i32, made), stat, errmsg)) return
    call self%destroy()
    self%pointer = made
  end subroutine

  recursive subroutine mesh_destroy(self)
    class(sinew_mesh), intent(inout) :: self
    call sinew_mesh_destroy(self%pointer)
  end subroutine

  !> `nodes` has a column for each cell.
  recursive subroutine add_cells(self, cell_type, region, nodes, stat, errmsg)
    class(sinew_mesh), intent(inout) :: self
    integer(i32), intent(in) :: cell_type, region, nodes(:, :)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(i32) :: node_count
    if (failed(sinew_cell_get_node_count(cell_type, node_count), stat, errmsg)) return
    if (wrong_rows('nodes', size(nodes, 1, i32), node_count, stat, errmsg)) return
    call check(sinew_mesh_add_cells(self%pointer, cell_type, region, nodes, &
                                    size(nodes, kind=i64)), stat, errmsg)
  end subroutine

  !> `nodes` has a column of corners for each face.
  recursive subroutine tag_faces(self, tag, nodes, stat, errmsg)
    class(sinew_mesh), intent(inout) :: self
    integer(i32), intent(in) :: tag, nodes(:, :)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call check(sinew_mesh_tag_faces(self%pointer, tag, size(nodes, 1, i32), nodes, &
                                    size(nodes, kind=i64)), stat, errmsg)
  end subroutine

  recursive subroutine tag_nodes(self, tag, nodes, stat, errmsg)
    class(sinew_mesh), intent(inout) :: self
    integer(i32), intent(in) :: tag, nodes(:)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call check(sinew_mesh_tag_nodes(self%pointer, tag, nodes, size(nodes, kind=i64)), stat, errmsg)
  end subroutine

  !> After a failure the result is no tag at all, and so not SINEW_ALL.
  recursive integer(i32) function find_tag(self, name, stat, errmsg) result(tag)
    class(sinew_mesh), intent(in) :: self
    character(*), intent(in) :: name
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    tag = -huge(tag)
    call check(sinew_mesh_find_tag(self%pointer, to_c(name), tag), stat, errmsg)
  end function

  recursive integer(i32) function find_region(self, name, stat, errmsg) result(region)
    class(sinew_mesh), intent(in) :: self
    character(*), intent(in) :: name
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    region = -huge(region)
    call check(sinew_mesh_find_region(self%pointer, to_c(name), region), stat, errmsg)
  end function

  recursive integer(i32) function mesh_dimension(self, stat, errmsg) result(dim)
    class(sinew_mesh), intent(in) :: self
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    dim = 0
    call check(sinew_mesh_get_dimension(self%pointer, dim), stat, errmsg)
  end function

  !> For the module sinew_c, or for C.
  recursive type(c_ptr) function mesh_handle(self)
    class(sinew_mesh), intent(in) :: self
    mesh_handle = self%pointer
  end function

  ! ---- Solvers and their settings ----

  !> On success, a solver that `self` already holds is destroyed.
  recursive subroutine solver_create(self, mesh, degree, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    class(sinew_mesh), intent(in) :: mesh
    integer(i32), intent(in) :: degree
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: made
    if (failed(sinew_solver_create(mesh%pointer, degree, made), stat, errmsg)) return
    call self%destroy()
    if (c_associated(self%pointer)) then
      ! Called from one of the old solver's callbacks, as the last error now says.
      call sinew_solver_destroy(made)
      call check(SINEW_ERROR_ARGUMENT, stat, errmsg)
      return
    end if
    self%pointer = made
    allocate (self%kept)
  end subroutine

  recursive subroutine solver_destroy(self)
    class(sinew_solver), intent(inout) :: self
    call sinew_solver_destroy(self%pointer)
    ! A solver outlives a destroy from one of its own callbacks.
    if (c_associated(self%pointer) .or. .not. associated(self%kept)) return
    do while (associated(self%kept%loads))
      call drop_first(self%kept%loads)
    end do
    if (associated(self%kept%progress)) deallocate (self%kept%progress)
    deallocate (self%kept)
  end subroutine

  recursive integer(i32) function solver_dimension(self, stat, errmsg) result(dim)
    class(sinew_solver), intent(in) :: self
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    dim = 0
    call check(sinew_solver_get_dimension(self%pointer, dim), stat, errmsg)
  end function

  !> For the module sinew_c, or for C.
  recursive type(c_ptr) function solver_handle(self)
    class(sinew_solver), intent(in) :: self
    solver_handle = self%pointer
  end function

  recursive subroutine set_material(self, region, law, names, values, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    integer(i32), intent(in) :: region
    character(*), intent(in) :: law, names
    real(dp), intent(in) :: values(:)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call check(sinew_solver_set_material(self%pointer, region, to_c(law), to_c(names), values, &
                                         size(values, kind=i64)), stat, errmsg)
  end subroutine

  recursive subroutine set_option_text(self, name, value, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    character(*), intent(in) :: name, value
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call check(sinew_solver_set_option(self%pointer, to_c(name), to_c(value)), stat, errmsg)
  end subroutine

  recursive subroutine set_option_real(self, name, value, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in) :: value
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call check(sinew_solver_set_option_real(self%pointer, to_c(name), value), stat, errmsg)
  end subroutine

  recursive subroutine set_option_integer(self, name, value, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    character(*), intent(in) :: name
    integer(i32), intent(in) :: value
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call set_option_real(self, name, real(value, dp), stat, errmsg)
  end subroutine

  recursive integer(i32) function either(given, default)
    integer(i32), intent(in), optional :: given
    integer(i32), intent(in) :: default
    either = default
    if (present(given)) either = given
  end function

  !> By default every component is held, by SINEW_METHOD_AUTO.
  recursive subroutine set_constraint(self, tag, components, method, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    integer(i32), intent(in) :: tag
    integer(i32), intent(in), optional :: components, method
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call check(sinew_solver_set_constraint(self%pointer, tag, either(method, SINEW_METHOD_AUTO), &
                                           either(components, SINEW_FIX_ALL)), stat, errmsg)
  end subroutine

  ! ---- Loads ----

  recursive subroutine set_load(self, load, tag, value, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    integer(i32), intent(in) :: load, tag
    real(dp), intent(in) :: value(:)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (failed(sinew_solver_set_load(self%pointer, load, tag, value, size(value, kind=i64)), &
               stat, errmsg)) return
    call forget(self%kept%loads, load, tag)
  end subroutine

  !> `values` has a column for each entry of the place.
  recursive subroutine set_load_values(self, load, place, tag, values, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    integer(i32), intent(in) :: load, place, tag
    real(dp), intent(in) :: values(:, :)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(i32) :: width
    if (failed(sinew_solver_get_load_width(self%pointer, load, width), stat, errmsg)) return
    if (wrong_rows('values', size(values, 1, i32), width, stat, errmsg)) return
    if (failed(sinew_solver_set_load_values(self%pointer, load, place, tag, values, &
                                            size(values, kind=i64)), stat, errmsg)) return
    call forget(self%kept%loads, load, tag)
  end subroutine

  recursive subroutine clear_load(self, load, tag, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    integer(i32), intent(in) :: load, tag
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (failed(sinew_solver_clear_load(self%pointer, load, tag), stat, errmsg)) return
    call forget(self%kept%loads, load, tag)
  end subroutine

  ! ---- Callbacks ----

  recursive subroutine set_load_procedure(self, load, tag, evaluate, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    integer(i32), intent(in) :: load, tag
    procedure(sinew_load_procedure) :: evaluate
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(load_context), pointer :: context
    allocate (context)
    context%evaluate => evaluate
    call keep_load(self, load, tag, context, stat, errmsg)
  end subroutine

  !> The solver keeps a copy of `object`.
  recursive subroutine set_load_object(self, load, tag, object, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    integer(i32), intent(in) :: load, tag
    ! Without `target`, gfortran assumes that nothing is ever written through its pointers.
    class(sinew_load_object), intent(in), target :: object
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(load_context), pointer :: context
    allocate (context)
    allocate (context%object, source=object)
    call keep_load(self, load, tag, context, stat, errmsg)
  end subroutine

  recursive subroutine keep_load(self, load, tag, context, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    integer(i32), intent(in) :: load, tag
    type(load_context), pointer, intent(inout) :: context
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(i32) :: status
    status = sinew_solver_get_dimension(self%pointer, context%dim)
    if (status == SINEW_OK) status = sinew_solver_get_load_width(self%pointer, load, context%width)
    if (status == SINEW_OK) status = &
      sinew_solver_set_load_function(self%pointer, load, tag, c_funloc(call_load), c_loc(context))
    if (failed(status, stat, errmsg)) then
      deallocate (context)
      return
    end if
    call forget(self%kept%loads, load, tag)
    context%load = load
    context%tag = tag
    context%next => self%kept%loads
    self%kept%loads => context
  end subroutine

  !> Frees the context of a load function that has been replaced, if there is one.
  recursive subroutine forget(list, load, tag)
    type(load_context), pointer, intent(inout) :: list
    integer(i32), intent(in) :: load, tag
    if (.not. associated(list)) return
    if (list%load == load .and. list%tag == tag) then
      call drop_first(list)
    else
      call forget(list%next, load, tag)
    end if
  end subroutine

  recursive subroutine drop_first(list)
    type(load_context), pointer, intent(inout) :: list
    type(load_context), pointer :: first
    first => list
    list => first%next
    deallocate (first)
  end subroutine

  recursive integer(i32) function call_load(pointer, load_factor, time, count, positions, values) &
      result(flow) bind(c, name="sinew_fortran_call_load")
    type(c_ptr), value :: pointer, positions, values
    real(dp), value :: load_factor, time
    integer(i64), value :: count
    type(load_context), pointer :: context
    real(dp), pointer :: given(:, :), wanted(:, :)
    type(sinew_load_points) :: at
    call c_f_pointer(pointer, context)
    call c_f_pointer(positions, given, [int(context%dim, i64), count])
    call c_f_pointer(values, wanted, [int(context%width, i64), count])
    at%load_factor = load_factor
    at%time = time
    allocate (at%positions, source=given)
    if (allocated(context%object)) then
      flow = context%object%evaluate(at, wanted)
    else
      flow = context%evaluate(at, wanted)
    end if
  end function

  recursive subroutine set_progress_procedure(self, report, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    procedure(sinew_progress_procedure) :: report
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(progress_context), pointer :: context
    allocate (context)
    context%report => report
    call keep_progress(self, context, stat, errmsg)
  end subroutine

  !> The solver keeps a copy of `object`.
  recursive subroutine set_progress_object(self, object, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    class(sinew_progress_object), intent(in), target :: object
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(progress_context), pointer :: context
    allocate (context)
    allocate (context%object, source=object)
    call keep_progress(self, context, stat, errmsg)
  end subroutine

  recursive subroutine keep_progress(self, context, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    type(progress_context), pointer, intent(inout) :: context
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (failed(sinew_solver_set_progress(self%pointer, c_funloc(call_progress), c_loc(context)), &
               stat, errmsg)) then
      deallocate (context)
      return
    end if
    if (associated(self%kept%progress)) deallocate (self%kept%progress)
    self%kept%progress => context
  end subroutine

  recursive subroutine clear_progress(self, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (failed(sinew_solver_set_progress(self%pointer, c_null_funptr, c_null_ptr), &
               stat, errmsg)) return
    if (associated(self%kept%progress)) deallocate (self%kept%progress)
  end subroutine

  recursive integer(i32) function call_progress(pointer, load_factor, substep, iteration, &
      residual, linear_iterations) result(flow) bind(c, name="sinew_fortran_call_progress")
    type(c_ptr), value :: pointer
    real(dp), value :: load_factor, residual
    integer(i32), value :: substep, iteration, linear_iterations
    type(progress_context), pointer :: context
    type(sinew_progress) :: at
    call c_f_pointer(pointer, context)
    at = sinew_progress(load_factor, residual, substep, iteration, linear_iterations)
    if (allocated(context%object)) then
      flow = context%object%report(at)
    else
      flow = context%report(at)
    end if
  end function

  ! ---- Steps ----

  recursive subroutine solve(self, load_factor, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    real(dp), intent(in) :: load_factor
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call check(sinew_solver_solve(self%pointer, load_factor), stat, errmsg)
  end subroutine

  recursive subroutine begin_step(self, load_factor, dt, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    real(dp), intent(in) :: load_factor
    real(dp), intent(in), optional :: dt
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp) :: length
    length = 0
    if (present(dt)) length = dt
    call check(sinew_solver_begin_step(self%pointer, load_factor, length), stat, errmsg)
  end subroutine

  recursive subroutine iterate(self, residual, converged, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    real(dp), intent(out) :: residual
    logical, intent(out) :: converged
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(i32) :: flag
    residual = huge(residual)
    flag = 0
    call check(sinew_solver_iterate(self%pointer, residual, flag), stat, errmsg)
    converged = flag /= 0
  end subroutine

  recursive subroutine end_step(self, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call check(sinew_solver_end_step(self%pointer), stat, errmsg)
  end subroutine

  recursive subroutine cancel_step(self, stat, errmsg)
    class(sinew_solver), intent(inout) :: self
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call check(sinew_solver_cancel_step(self%pointer), stat, errmsg)
  end subroutine

  ! ---- Results. After a failure an allocatable result is not allocated. ----

  recursive integer(i64) function solver_count(self, place, tag, stat, errmsg) result(count)
    class(sinew_solver), intent(in) :: self
    integer(i32), intent(in) :: place, tag
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    count = 0
    call check(sinew_solver_count(self%pointer, place, tag, count), stat, errmsg)
  end function

  !> A field as (width, n), at a place or else at positions, for a caller's array of this `rank`.
  recursive subroutine sample(self, field, rank, flat, stat, errmsg, place, tag, positions)
    class(sinew_solver), intent(in) :: self
    integer(i32), intent(in) :: field
    integer, intent(in) :: rank
    real(dp), allocatable, intent(out) :: flat(:, :)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(i32), intent(in), optional :: place, tag
    real(dp), intent(in), optional :: positions(:, :)
    character(*), parameter :: needs(3) = [character(40) :: &
      'a scalar, and needs values(:)', 'a vector, and needs values(:, :)', &
      'a tensor, and needs values(:, :, :)']
    integer(i32) :: dim, width, status
    integer(i64) :: n
    integer :: needed

    if (failed(sinew_solver_get_field_width(self%pointer, field, width), stat, errmsg)) return
    needed = 1 + count(width > [1, 3])
    if (rank /= needed) then
      call fail(SINEW_ERROR_ARGUMENT, 'this field is '//trim(needs(needed)), stat, errmsg)
      return
    end if

    if (present(positions)) then
      if (failed(sinew_solver_get_dimension(self%pointer, dim), stat, errmsg)) return
      if (wrong_rows('positions', size(positions, 1, i32), dim, stat, errmsg)) return
      n = size(positions, 2, i64)
      allocate (flat(width, n))
      status = sinew_solver_probe(self%pointer, field, n, positions, flat, width*n)
    else
      if (failed(sinew_solver_count(self%pointer, place, tag, n), stat, errmsg)) return
      allocate (flat(width, n))
      status = sinew_solver_get_field(self%pointer, field, place, tag, flat, width*n)
    end if
    if (failed(status, stat, errmsg)) deallocate (flat)
  end subroutine

  !> C's tensors are stored row by row, and Fortran's column by column.
  recursive subroutine to_tensors(flat, tensors)
    real(dp), intent(in) :: flat(:, :)
    real(dp), allocatable, intent(out) :: tensors(:, :, :)
    integer :: i
    allocate (tensors(3, 3, size(flat, 2, i64)))
    do i = 1, 3
      tensors(i, :, :) = flat(3*i - 2:3*i, :)
    end do
  end subroutine

  recursive subroutine get_scalars(self, field, place, tag, values, stat, errmsg)
    class(sinew_solver), intent(in) :: self
    integer(i32), intent(in) :: field, place, tag
    real(dp), allocatable, intent(out) :: values(:)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp), allocatable :: flat(:, :)
    call sample(self, field, 1, flat, stat, errmsg, place, tag)
    if (allocated(flat)) allocate (values, source=flat(1, :))
  end subroutine

  recursive subroutine get_vectors(self, field, place, tag, values, stat, errmsg)
    class(sinew_solver), intent(in) :: self
    integer(i32), intent(in) :: field, place, tag
    real(dp), allocatable, intent(out) :: values(:, :)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call sample(self, field, 2, values, stat, errmsg, place, tag)
  end subroutine

  recursive subroutine get_tensors(self, field, place, tag, values, stat, errmsg)
    class(sinew_solver), intent(in) :: self
    integer(i32), intent(in) :: field, place, tag
    real(dp), allocatable, intent(out) :: values(:, :, :)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp), allocatable :: flat(:, :)
    call sample(self, field, 3, flat, stat, errmsg, place, tag)
    if (allocated(flat)) call to_tensors(flat, values)
  end subroutine

  recursive subroutine probe_scalars(self, field, positions, values, stat, errmsg)
    class(sinew_solver), intent(in) :: self
    integer(i32), intent(in) :: field
    real(dp), intent(in) :: positions(:, :)
    real(dp), allocatable, intent(out) :: values(:)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp), allocatable :: flat(:, :)
    call sample(self, field, 1, flat, stat, errmsg, positions=positions)
    if (allocated(flat)) allocate (values, source=flat(1, :))
  end subroutine

  recursive subroutine probe_vectors(self, field, positions, values, stat, errmsg)
    class(sinew_solver), intent(in) :: self
    integer(i32), intent(in) :: field
    real(dp), intent(in) :: positions(:, :)
    real(dp), allocatable, intent(out) :: values(:, :)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call sample(self, field, 2, values, stat, errmsg, positions=positions)
  end subroutine

  recursive subroutine probe_tensors(self, field, positions, values, stat, errmsg)
    class(sinew_solver), intent(in) :: self
    integer(i32), intent(in) :: field
    real(dp), intent(in) :: positions(:, :)
    real(dp), allocatable, intent(out) :: values(:, :, :)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp), allocatable :: flat(:, :)
    call sample(self, field, 3, flat, stat, errmsg, positions=positions)
    if (allocated(flat)) call to_tensors(flat, values)
  end subroutine

  recursive subroutine get_reaction(self, tag, force, moment, stat, errmsg)
    class(sinew_solver), intent(in) :: self
    integer(i32), intent(in) :: tag
    real(dp), intent(out) :: force(3)
    real(dp), intent(out), optional :: moment(3)
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp) :: found(3)
    force = 0
    found = 0
    call check(sinew_solver_get_reaction(self%pointer, tag, force, found), stat, errmsg)
    if (present(moment)) moment = found
  end subroutine

  recursive real(dp) function statistic(self, name, stat, errmsg) result(value)
    class(sinew_solver), intent(in) :: self
    character(*), intent(in) :: name
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    value = 0
    call check(sinew_solver_get_statistic(self%pointer, to_c(name), value), stat, errmsg)
  end function

  recursive subroutine write_vtu(self, path, stat, errmsg)
    class(sinew_solver), intent(in) :: self
    character(*), intent(in) :: path
    integer(i32), intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call check(sinew_solver_write_vtu(self%pointer, to_c(path)), stat, errmsg)
  end subroutine
end module sinew
