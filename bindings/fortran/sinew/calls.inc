! Part of the module sinew: the strings, errors and defaults of every call.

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
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  if (present(errmsg)) errmsg = message
  if (present(stat)) then
    call set_status(stat, status)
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
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  character(:), allocatable :: message
  if (status /= SINEW_OK) then
    call from_c(sinew_last_error(), message)
    call fail(status, message, stat, errmsg)
  else if (present(stat)) then
    call set_status(stat, SINEW_OK)
  end if
end subroutine

recursive logical function failed(status, stat, errmsg)
  integer(i32), intent(in) :: status
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(status, stat, errmsg)
  failed = status /= SINEW_OK
end function

!> Fails a call that all ranks make, on all of them.
recursive subroutine refuse(self, status, message, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: status
  character(*), intent(in) :: message
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_refuse(self%pointer, narrow(status), to_c(message)), stat, errmsg)
end subroutine

!> As `failed`, for a call of this rank alone that leads up to one of all ranks.
recursive logical function refused(self, status, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  integer(i32), intent(in) :: status
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  character(:), allocatable :: message
  refused = status /= SINEW_OK
  if (.not. refused) return
  call from_c(sinew_last_error(), message)
  call refuse(self, status, message, stat, errmsg)
end function

!> Catches a transposed array, which the C API cannot see. With `solver`, all its ranks fail.
recursive logical function wrong_rows(caller, name, rows, wanted, stat, errmsg, solver)
  character(*), intent(in) :: caller, name
  integer(i32), intent(in) :: rows, wanted
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  class(sinew_solver), intent(in), optional :: solver
  character(120) :: message
  wrong_rows = rows /= wanted
  if (present(stat)) call set_status(stat, SINEW_OK)
  if (.not. wrong_rows) return
  write (message, '(3a, i0, a, i0, 2a)') 'size(', name, ', 1) is ', rows, ', but must be ', &
    wanted, ', in ', caller
  if (present(solver)) then
    call refuse(solver, SINEW_ERROR_ARGUMENT, message, stat, errmsg)
  else
    call fail(SINEW_ERROR_ARGUMENT, trim(message), stat, errmsg)
  end if
end function

!> An integer of either size as C takes it. Anything else becomes a value that every call refuses.
recursive integer(i32) function narrow(number)
  class(*), intent(in) :: number
  narrow = UNKNOWN
  select type (number)
  type is (integer(i32))
    narrow = number
  type is (integer(i64))
    narrow = narrowed(number)
  end select
end function

elemental integer(i32) function narrowed(number)
  integer(i64), intent(in) :: number
  narrowed = UNKNOWN
  if (number > UNKNOWN .and. number <= huge(narrowed)) narrowed = int(number, i32)
end function

recursive subroutine set_status(stat, status)
  class(*), intent(inout) :: stat
  integer(i32), intent(in) :: status
  select type (stat)
  type is (integer(i32))
    stat = status
  type is (integer(i64))
    stat = status
  class default
    ! The host could learn of no failure, so it must not go on.
    write (error_unit, '(a)') 'sinew: stat must be an integer of 4 or 8 bytes'
    flush (error_unit)
    error stop 1
  end select
end subroutine

recursive integer(i32) function either(given, default)
  class(*), intent(in), optional :: given
  integer(i32), intent(in) :: default
  either = default
  if (present(given)) either = narrow(given)
end function

recursive real(dp) function or_zero(given)
  real(dp), intent(in), optional :: given
  or_zero = 0
  if (present(given)) or_zero = given
end function
