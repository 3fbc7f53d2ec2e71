! What the Fortran tests share: silent checks, and the problem of the C tests.
module support
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use sinew
  implicit none

  integer, parameter :: left = 1, right = 2, bottom = 3, top = 4

contains

  subroutine check(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print '(2a)', 'failed: ', what
    error stop 2
  end subroutine

  elemental logical function near(value, exact)
    real(dp), intent(in) :: value, exact
    near = abs(value - exact) < 1e-7_dp
  end function

  subroutine make_square(mesh)
    type(sinew_mesh), intent(inout) :: mesh
    call mesh%create(coordinates=reshape(real([0, 0, 1, 0, 1, 1, 0, 1], dp), [2, 4]))
    call mesh%add_cells(cell_type=SINEW_CELL_QUAD4, region=1, nodes=reshape([1, 2, 3, 4], [4, 1]))
    call mesh%tag_faces(tag=left, nodes=reshape([1, 4], [2, 1]))
    call mesh%tag_nodes(tag=right, nodes=[2, 3])
    call mesh%tag_nodes(bottom, [1, 2])
    call mesh%tag_nodes(top, [3, 4])
  end subroutine

  subroutine make_rubber(solver)
    type(sinew_solver), intent(inout) :: solver
    type(sinew_mesh) :: mesh
    call make_square(mesh)
    call solver%create(mesh=mesh, degree=1)
    call mesh%destroy()
    call solver%set_material(region=SINEW_ALL, law='neo-hookean  ', names='mu lambda', &
                             values=[1.0_dp, 2.0_dp])
  end subroutine

  !> The unit square in uniaxial strain: at load factor f its stretch is 1 + f.
  subroutine make_piston(solver)
    type(sinew_solver), intent(inout) :: solver
    call make_rubber(solver)
    call solver%set_constraint(left, SINEW_FIX_X)
    call solver%set_constraint(bottom, SINEW_FIX_Y, SINEW_METHOD_NITSCHE)
    call solver%set_constraint(tag=top, components=SINEW_FIX_NORMAL, &
                               method=SINEW_METHOD_MULTIPLIERS)
    call solver%set_load(load=SINEW_LOAD_DISPLACEMENT, tag=right, value=[1.0_dp, 0.0_dp])
  end subroutine

  subroutine check_stretch(solver, s, what)
    type(sinew_solver), intent(in) :: solver
    real(dp), intent(in) :: s
    character(*), intent(in) :: what
    real(dp) :: force(3), moment(3)
    call solver%get_reaction(tag=right, force=force, moment=moment)
    call check(near(force(1), s - 1/s + 2*log(s)/s) .and. near(moment(3), -force(1)/2), what)
  end subroutine
end module support
