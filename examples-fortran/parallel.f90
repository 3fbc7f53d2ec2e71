! A host with nodal data on several ranks. Each owns some columns of a rubber sheet, and pulls on
! the top with its share of the nodal forces. The stretch is checked against the closed form.
!
!     mpirun -n 4 parallel
program parallel
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use mpi
  use sinew
  implicit none
  integer, parameter :: n = 16, rollers = 1, top = 2
  real(dp), parameter :: mu = 1, stretch = 1.5_dp, traction = mu*(stretch - stretch**(-3))
  type(sinew_mesh) :: mesh
  type(sinew_solver) :: solver
  real(dp), allocatable :: forces(:, :), moved(:, :)
  real(dp) :: force(3)
  integer :: rank, ranks, columns, error, i

  call mpi_init(error)
  call mpi_comm_rank(mpi_comm_world, rank, error)
  call mpi_comm_size(mpi_comm_world, ranks, error)
  columns = n*(rank + 1)/ranks - n*rank/ranks
  call make_strip(n*rank/ranks)
  call solver%create(mesh, degree=1)
  call mesh%destroy()
  call solver%set_material(SINEW_ALL, 'neo-hookean-incompressible', 'mu', [mu])
  call solver%constrain(rollers, 'normal')

  ! Each face gives half its force to each of its nodes. Sinew adds up those of a shared node.
  allocate (forces(2, solver%count(SINEW_AT_BOUNDARY_NODES, top)), source=0.0_dp)
  do i = 1, columns
    forces(2, i:i + 1) = forces(2, i:i + 1) + traction/n/2
  end do
  call solver%set_load_values(SINEW_LOAD_FORCE, SINEW_AT_BOUNDARY_NODES, top, forces)
  call solver%solve(1.0_dp)

  call solver%get_field(SINEW_FIELD_DISPLACEMENT, SINEW_AT_BOUNDARY_NODES, top, moved)
  call solver%get_reaction(top, force)
  if (rank == 0) print '(i0, a, f8.5)', ranks, ' ranks: the force on the top is', force(2)
  if (any(abs(moved(2, :) - (stretch - 1)) > 1e-6_dp)) error stop 'wrong stretch'
  deallocate (forces, moved)
  call solver%destroy()
  call mpi_finalize(error)

contains

  !> This rank's columns of the unit square, after `first` of others.
  subroutine make_strip(first)
    integer, intent(in) :: first
    integer :: node(0:columns, 0:n), cells(4, columns*n), i, j
    integer(int64) :: global_nodes(size(node))
    real(dp) :: xy(2, size(node))

    node = reshape([(i, i=1, size(node))], shape(node))
    do j = 0, n
      do i = 0, columns
        xy(:, node(i, j)) = [first + i, j]/real(n, dp)
        global_nodes(node(i, j)) = first + i + (n + 1)*j
      end do
    end do
    do j = 1, n
      do i = 1, columns
        cells(:, i + columns*(j - 1)) = [node(i - 1:i, j - 1), node(i, j), node(i - 1, j)]
      end do
    end do

    call mesh%create(xy)
    call mesh%add_cells(SINEW_CELL_QUAD4, 1, cells)
    call mesh%tag_nodes(top, node(:, n))
    ! On all but the first rank, the left side lies between ranks, and so is no boundary.
    call mesh%tag_nodes(rollers, node(0, :))
    call mesh%tag_nodes(rollers, node(:, 0))
    call mesh%distribute(mpi_comm_world, global_nodes)
  end subroutine
end program parallel
