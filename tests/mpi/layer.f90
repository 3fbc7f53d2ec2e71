! The Fortran layer on several ranks. What it refuses by itself must not leave the others waiting.
program layer
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use mpi
  use sinew
  implicit none
  type(sinew_mesh) :: mesh
  type(sinew_solver) :: solver
  integer(int64), allocatable :: numbers(:)
  real(dp), allocatable :: values(:, :)
  character(300) :: path, message
  integer :: rank, error, stat, total

  call mpi_init(error)
  call mpi_comm_rank(mpi_comm_world, rank, error)
  call get_command_argument(1, path)
  call mesh%read(path)
  call mesh%partition(mpi_comm_world)
  call solver%create(mesh, degree=1)
  call mesh%destroy()

  call solver%get_global_numbers(SINEW_AT_CELLS, SINEW_ALL, numbers)
  call mpi_allreduce(int(sum(numbers)), total, 1, mpi_integer, mpi_sum, mpi_comm_world, error)
  if (total /= 1 + 2) error stop 'the cells have lost their numbers'

  allocate (values(merge(3, 2, rank == 1), size(numbers)), source=0.0_dp)
  call solver%set_load_values(SINEW_LOAD_BODY_FORCE, SINEW_AT_CELLS, SINEW_ALL, values, &
                              stat=stat, errmsg=message)
  call expect(SINEW_ERROR_ARGUMENT, 'rank 1: size(values, 1) is 3')
  call solver%get_field(SINEW_FIELD_POSITION, SINEW_AT_CELLS, merge(5, SINEW_ALL, rank == 1), &
                        values, stat=stat, errmsg=message)
  call expect(SINEW_ERROR_ARGUMENT, 'rank 1: unknown region 5')
  if (rank == 1) call solver%refuse(SINEW_ERROR_IO, 'no deck', stat=stat, errmsg=message)
  if (rank /= 1) call solver%solve(1.0_dp, stat=stat, errmsg=message)
  call expect(SINEW_ERROR_IO, 'rank 1: no deck')
  if (nint(solver%statistic('cells')) /= 2) error stop 'the solver is lost'

  deallocate (numbers)
  call solver%destroy()
  call mpi_finalize(error)

contains

  subroutine expect(status, words)
    integer, intent(in) :: status
    character(*), intent(in) :: words
    if (stat == status .and. index(message, words) == 1) return
    print '(a)', trim(message)
    error stop 1
  end subroutine
end program layer
