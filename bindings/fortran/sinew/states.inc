! Part of the module sinew: saved states.

!> On success, a state that `state` already holds is destroyed.
recursive subroutine save_state(self, state, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(sinew_state), intent(inout) :: state
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(c_ptr) :: made
  if (failed(sinew_solver_save_state(self%pointer, made), stat, errmsg)) return
  call state%destroy()
  state%pointer = made
  state%laws => self%kept%laws
  state%laws%owners = state%laws%owners + 1
end subroutine

recursive subroutine restore_state(self, state, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(sinew_state), intent(in) :: state
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_restore_state(self%pointer, state%pointer), stat, errmsg)
end subroutine

recursive subroutine state_read(self, path, stat, errmsg)
  class(sinew_state), intent(inout) :: self
  character(*), intent(in) :: path
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(c_ptr) :: made
  if (failed(sinew_state_read(to_c(path), made), stat, errmsg)) return
  call self%destroy()
  self%pointer = made
end subroutine

recursive subroutine state_write(self, path, stat, errmsg)
  class(sinew_state), intent(in) :: self
  character(*), intent(in) :: path
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_state_write(self%pointer, to_c(path)), stat, errmsg)
end subroutine

recursive subroutine state_destroy(self)
  class(sinew_state), intent(inout) :: self
  call sinew_state_destroy(self%pointer)
  call release_laws(self%laws)
end subroutine

!> For the module sinew_c, or for C.
recursive type(c_ptr) function state_handle(self)
  class(sinew_state), intent(in) :: self
  state_handle = self%pointer
end function
