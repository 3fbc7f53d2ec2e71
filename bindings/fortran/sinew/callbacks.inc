! Part of the module sinew: load functions and progress functions.

recursive subroutine set_load_procedure(self, load, tag, evaluate, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: load, tag
  procedure(sinew_load_procedure) :: evaluate
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(load_context), pointer :: context
  allocate (context)
  context%evaluate => evaluate
  call keep_load(self, narrow(load), narrow(tag), context, stat, errmsg)
end subroutine

!> The solver keeps a copy of `object`.
recursive subroutine set_load_object(self, load, tag, object, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: load, tag
  ! Without `target`, gfortran assumes that nothing is ever written through its pointers.
  class(sinew_load_object), intent(in), target :: object
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(load_context), pointer :: context
  allocate (context)
  allocate (context%object, source=object)
  call keep_load(self, narrow(load), narrow(tag), context, stat, errmsg)
end subroutine

recursive subroutine keep_load(self, load, tag, context, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  integer(i32), intent(in) :: load, tag
  type(load_context), pointer, intent(inout) :: context
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: status
  status = sinew_solver_get_dimension(self%pointer, context%dim)
  if (status == SINEW_OK) status = sinew_solver_get_load_width(self%pointer, load, context%width)
  ! This fails wherever those do, and on all ranks.
  status = &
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
  class(*), intent(inout), optional :: stat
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
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(progress_context), pointer :: context
  allocate (context)
  allocate (context%object, source=object)
  call keep_progress(self, context, stat, errmsg)
end subroutine

recursive subroutine keep_progress(self, context, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  type(progress_context), pointer, intent(inout) :: context
  class(*), intent(inout), optional :: stat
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
  class(*), intent(inout), optional :: stat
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
