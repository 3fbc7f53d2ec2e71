! Part of the module sinew: steps.

recursive subroutine solve(self, load_factor, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  real(dp), intent(in) :: load_factor
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_solve(self%pointer, load_factor), stat, errmsg)
end subroutine

recursive subroutine advance(self, load_factor, dt, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  real(dp), intent(in) :: load_factor, dt
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_advance(self%pointer, load_factor, dt), stat, errmsg)
end subroutine

recursive subroutine begin_step(self, load_factor, dt, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  real(dp), intent(in) :: load_factor
  real(dp), intent(in), optional :: dt
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_begin_step(self%pointer, load_factor, or_zero(dt)), stat, errmsg)
end subroutine

recursive subroutine iterate(self, residual, converged, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  real(dp), intent(out) :: residual
  logical, intent(out) :: converged
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: flag
  residual = huge(residual)
  flag = 0
  call check(sinew_solver_iterate(self%pointer, residual, flag), stat, errmsg)
  converged = flag /= 0
end subroutine

recursive subroutine end_step(self, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_end_step(self%pointer), stat, errmsg)
end subroutine

recursive subroutine cancel_step(self, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_cancel_step(self%pointer), stat, errmsg)
end subroutine

recursive subroutine set_time(self, time, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  real(dp), intent(in) :: time
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_set_time(self%pointer, time), stat, errmsg)
end subroutine
