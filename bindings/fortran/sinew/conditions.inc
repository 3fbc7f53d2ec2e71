! Part of the module sinew: supports, loads and initial conditions.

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

!> A value that is left out is zero.
recursive subroutine set_spring(self, tag, normal_stiffness, tangential_stiffness, &
    normal_damping, tangential_damping, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  integer(i32), intent(in) :: tag
  real(dp), intent(in), optional :: normal_stiffness, tangential_stiffness
  real(dp), intent(in), optional :: normal_damping, tangential_damping
  integer(i32), intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_set_spring(self%pointer, tag, or_zero(normal_stiffness), &
             or_zero(tangential_stiffness), or_zero(normal_damping), or_zero(tangential_damping)), &
             stat, errmsg)
end subroutine

recursive subroutine set_load_vector(self, load, tag, value, stat, errmsg)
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
recursive subroutine set_load_vectors(self, load, place, tag, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  integer(i32), intent(in) :: load, place, tag
  real(dp), intent(in) :: values(:, :)
  integer(i32), intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: width
  if (refused(self, sinew_solver_get_load_width(self%pointer, load, width), stat, errmsg)) return
  if (wrong_rows('values', size(values, 1, i32), width, stat, errmsg, self)) return
  if (failed(sinew_solver_set_load_values(self%pointer, load, place, tag, values, &
                                          size(values, kind=i64)), stat, errmsg)) return
  call forget(self%kept%loads, load, tag)
end subroutine

recursive subroutine set_load_scalar(self, load, tag, value, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  integer(i32), intent(in) :: load, tag
  real(dp), intent(in) :: value
  integer(i32), intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call set_load_vector(self, load, tag, [value], stat, errmsg)
end subroutine

recursive subroutine set_load_scalars(self, load, place, tag, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  integer(i32), intent(in) :: load, place, tag
  real(dp), intent(in) :: values(:)
  integer(i32), intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call set_load_vectors(self, load, place, tag, reshape(values, [1, size(values)]), stat, errmsg)
end subroutine

recursive subroutine clear_load(self, load, tag, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  integer(i32), intent(in) :: load, tag
  integer(i32), intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  if (failed(sinew_solver_clear_load(self%pointer, load, tag), stat, errmsg)) return
  call forget(self%kept%loads, load, tag)
end subroutine

recursive subroutine set_initial(self, field, region, value, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  integer(i32), intent(in) :: field, region
  real(dp), intent(in) :: value(:)
  integer(i32), intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_set_initial(self%pointer, field, region, value, size(value, kind=i64)), &
             stat, errmsg)
end subroutine

!> `values` has a column for each entry of the place.
recursive subroutine set_initial_values(self, field, place, region, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  integer(i32), intent(in) :: field, place, region
  real(dp), intent(in) :: values(:, :)
  integer(i32), intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: dim
  if (failed(sinew_solver_get_dimension(self%pointer, dim), stat, errmsg)) return
  if (wrong_rows('values', size(values, 1, i32), dim, stat, errmsg, self)) return
  call check(sinew_solver_set_initial_values(self%pointer, field, place, region, values, &
                                             size(values, kind=i64)), stat, errmsg)
end subroutine
