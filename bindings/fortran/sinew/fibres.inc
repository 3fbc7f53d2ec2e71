! Part of the module sinew: the directions of fibres.

!> From directions(3, family).
recursive subroutine set_fibres(self, region, directions, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: region
  real(dp), intent(in) :: directions(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  if (wrong_rows('set_fibres', 'directions', size(directions, 1, i32), 3_i32, stat, errmsg, &
             self)) return
  call check(sinew_solver_set_fibres(self%pointer, narrow(region), directions, &
                                     size(directions, kind=i64)), stat, errmsg)
end subroutine

!> From directions(3, family, n).
recursive subroutine set_fibre_values(self, place, region, directions, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: place, region
  real(dp), intent(in) :: directions(:, :, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  character(100) :: message
  integer(i64) :: n
  if (wrong_rows('set_fibre_values', 'directions', size(directions, 1, i32), 3_i32, stat, errmsg, &
             self)) return
  if (refused(self, sinew_solver_count(self%pointer, narrow(place), narrow(region), n), stat, &
             errmsg)) return
  ! The C API infers the families from the length, and so cannot see them swapped with the points.
  if (size(directions, 3, i64) /= n) then
    write (message, '(2(a, i0), a)') 'size(directions, 3) is ', size(directions, 3), &
      ', but must be ', n, ', in set_fibre_values'
    call refuse(self, SINEW_ERROR_ARGUMENT, trim(message), stat, errmsg)
    return
  end if
  call check(sinew_solver_set_fibre_values(self%pointer, narrow(place), narrow(region), &
             directions, size(directions, kind=i64)), stat, errmsg)
end subroutine

recursive subroutine set_fibre_procedure(self, region, families, evaluate, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: region, families
  procedure(sinew_fibre_procedure) :: evaluate
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(fibre_context), target :: context
  context%evaluate => evaluate
  call ask_fibres(self, narrow(region), narrow(families), context, stat, errmsg)
end subroutine

recursive subroutine set_fibre_object(self, region, families, object, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: region, families
  class(sinew_fibre_object), intent(in), target :: object
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(fibre_context), target :: context
  allocate (context%object, source=object)
  call ask_fibres(self, narrow(region), narrow(families), context, stat, errmsg)
end subroutine

recursive subroutine ask_fibres(self, region, families, context, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  integer(i32), intent(in) :: region, families
  type(fibre_context), intent(inout), target :: context
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  if (failed(sinew_solver_get_dimension(self%pointer, context%dim), stat, errmsg)) return
  context%families = families
  call check(sinew_solver_set_fibre_function(self%pointer, region, families, &
             c_funloc(call_fibres), c_loc(context)), stat, errmsg)
end subroutine

recursive integer(i32) function call_fibres(pointer, count, positions, directions) &
    result(flow) bind(c, name="sinew_fortran_call_fibres")
  type(c_ptr), value :: pointer, positions, directions
  integer(i64), value :: count
  type(fibre_context), pointer :: context
  real(dp), pointer :: given(:, :), wanted(:, :, :)
  call c_f_pointer(pointer, context)
  call c_f_pointer(positions, given, [int(context%dim, i64), count])
  call c_f_pointer(directions, wanted, [3_i64, int(context%families, i64), count])
  if (allocated(context%object)) then
    flow = context%object%evaluate(given, wanted)
  else
    flow = context%evaluate(given, wanted)
  end if
end function
