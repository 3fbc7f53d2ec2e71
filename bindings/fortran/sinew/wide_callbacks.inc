! Part of the module sinew: sets and calls the callbacks that return an integer of 8 bytes.

recursive integer(i32) function call_wide_load(self, at, values) result(flow)
  class(wide_load), intent(inout) :: self
  type(sinew_load_points), intent(in) :: at
  real(dp), intent(out) :: values(:, :)
  flow = narrowed(self%held(at, values))
end function

recursive integer(i32) function call_wide_progress(self, at) result(flow)
  class(wide_progress), intent(inout) :: self
  type(sinew_progress), intent(in) :: at
  flow = narrowed(self%held(at))
end function

recursive integer(i32) function call_wide_law(self, at, W, P, A) result(flow)
  class(wide_law), intent(inout) :: self
  type(sinew_law_points), intent(in) :: at
  real(dp), intent(out) :: W(:), P(:, :, :)
  real(dp), intent(out), optional :: A(:, :, :, :, :)
  flow = narrowed(self%held(at, W, P, A))
end function

recursive integer(i32) function call_wide_fibre(self, positions, directions) result(flow)
  class(wide_fibre), intent(inout) :: self
  real(dp), intent(in) :: positions(:, :)
  real(dp), intent(out) :: directions(:, :, :)
  flow = narrowed(self%held(positions, directions))
end function

recursive subroutine set_load_wide(self, load, tag, evaluate, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: load, tag
  procedure(wide_load_procedure) :: evaluate
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(wide_load) :: object
  object%held => evaluate
  call set_load_object(self, load, tag, object, stat, errmsg)
end subroutine

recursive subroutine set_progress_wide(self, report, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  procedure(wide_progress_procedure) :: report
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(wide_progress) :: object
  object%held => report
  call set_progress_object(self, object, stat, errmsg)
end subroutine

recursive subroutine set_law_wide(self, region, evaluate, flags, names, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: region
  procedure(wide_law_procedure) :: evaluate
  class(*), intent(in), optional :: flags
  character(*), intent(in), optional :: names
  real(dp), intent(in), optional :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(wide_law) :: object
  object%held => evaluate
  call set_law_object(self, region, object, flags, names, values, stat, errmsg)
end subroutine

recursive subroutine check_law_wide(evaluate, flags, F, stress_error, tangent_error, fibres, &
    stat, errmsg)
  procedure(wide_law_procedure) :: evaluate
  class(*), intent(in) :: flags
  real(dp), intent(in) :: F(3, 3)
  real(dp), intent(out) :: stress_error, tangent_error
  real(dp), intent(in), optional :: fibres(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(wide_law) :: object
  object%held => evaluate
  call check_law_object(object, flags, F, stress_error, tangent_error, fibres, stat, errmsg)
end subroutine

recursive subroutine set_fibre_wide(self, region, families, evaluate, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: region, families
  procedure(wide_fibre_procedure) :: evaluate
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(wide_fibre) :: object
  object%held => evaluate
  call set_fibre_object(self, region, families, object, stat, errmsg)
end subroutine
