! Part of the module sinew: the geometry of a 2D mesh, joints, rigid faces, pins and cavities.
! Tensors are indexed (i, j), as in the formulas.

!> `thickness` is 1 by default.
recursive subroutine set_geometry(self, geometry, thickness, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: geometry
  real(dp), intent(in), optional :: thickness
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp) :: depth
  depth = 1
  if (present(thickness)) depth = thickness
  call check(sinew_mesh_set_geometry(self%pointer, narrow(geometry), depth), stat, errmsg)
end subroutine

recursive subroutine tie(self, tag, other, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: tag, other
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_mesh_tie(self%pointer, narrow(tag), narrow(other)), stat, errmsg)
end subroutine

recursive subroutine set_periodic(self, tag, other, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: tag, other
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_mesh_set_periodic(self%pointer, narrow(tag), narrow(other)), stat, errmsg)
end subroutine

recursive subroutine set_mean_gradient(self, gradient, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  real(dp), intent(in) :: gradient(3, 3)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp) :: rows(3, 3)
  rows = transpose(gradient)
  call check(sinew_solver_set_mean_gradient(self%pointer, rows), stat, errmsg)
end subroutine

recursive subroutine get_mean_stress(self, nominal, cauchy, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  real(dp), intent(out), optional :: nominal(3, 3), cauchy(3, 3)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp) :: nominal_rows(3, 3), cauchy_rows(3, 3)
  nominal_rows = 0
  cauchy_rows = 0
  call check(sinew_solver_get_mean_stress(self%pointer, nominal_rows, cauchy_rows), stat, errmsg)
  if (present(nominal)) nominal = transpose(nominal_rows)
  if (present(cauchy)) cauchy = transpose(cauchy_rows)
end subroutine

!> `held` has any of 'x', 'y', 'z', 'turn_x', 'turn_y' and 'turn_z' between blanks, or 'all' for the
!> first three, or 'none'. The defaults are 'none', no motion and no wrench.
recursive subroutine set_rigid(self, tag, point, held, motion, wrench, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: tag
  real(dp), intent(in) :: point(3)
  character(*), intent(in), optional :: held
  real(dp), intent(in), optional :: motion(6), wrench(6)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: components
  real(dp) :: given(6, 2)
  components = 0
  if (present(held)) components = components_of(held)
  given = 0
  if (present(motion)) given(:, 1) = motion
  if (present(wrench)) given(:, 2) = wrench
  if (components == UNKNOWN) then
    call refuse(self, SINEW_ERROR_ARGUMENT, 'set_rigid: the components are x, y, z, turn_x, '// &
                'turn_y, turn_z, all or none, not "'//trim(held)//'"', stat, errmsg)
  else
    call check(sinew_solver_set_rigid(self%pointer, narrow(tag), point, components, given(:, 1), &
                                      given(:, 2)), stat, errmsg)
  end if
end subroutine

recursive subroutine set_rigid_inertia(self, tag, mass, inertia, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: tag
  real(dp), intent(in) :: mass, inertia(3, 3)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_set_rigid_inertia(self%pointer, narrow(tag), mass, inertia), stat, errmsg)
end subroutine

recursive subroutine get_rigid_motion(self, tag, motion, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: tag
  real(dp), intent(out) :: motion(6)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  motion = 0
  call check(sinew_solver_get_rigid_motion(self%pointer, narrow(tag), motion), stat, errmsg)
end subroutine

!> `position` has an entry for each dimension. `components` are as for `constrain`, without 'normal'.
recursive subroutine pin(self, position, components, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  real(dp), intent(in) :: position(:)
  character(*), intent(in), optional :: components
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: held
  if (wrong_position(self, 'pin', position, stat, errmsg)) return
  held = SINEW_FIX_ALL
  if (present(components)) held = components_of(components)
  if (held == UNKNOWN) then
    call refuse(self, SINEW_ERROR_ARGUMENT, 'pin: the components are x, y, z, all or none, '// &
                'not "'//trim(components)//'"', stat, errmsg)
  else
    call check(sinew_solver_pin(self%pointer, position, held), stat, errmsg)
  end if
end subroutine

recursive subroutine get_pin_reaction(self, position, force, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  real(dp), intent(in) :: position(:)
  real(dp), intent(out) :: force(3)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  force = 0
  if (wrong_position(self, 'get_pin_reaction', position, stat, errmsg)) return
  call check(sinew_solver_get_pin_reaction(self%pointer, position, force), stat, errmsg)
end subroutine

recursive logical function wrong_position(self, caller, position, stat, errmsg) result(wrong)
  class(sinew_solver), intent(in) :: self
  character(*), intent(in) :: caller
  real(dp), intent(in) :: position(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: dim
  wrong = failed(sinew_solver_get_dimension(self%pointer, dim), stat, errmsg)
  if (wrong) return
  wrong = wrong_rows(caller, 'position', size(position, 1, i32), dim, stat, errmsg, self)
end function

recursive subroutine get_cavity(self, tag, volume, pressure, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: tag
  real(dp), intent(out) :: volume
  real(dp), intent(out), optional :: pressure
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp) :: found
  volume = 0
  found = 0
  call check(sinew_solver_get_cavity(self%pointer, narrow(tag), volume, found), stat, errmsg)
  if (present(pressure)) pressure = found
end subroutine
