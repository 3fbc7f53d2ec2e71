! Part of the module sinew: the life of a solver, and its options.

!> On success, a solver that `self` already holds is destroyed.
recursive subroutine solver_create(self, mesh, degree, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(sinew_mesh), intent(in) :: mesh
  class(*), intent(in) :: degree
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(c_ptr) :: made
  if (failed(sinew_solver_create(mesh%pointer, narrow(degree), made), stat, errmsg)) return
  call self%destroy()
  if (c_associated(self%pointer)) then
    ! Called from one of the old solver's callbacks, as the last error now says.
    call sinew_solver_destroy(made)
    call check(SINEW_ERROR_ARGUMENT, stat, errmsg)
    return
  end if
  self%pointer = made
  allocate (self%kept)
  allocate (self%kept%laws)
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
  call release_laws(self%kept%laws)
  deallocate (self%kept)
end subroutine

recursive integer(i32) function solver_dimension(self, stat, errmsg) result(dim)
  class(sinew_solver), intent(in) :: self
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  dim = 0
  call check(sinew_solver_get_dimension(self%pointer, dim), stat, errmsg)
end function

!> For the module sinew_c, or for C.
recursive type(c_ptr) function solver_handle(self)
  class(sinew_solver), intent(in) :: self
  solver_handle = self%pointer
end function

recursive subroutine set_option_text(self, name, value, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  character(*), intent(in) :: name, value
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_set_option(self%pointer, to_c(name), to_c(value)), stat, errmsg)
end subroutine

recursive subroutine set_option_real(self, name, value, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: value
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_set_option_real(self%pointer, to_c(name), value), stat, errmsg)
end subroutine

recursive subroutine set_option_wide(self, name, value, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  character(*), intent(in) :: name
  integer(i64), intent(in) :: value
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call set_option_real(self, name, real(value, dp), stat, errmsg)
end subroutine

recursive subroutine set_option_integer(self, name, value, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  character(*), intent(in) :: name
  integer(i32), intent(in) :: value
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call set_option_real(self, name, real(value, dp), stat, errmsg)
end subroutine
