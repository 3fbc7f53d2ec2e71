! A failure without `stat` stops the program.
program no_stat
  use support
  implicit none
  type(sinew_solver) :: solver
  call make_piston(solver)
  call solver%set_option('treads', 2)
  print '(a)', 'went on'
end program no_stat
