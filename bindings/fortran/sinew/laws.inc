! Part of the module sinew: materials, built in or the host's own.

recursive subroutine set_material(self, region, law, names, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: region
  character(*), intent(in) :: law, names
  real(dp), intent(in) :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_set_material(self%pointer, narrow(region), to_c(law), to_c(names), &
             values, size(values, kind=i64)), stat, errmsg)
end subroutine

recursive subroutine set_law_procedure(self, region, evaluate, flags, names, values, stat, &
    errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: region
  procedure(sinew_law_procedure) :: evaluate
  class(*), intent(in), optional :: flags
  character(*), intent(in), optional :: names
  real(dp), intent(in), optional :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(law_context), pointer :: context
  allocate (context)
  context%evaluate => evaluate
  call keep_law(self, narrow(region), context, flags, names, values, stat, errmsg)
end subroutine

!> The solver keeps a copy of `object`.
recursive subroutine set_law_object(self, region, object, flags, names, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: region
  class(sinew_law_object), intent(in), target :: object
  class(*), intent(in), optional :: flags
  character(*), intent(in), optional :: names
  real(dp), intent(in), optional :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(law_context), pointer :: context
  allocate (context)
  allocate (context%object, source=object)
  call keep_law(self, narrow(region), context, flags, names, values, stat, errmsg)
end subroutine

recursive subroutine keep_law(self, region, context, flags, names, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: region
  type(law_context), pointer, intent(inout) :: context
  class(*), intent(in), optional :: flags
  character(*), intent(in), optional :: names
  real(dp), intent(in), optional :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  character(:), allocatable :: listed
  real(dp), allocatable :: numbers(:)
  listed = c_null_char
  if (present(names)) listed = to_c(names)
  if (present(values)) then
    allocate (numbers, source=values)
  else
    allocate (numbers(0))
  end if
  if (failed(sinew_solver_set_material_function(self%pointer, narrow(region), c_funloc(call_law), &
             c_loc(context), either(flags, 0_i32), listed, numbers, size(numbers, kind=i64)), &
             stat, errmsg)) then
    deallocate (context)
    return
  end if
  context%next => self%kept%laws%first
  self%kept%laws%first => context
end subroutine

recursive subroutine release_laws(laws)
  type(shared_laws), pointer, intent(inout) :: laws
  type(law_context), pointer :: first
  if (.not. associated(laws)) return
  laws%owners = laws%owners - 1
  if (laws%owners == 0) then
    do while (associated(laws%first))
      first => laws%first
      laws%first => first%next
      deallocate (first)
    end do
    deallocate (laws)
  end if
  nullify (laws)
end subroutine

!> A tangent from C's order of indices to Fortran's, or back.
pure recursive subroutine reverse_indices(from, to)
  real(dp), intent(in) :: from(3, 3, 3, 3)
  real(dp), intent(out) :: to(3, 3, 3, 3)
  integer :: i, j, k, l
  do concurrent (l = 1:3, k = 1:3, j = 1:3, i = 1:3)
    to(i, j, k, l) = from(l, k, j, i)
  end do
end subroutine

recursive integer(i32) function call_law(pointer, count, gradients, fibres, energies, stresses, &
    tangents) result(flow) bind(c, name="sinew_fortran_call_law")
  type(c_ptr), value :: pointer, fibres, tangents
  integer(i64), value :: count
  real(dp), intent(in) :: gradients(9, count)
  real(dp), intent(out) :: energies(count), stresses(3, 3, count)
  type(law_context), pointer :: context
  type(sinew_law_points) :: at
  real(dp), pointer :: directions(:, :, :), A(:, :, :, :, :)
  real(dp) :: stress(3, 3), tangent(3, 3, 3, 3)
  integer(i64) :: n
  call c_f_pointer(pointer, context)
  call to_tensors(gradients, at%F)
  if (c_associated(fibres)) then
    call c_f_pointer(fibres, directions, [3_i64, 3_i64, count])
    allocate (at%fibres, source=directions)
  end if
  ! A null pointer is an absent argument.
  nullify (A)
  if (c_associated(tangents)) call c_f_pointer(tangents, A, [3_i64, 3_i64, 3_i64, 3_i64, count])
  if (allocated(context%object)) then
    flow = context%object%evaluate(at, energies, stresses, A)
  else
    flow = context%evaluate(at, energies, stresses, A)
  end if
  if (flow /= SINEW_FLOW_CONTINUE) return
  do n = 1, count
    stress = stresses(:, :, n)
    stresses(:, :, n) = transpose(stress)
    if (.not. associated(A)) cycle
    call reverse_indices(A(:, :, :, :, n), tangent)
    A(:, :, :, :, n) = tangent
  end do
end function

!> A copy of optional fibres(3, family), which is not allocated after a failure.
recursive subroutine given_fibres(caller, fibres, directions, stat, errmsg)
  character(*), intent(in) :: caller
  real(dp), intent(in), optional :: fibres(:, :)
  real(dp), allocatable, intent(out) :: directions(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  if (.not. present(fibres)) then
    allocate (directions(3, 0))
  else if (.not. wrong_rows(caller, 'fibres', size(fibres, 1, i32), 3_i32, stat, errmsg)) then
    allocate (directions, source=fibres)
  end if
end subroutine

recursive subroutine evaluate_built_in_law(law, names, values, F, W, P, A, fibres, stat, errmsg)
  character(*), intent(in) :: law, names
  real(dp), intent(in) :: values(:), F(3, 3)
  real(dp), intent(out), optional :: W, P(3, 3), A(3, 3, 3, 3)
  real(dp), intent(in), optional :: fibres(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), allocatable :: directions(:, :)
  real(dp) :: rows(3, 3), energy, stress(3, 3), tangent(3, 3, 3, 3)
  call given_fibres('sinew_evaluate_law', fibres, directions, stat, errmsg)
  if (.not. allocated(directions)) return
  rows = transpose(F)
  if (failed(sinew_law_evaluate(to_c(law), to_c(names), values, size(values, kind=i64), &
                                size(directions, 2, i32), directions, rows, energy, stress, &
                                tangent), stat, errmsg)) return
  if (present(W)) W = energy
  if (present(P)) P = transpose(stress)
  if (present(A)) call reverse_indices(tangent, A)
end subroutine

recursive subroutine check_law_procedure(evaluate, flags, F, stress_error, tangent_error, &
    fibres, stat, errmsg)
  procedure(sinew_law_procedure) :: evaluate
  class(*), intent(in) :: flags
  real(dp), intent(in) :: F(3, 3)
  real(dp), intent(out) :: stress_error, tangent_error
  real(dp), intent(in), optional :: fibres(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(law_context), target :: context
  context%evaluate => evaluate
  call check_law(context, narrow(flags), F, stress_error, tangent_error, fibres, stat, errmsg)
end subroutine

recursive subroutine check_law_object(object, flags, F, stress_error, tangent_error, fibres, &
    stat, errmsg)
  class(sinew_law_object), intent(in), target :: object
  class(*), intent(in) :: flags
  real(dp), intent(in) :: F(3, 3)
  real(dp), intent(out) :: stress_error, tangent_error
  real(dp), intent(in), optional :: fibres(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(law_context), target :: context
  allocate (context%object, source=object)
  call check_law(context, narrow(flags), F, stress_error, tangent_error, fibres, stat, errmsg)
end subroutine

recursive subroutine check_law(context, flags, F, stress_error, tangent_error, fibres, stat, &
    errmsg)
  type(law_context), intent(inout), target :: context
  integer(i32), intent(in) :: flags
  real(dp), intent(in) :: F(3, 3)
  real(dp), intent(out) :: stress_error, tangent_error
  real(dp), intent(in), optional :: fibres(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), allocatable :: directions(:, :)
  real(dp) :: rows(3, 3)
  stress_error = huge(stress_error)
  tangent_error = huge(tangent_error)
  call given_fibres('sinew_check_law', fibres, directions, stat, errmsg)
  if (.not. allocated(directions)) return
  rows = transpose(F)
  call check(sinew_law_check(c_funloc(call_law), c_loc(context), flags, size(directions, 2, i32), &
                             directions, rows, stress_error, tangent_error), stat, errmsg)
end subroutine
