! Built with traps on, this survives a step that inverts cells and solves a smaller one. Then it
! divides by zero, which must kill it.
program traps
  use, intrinsic :: iso_fortran_env, only: output_unit
  use support
  implicit none
  type(sinew_solver) :: solver
  real(dp), volatile :: zero
  integer :: stat

  call make_piston(solver)
  call solver%solve(-2.0_dp, stat=stat)
  call check(stat == SINEW_ERROR_NOT_CONVERGED, 'the inverting step fails')
  call solver%solve(-0.2_dp)
  call check_stretch(solver, 0.8_dp, 'the smaller step')
  call solver%destroy()

  print '(a)', 'survived'
  flush (output_unit)
  zero = 0
  print *, 1/zero
end program traps
