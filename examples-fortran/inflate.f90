! A modern host. It widens the bore of a thick tube of incompressible rubber in plane strain, and
! checks the pressure on the bore against the closed form.
module tube
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use sinew
  implicit none

  integer, parameter :: bore = 1, cuts = 2
  real(dp), parameter :: inner = 1, outer = 2, mu = 1

contains

  !> A quarter of the section, in `across` by `around` quadrilaterals.
  subroutine make_mesh(mesh, across, around)
    type(sinew_mesh), intent(inout) :: mesh
    integer, intent(in) :: across, around
    integer :: node(0:across, 0:around), cells(4, across*around), i, j
    real(dp) :: xy(2, size(node)), radius, angle

    node = reshape([(i, i=1, size(node))], shape(node))
    do j = 0, around
      do i = 0, across
        radius = inner + (outer - inner)*i/across
        angle = acos(0.0_dp)*j/around
        xy(:, node(i, j)) = radius*[cos(angle), sin(angle)]
      end do
    end do
    do j = 1, around
      do i = 1, across
        cells(:, i + across*(j - 1)) = [node(i - 1:i, j - 1), node(i, j), node(i - 1, j)]
      end do
    end do

    call mesh%create(xy)
    call mesh%add_cells(SINEW_CELL_QUAD4, 1, cells)
    call mesh%tag_nodes(bore, [node(0, :)])
    call mesh%tag_nodes(cuts, [node(:, 0), node(:, around)])
  end subroutine

  !> The bore's radius grows by the load factor.
  integer function widen(at, values) result(flow)
    type(sinew_load_points), intent(in) :: at
    real(dp), intent(out) :: values(:, :)
    values = at%load_factor*at%positions
    flow = SINEW_FLOW_CONTINUE
  end function

  integer function show(at) result(flow)
    type(sinew_progress), intent(in) :: at
    print '(a, i2, a, es9.2)', '  iteration', at%iteration, ', residual', at%residual
    flow = SINEW_FLOW_CONTINUE
  end function

  !> From the hoop stretch at the bore; that at the outside follows from the constant area.
  real(dp) function exact_pressure(stretch)
    real(dp), intent(in) :: stretch
    real(dp) :: outside
    outside = sqrt(1 + (stretch**2 - 1)*(inner/outer)**2)
    exact_pressure = mu*(log(stretch/outside) + (outside**(-2) - stretch**(-2))/2)
  end function
end module tube

program inflate
  use tube
  implicit none
  type(sinew_mesh) :: mesh
  type(sinew_solver) :: solver
  real(dp), allocatable :: stress(:, :, :)
  real(dp) :: force(3), stretch, pressure
  character(300) :: message
  integer :: step, stat

  call make_mesh(mesh, 4, 24)
  call solver%create(mesh, degree=2)
  call mesh%destroy()

  call solver%set_material(SINEW_ALL, 'neo-hookean-incompressible', 'mu', [mu])
  call solver%constrain(cuts, 'normal')
  call solver%set_load_function(SINEW_LOAD_DISPLACEMENT, bore, widen)
  call solver%set_progress(show)

  do step = 1, 2
    stretch = 1 + 0.25_dp*step
    call solver%solve(stretch - 1, stat=stat, errmsg=message)
    if (stat /= SINEW_OK) then
      print '(a)', trim(message)
      error stop 1
    end if

    ! The force along x is the pressure times the bore's height.
    call solver%get_reaction(bore, force)
    pressure = force(1)/(stretch*inner)
    print '(3(a, f8.5))', 'stretch', stretch, ': pressure', pressure, ', exact', &
      exact_pressure(stretch)
    if (.not. abs(pressure/exact_pressure(stretch) - 1) < 0.005_dp) error stop 'wrong pressure'
  end do

  call solver%get_field(SINEW_FIELD_CAUCHY_STRESS, SINEW_AT_CELLS, SINEW_ALL, stress)
  print '(a, f8.5)', 'hoop stress in the first cell', stress(2, 2, 1)
  deallocate (stress)
  call solver%destroy()
end program inflate
