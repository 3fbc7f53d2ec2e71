! A host whose default integers have 8 bytes: its tags, arrays, statuses and callbacks.
module wide_cases
  use, intrinsic :: iso_c_binding, only: c_int32_t
  use support
  implicit none

  integer :: reports = 0

contains

  integer function pull(at, values) result(flow)
    type(sinew_load_points), intent(in) :: at
    real(dp), intent(out) :: values(:, :)
    values(1, :) = at%load_factor
    values(2, :) = 0
    flow = SINEW_FLOW_CONTINUE
  end function

  integer function count_reports(at) result(flow)
    type(sinew_progress), intent(in) :: at
    reports = max(reports, int(at%iteration))
    flow = SINEW_FLOW_CONTINUE
  end function

  integer function along_x(positions, directions) result(flow)
    real(dp), intent(in) :: positions(:, :)
    real(dp), intent(out) :: directions(:, :, :)
    directions = 0
    directions(1, 1, :) = 1 + positions(1, :)
    flow = SINEW_FLOW_CONTINUE
  end function

  !> Saint Venant and Kirchhoff's law with mu = 1 and lambda = 0.
  integer function kirchhoff(at, W, P, A) result(flow)
    type(sinew_law_points), intent(in) :: at
    real(dp), intent(out) :: W(:), P(:, :, :)
    real(dp), intent(out), optional :: A(:, :, :, :, :)
    real(dp), parameter :: identity(3, 3) = reshape(real([1, 0, 0, 0, 1, 0, 0, 0, 1], dp), [3, 3])
    real(dp) :: stress(3, 3)
    integer :: n
    do n = 1, size(W)
      stress = matmul(transpose(at%F(:, :, n)), at%F(:, :, n)) - identity
      W(n) = sum(stress**2)/4
      P(:, :, n) = matmul(at%F(:, :, n), stress)
    end do
    flow = merge(SINEW_FLOW_STOP, SINEW_FLOW_CONTINUE, present(A))
  end function

  subroutine callbacks()
    real(dp), parameter :: F(3, 3) = reshape(real([2, 0, 0, 1, 1, 0, 0, 0, 1], dp), [3, 3])
    type(sinew_solver) :: solver
    real(dp) :: force(3), stress_error, tangent_error
    integer(c_int32_t) :: narrow_stat
    call make_piston(solver)
    call solver%set_option('max_iterations', 20)
    call solver%set_fibre_function(SINEW_ALL, 1, along_x)
    call solver%set_load_function(SINEW_LOAD_DISPLACEMENT, right, pull)
    call solver%set_progress(count_reports)
    call solver%solve(0.2_dp)
    call check_stretch(solver, 1.2_dp, 'a load function')
    call check(reports > 0, 'progress')

    call sinew_check_law(kirchhoff, 0, F, stress_error, tangent_error)
    call check(stress_error < 1e-6_dp, 'the check of a law')
    call solver%set_material_function(SINEW_ALL, kirchhoff)
    call solver%solve(0.2_dp)
    call solver%get_reaction(int(right, c_int32_t), force, stat=narrow_stat)
    call check(narrow_stat == SINEW_OK .and. near(force(1), 1.2_dp*0.44_dp), 'a law')
    call solver%destroy()
  end subroutine
end module wide_cases

program wide_integers
  use coupling_cases
  use wide_cases
  implicit none
  character(4096) :: path
  call check(storage_size(0) == 64, 'the default integer has 8 bytes')
  call get_command_argument(1, path)
  call shapes(path)
  call contents()
  call surfaces()
  call interfaces()
  call time_steps()
  call own_newton()
  call callbacks()
end program wide_integers
