! Part of the module sinew: constraints, springs and added mass.

!> Holds the `components` of a tag: any of 'x', 'y', 'z' and 'normal' between blanks, or 'all', or
!> 'none'. `method` is 'auto', 'nitsche' or 'multipliers'. The defaults are 'all' and 'auto'.
recursive subroutine constrain(self, tag, components, method, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: tag
  character(*), intent(in), optional :: components, method
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: held, chosen
  held = SINEW_FIX_ALL
  if (present(components)) held = components_of(components)
  chosen = SINEW_METHOD_AUTO
  if (present(method)) chosen = method_of(method)
  if (held == UNKNOWN) then
    call refuse(self, SINEW_ERROR_ARGUMENT, 'constrain: the components are x, y, z, normal, '// &
                'all or none, not "'//trim(components)//'"', stat, errmsg)
  else if (chosen == UNKNOWN) then
    call refuse(self, SINEW_ERROR_ARGUMENT, 'constrain: the method is auto, nitsche or '// &
                'multipliers, not "'//trim(method)//'"', stat, errmsg)
  else
    call check(sinew_solver_set_constraint(self%pointer, narrow(tag), chosen, held), stat, errmsg)
  end if
end subroutine

recursive integer(i32) function components_of(words) result(held)
  character(*), intent(in) :: words
  character(*), parameter :: names(9) = [character(6) :: 'x', 'y', 'z', 'normal', 'all', 'none', &
                                         'turn_x', 'turn_y', 'turn_z']
  integer(i32), parameter :: bits(9) = &
    [SINEW_FIX_X, SINEW_FIX_Y, SINEW_FIX_Z, SINEW_FIX_NORMAL, SINEW_FIX_ALL, 0_i32, &
     SINEW_FIX_TURN_X, SINEW_FIX_TURN_Y, SINEW_FIX_TURN_Z]
  character(len(words) + 1) :: rest
  logical :: matches(9)
  held = merge(UNKNOWN, 0_i32, words == '')
  rest = adjustl(words)
  do while (rest /= '')
    matches = names == rest(:index(rest, ' '))
    if (.not. any(matches)) then
      held = UNKNOWN
      return
    end if
    held = ior(held, sum(bits, matches))
    rest = adjustl(rest(index(rest, ' '):))
  end do
end function

recursive integer(i32) function method_of(word) result(method)
  character(*), intent(in) :: word
  select case (adjustl(word))
  case ('auto')
    method = SINEW_METHOD_AUTO
  case ('nitsche')
    method = SINEW_METHOD_NITSCHE
  case ('multipliers')
    method = SINEW_METHOD_MULTIPLIERS
  case default
    method = UNKNOWN
  end select
end function

!> As `constrain`, with constants. C has `method` before `components`, and some of their constants
!> are equal. So pass the two by keyword.
recursive subroutine set_constraint(self, tag, components, method, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: tag
  class(*), intent(in), optional :: components, method
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: chosen
  chosen = either(method, SINEW_METHOD_AUTO)
  if (all(chosen /= [SINEW_METHOD_AUTO, SINEW_METHOD_NITSCHE, SINEW_METHOD_MULTIPLIERS])) then
    call refuse(self, SINEW_ERROR_ARGUMENT, 'set_constraint: unknown method; in Fortran the '// &
                'arguments are (tag, components, method), unlike in C', stat, errmsg)
    return
  end if
  call check(sinew_solver_set_constraint(self%pointer, narrow(tag), chosen, &
                                         either(components, SINEW_FIX_ALL)), stat, errmsg)
end subroutine

!> A value that is left out is zero.
recursive subroutine set_spring(self, tag, normal_stiffness, tangential_stiffness, &
    normal_damping, tangential_damping, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: tag
  real(dp), intent(in), optional :: normal_stiffness, tangential_stiffness
  real(dp), intent(in), optional :: normal_damping, tangential_damping
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_set_spring(self%pointer, narrow(tag), or_zero(normal_stiffness), &
             or_zero(tangential_stiffness), or_zero(normal_damping), or_zero(tangential_damping)), &
             stat, errmsg)
end subroutine

!> From values(4, n), in the order of set_spring's arguments.
recursive subroutine set_spring_values(self, place, tag, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: place, tag
  real(dp), intent(in) :: values(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  if (wrong_rows('set_spring_values', 'values', size(values, 1, i32), 4_i32, stat, errmsg, &
             self)) return
  call check(sinew_solver_set_spring_values(self%pointer, narrow(place), narrow(tag), values, &
                                            size(values, kind=i64)), stat, errmsg)
end subroutine

!> A value that is left out is zero.
recursive subroutine set_added_mass(self, tag, normal_mass, tangential_mass, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: tag
  real(dp), intent(in), optional :: normal_mass, tangential_mass
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_set_added_mass(self%pointer, narrow(tag), or_zero(normal_mass), &
                                         or_zero(tangential_mass)), stat, errmsg)
end subroutine

!> From values(2, n): along the normal, then across it.
recursive subroutine set_added_mass_values(self, place, tag, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  class(*), intent(in) :: place, tag
  real(dp), intent(in) :: values(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  if (wrong_rows('set_added_mass_values', 'values', size(values, 1, i32), 2_i32, stat, errmsg, &
             self)) return
  call check(sinew_solver_set_added_mass_values(self%pointer, narrow(place), narrow(tag), values, &
                                                size(values, kind=i64)), stat, errmsg)
end subroutine
