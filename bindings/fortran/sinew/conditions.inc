! Part of the module sinew: loads and initial conditions.

recursive subroutine set_load_vector(self, load, tag, value, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: load, tag
  real(dp), intent(in) :: value(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  if (failed(sinew_solver_set_load(self%pointer, narrow(load), narrow(tag), value, &
             size(value, kind=i64)), stat, errmsg)) return
  call forget(self%kept%loads, narrow(load), narrow(tag))
end subroutine

!> `values` has a column for each entry of the place.
recursive subroutine set_load_vectors(self, load, place, tag, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: load, place, tag
  real(dp), intent(in) :: values(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: width
  if (refused(self, sinew_solver_get_load_width(self%pointer, narrow(load), width), stat, &
             errmsg)) return
  if (wrong_rows('set_load_values', 'values', size(values, 1, i32), width, stat, errmsg, &
             self)) return
  if (failed(sinew_solver_set_load_values(self%pointer, narrow(load), narrow(place), narrow(tag), &
             values, size(values, kind=i64)), stat, errmsg)) return
  call forget(self%kept%loads, narrow(load), narrow(tag))
end subroutine

recursive subroutine set_load_scalar(self, load, tag, value, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: load, tag
  real(dp), intent(in) :: value
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call set_load_vector(self, load, tag, [value], stat, errmsg)
end subroutine

recursive subroutine set_load_scalars(self, load, place, tag, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: load, place, tag
  real(dp), intent(in) :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call set_load_vectors(self, load, place, tag, reshape(values, [1, size(values)]), stat, errmsg)
end subroutine

recursive subroutine clear_load(self, load, tag, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: load, tag
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  if (failed(sinew_solver_clear_load(self%pointer, narrow(load), narrow(tag)), stat, errmsg)) return
  call forget(self%kept%loads, narrow(load), narrow(tag))
end subroutine

recursive subroutine set_initial(self, field, region, value, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: field, region
  real(dp), intent(in) :: value(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_set_initial(self%pointer, narrow(field), narrow(region), value, &
             size(value, kind=i64)), stat, errmsg)
end subroutine

!> `values` has a column for each entry of the place.
recursive subroutine set_initial_values(self, field, place, region, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: field, place, region
  real(dp), intent(in) :: values(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: dim
  if (failed(sinew_solver_get_dimension(self%pointer, dim), stat, errmsg)) return
  if (wrong_rows('set_initial_values', 'values', size(values, 1, i32), dim, stat, errmsg, &
             self)) return
  call check(sinew_solver_set_initial_values(self%pointer, narrow(field), narrow(place), &
             narrow(region), values, size(values, kind=i64)), stat, errmsg)
end subroutine
