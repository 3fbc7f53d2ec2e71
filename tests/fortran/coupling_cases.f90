! The part of layer.f90 for coupled hosts: their cells, interfaces, time steps and systems.
module coupling_cases
  use, intrinsic :: iso_c_binding, only: c_associated
  use, intrinsic :: iso_fortran_env, only: int64
  use support
  implicit none
  private
  public :: shapes, surfaces, time_steps, own_newton, contents, interfaces

contains

  subroutine shapes(path)
    character(*), intent(in) :: path
    type(sinew_mesh) :: mesh
    integer, allocatable :: numbers(:)
    character(:), allocatable :: name
    integer :: stat, deck
    call mesh%read(path)
    call mesh%get_groups(kind=SINEW_GROUP_TAG, numbers=numbers)
    call check(all(numbers == [left, right, bottom, top]), 'tags')
    call mesh%get_group_name(kind=SINEW_GROUP_REGION, number=7, name=name)
    call check(name == 'rubber' .and. len(name) == 6, 'the name of a region')
    call mesh%get_group_name(SINEW_GROUP_REGION, 9, name, stat=stat)
    call check(stat == SINEW_ERROR_ARGUMENT .and. .not. allocated(name), 'an unknown region')
    call check(mesh%count_notes() == 0, 'a plain file')
    open (newunit=deck, file='tied.inp')
    write (deck, '(a)') '*NODE', '1,0,0', '2,1,0', '3,0,1', '*ELEMENT,TYPE=CPE3', '1,1,2,3', '*TIE'
    close (deck)
    call mesh%read('tied.inp')
    call mesh%get_note(note=0, text=name)
    call check(mesh%count_notes() == 1 .and. index(name, 'line 7: *TIE') == 1, 'a note')

    call mesh%create(reshape(real([0, 0, 4, 0, 4, 2, 2, 1, 0, 2], dp), [2, 5]))
    call mesh%add_polygons(region=3, nodes=[5, 1, 2, 3, 4, 5])
    call check(near(mesh%quality(name='volume'), 6.0_dp), 'a polygon')
    call mesh%get_group_name(SINEW_GROUP_REGION, 3, name)
    call check(len(name) == 0, 'a region with no name')
    call mesh%create(reshape(real([0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 3], dp), [3, 4]))
    call mesh%set_node_order(order=SINEW_ORDER_GMSH)
    call mesh%add_polyhedra(region=1, faces=[4, 3, 1, 2, 3, 3, 1, 2, 4, 3, 2, 3, 4, 3, 1, 3, 4])
    call check(near(mesh%quality('volume'), 1.0_dp), 'a polyhedron')
    call mesh%destroy()
  end subroutine

  subroutine check_corner(solver, ux, what)
    type(sinew_solver), intent(in) :: solver
    real(dp), intent(in) :: ux
    character(*), intent(in) :: what
    real(dp), allocatable :: u(:, :)
    call solver%get_field(SINEW_FIELD_DISPLACEMENT, SINEW_AT_NODES, SINEW_ALL, u)
    call check(near(u(1, 3), ux), what)
  end subroutine

  subroutine surfaces()
    ! The springs bear 0.4 of the load.
    real(dp), parameter :: s = 1.2_dp, pull = s - 1/s + 2*log(s)/s + 0.4_dp
    type(sinew_solver) :: solver
    integer, allocatable :: sizes(:), nodes(:)
    call make_piston(solver)
    call solver%get_nodes(place=SINEW_AT_BOUNDARY_NODES, tag=top, nodes=nodes)
    call check(all(nodes == [3, 4]), 'the nodes of a tag')
    call solver%get_connectivity(tag=top, sizes=sizes, nodes=nodes)
    call check(all(sizes == [2]) .and. all(nodes == [1, 2]), 'its faces')

    call solver%clear_load(SINEW_LOAD_DISPLACEMENT, right)
    call solver%set_spring(tag=right, normal_stiffness=2.0_dp, tangential_stiffness=1.0_dp, &
                           normal_damping=3.0_dp, tangential_damping=4.0_dp)
    call solver%set_load(load=SINEW_LOAD_PRESSURE, tag=right, value=-pull)
    call solver%solve(1.0_dp)
    call check_corner(solver, s - 1, 'a pressure')
    call solver%set_spring(right)
    call solver%set_load_values(load=SINEW_LOAD_PRESSURE, place=SINEW_AT_BOUNDARY_NODES, &
                                tag=right, values=[0.4_dp, 0.4_dp] - pull)
    call solver%solve(1.0_dp)
    call check_corner(solver, s - 1, 'pressures at nodes')
    call solver%destroy()
  end subroutine

  subroutine contents()
    type(sinew_mesh) :: mesh
    real(dp), allocatable :: coordinates(:, :)
    integer, allocatable :: types(:), sizes(:), nodes(:)
    integer(int64), allocatable :: labels(:)
    integer :: stat
    call mesh%get_cells(types, sizes, nodes, stat=stat)
    call check(stat == SINEW_ERROR_ARGUMENT .and. .not. allocated(types), 'no mesh')
    call make_square(mesh)
    call mesh%get_coordinates(coordinates=coordinates)
    call check(all(near(coordinates(:, 4), [0.0_dp, 1.0_dp])), 'coordinates')
    call mesh%get_cells(types=types, sizes=sizes, nodes=nodes)
    call check(all(types == [SINEW_CELL_QUAD4]) .and. all(sizes == [4]), 'types and sizes')
    call check(all(nodes == [1, 2, 3, 4]), 'the nodes of cells')
    call mesh%get_node_labels(labels=labels)
    call check(all(labels == [1, 2, 3, 4]), 'the labels of nodes')
    call mesh%get_cell_labels(labels=labels)
    call check(all(labels == [1]), 'the labels of cells')
    call mesh%destroy()
  end subroutine

  !> As a host passes on an optional argument of its own.
  subroutine hold_left(solver, stat)
    type(sinew_solver), intent(inout) :: solver
    integer, intent(out), optional :: stat
    call solver%constrain(left, ' x  normal', stat=stat)
  end subroutine

  subroutine interfaces()
    real(dp), parameter :: s = 1.2_dp, pull = s - 1/s + 2*log(s)/s + 0.4_dp
    type(sinew_solver) :: solver
    real(dp), allocatable :: areas(:), normals(:, :)
    character(200) :: message
    integer :: stat
    call make_rubber(solver)
    call solver%constrain(left, 'multipliers', 'x', stat=stat, errmsg=message)
    call check(index(message, 'constrain: the components are') == 1, 'swapped words')
    call solver%constrain(left, 'x', 'lagrange', stat=stat, errmsg=message)
    call check(stat == SINEW_ERROR_ARGUMENT .and. index(message, 'lagrange') > 0, 'a method')
    call solver%set_constraint(left, SINEW_METHOD_NITSCHE, SINEW_FIX_ALL, stat, message)
    call check(index(message, '(tag, components, method)') > 0, 'the order of C')
    call solver%constrain(1.0_dp, stat=stat)
    call check(stat == SINEW_ERROR_ARGUMENT, 'a tag that is no integer')
    call solver%constrain(2_int64**32 + left, stat=stat)
    call check(stat == SINEW_ERROR_ARGUMENT, 'a tag beyond 4 bytes')
    call hold_left(solver, stat)
    call check(stat == SINEW_OK, 'a status that is passed on')
    call hold_left(solver)
    call solver%constrain(tag=bottom, components='y', method='multipliers')
    call solver%constrain(top, 'normal', 'nitsche')
    call solver%constrain(right)
    call solver%constrain(right, 'none')

    call solver%set_spring_values(place=SINEW_AT_BOUNDARY_FACES, tag=right, &
                                  values=reshape(real([2, 0, 0, 0], dp), [4, 1]))
    call solver%set_added_mass(tag=right, normal_mass=1.0_dp, tangential_mass=2.0_dp)
    call solver%set_added_mass_values(place=SINEW_AT_BOUNDARY_FACES, tag=right, &
                                      values=reshape([1.0_dp, 2.0_dp], [1, 2]), &
                                      stat=stat, errmsg=message)
    call check(index(message, 'is 1, but must be 2, in set_added_mass_values') > 0, 'a shape')
    call solver%set_load(SINEW_LOAD_PRESSURE, right, -pull)
    call solver%set_time(time=3.0_dp)
    call solver%solve(1.0_dp)
    call check(near(solver%statistic('time'), 3.0_dp), 'the time')
    call solver%get_field(SINEW_FIELD_DEFORMED_AREA, SINEW_AT_BOUNDARY_FACES, top, areas)
    call solver%get_field(SINEW_FIELD_DEFORMED_NORMAL, SINEW_AT_BOUNDARY_FACES, top, normals)
    call check(near(areas(1), s) .and. near(normals(2, 1), 1.0_dp), 'the deformed surface')
    call solver%destroy()
  end subroutine

  !> The body flies as 0.5 + 2 t + t^2.
  subroutine time_steps()
    type(sinew_solver) :: solver
    type(sinew_state) :: state
    integer :: stat
    logical :: written
    call make_rubber(solver)
    call solver%set_material(SINEW_ALL, 'neo-hookean', 'mu lambda density', real([1, 2, 4], dp))
    call solver%set_initial(field=SINEW_FIELD_VELOCITY, region=SINEW_ALL, value=[2.0_dp, 0.0_dp])
    call solver%set_initial_values(field=SINEW_FIELD_DISPLACEMENT, place=SINEW_AT_CELLS, &
                                   region=SINEW_ALL, values=reshape([0.5_dp, 0.0_dp], [2, 1]))
    call solver%set_load(SINEW_LOAD_BODY_FORCE, SINEW_ALL, [8.0_dp, 0.0_dp])
    call solver%restore_state(state, stat=stat)
    call check(stat == SINEW_ERROR_ARGUMENT, 'an empty state')
    call solver%save_state(state)
    call solver%advance(load_factor=1.0_dp, dt=0.5_dp)
    call solver%save_state(state=state)
    call solver%advance(1.0_dp, 0.5_dp)
    call check_corner(solver, 3.5_dp, 'two time steps')
    call state%read('absent.state', stat=stat)
    call check(stat == SINEW_ERROR_IO, 'an absent state')
    call solver%restore_state(state=state)
    call check_corner(solver, 1.75_dp, 'a restored state')

    call state%write(path='layer.state')
    call solver%advance(1.0_dp, 0.1_dp)
    call state%read(path='layer.state')
    call solver%restore_state(state)
    call solver%advance(1.0_dp, 1.5_dp)
    call check_corner(solver, 8.5_dp, 'a state from a file')
    call solver%write_series(path='layer.pvd', time=2.0_dp)
    inquire (file='layer.pvd', exist=written)
    call check(written, 'a series')
    call check(c_associated(state%handle()), 'the handle of a state')
    call solver%destroy()
    call state%destroy()
    call state%destroy()
  end subroutine

  subroutine own_newton()
    type(sinew_solver) :: solver
    real(dp), allocatable :: x(:), r(:), step(:), values(:)
    integer, allocatable :: cells(:), kinds(:)
    integer(int64), allocatable :: starts(:), columns(:)
    integer :: i, stat
    call make_piston(solver)
    ! So that the preconditioner is the exact inverse at each iterate.
    call solver%set_option('nonlinear_solver', 'newton')
    call solver%set_option('linear_solver', 'direct')
    call solver%get_unknown_owners(cells=cells, kinds=kinds)
    call check(all(cells == 1) .and. count(kinds == SINEW_UNKNOWN_DISPLACEMENT) == 6, 'owners')
    call solver%get_residual(r, stat=stat)
    call check(stat == SINEW_ERROR_ARGUMENT .and. .not. allocated(r), 'no open step')
    call solver%begin_step(0.2_dp)
    call solver%get_unknowns(values=x)
    do i = 1, 6
      call solver%get_residual(values=r)
      call solver%apply_preconditioner(vector=r, values=step)
      x(:) = x - step
      call solver%set_unknowns(values=x)
    end do
    call solver%apply_jacobian(vector=x, values=r)
    call solver%get_jacobian(row_starts=starts, columns=columns, values=values)
    do i = 1, size(x)
      associate (first => starts(i), last => starts(i + 1) - 1)
        call check(near(sum(values(first:last)*x(columns(first:last))), r(i)), 'the Jacobian')
      end associate
    end do
    call solver%end_step()
    call check_stretch(solver, 1.2_dp, 'the host''s own iterations')
    call solver%destroy()
  end subroutine
end module coupling_cases
