! Every procedure of the module sinew, each called by keyword at least once. This is also what
! holds the module to its promise: add to it, and change no call that is here.
module cases
  use support
  implicit none

  integer :: stat
  character(200) :: message

  type, extends(sinew_load_object) :: linear_map
    real(dp), allocatable :: gradient(:, :)
  contains
    procedure :: evaluate
  end type

  type, extends(sinew_progress_object) :: cut_once
    logical :: done = .false.
    type(sinew_progress), pointer :: last => null()
  contains
    procedure :: report
  end type

contains

  subroutine expect(status, words)
    integer, intent(in) :: status
    character(*), intent(in) :: words
    call check(stat == status .and. index(message, words) > 0, words//', not: '//trim(message))
  end subroutine

  integer function evaluate(self, at, values) result(flow)
    class(linear_map), intent(inout) :: self
    type(sinew_load_points), intent(in) :: at
    real(dp), intent(out) :: values(:, :)
    values = at%load_factor*matmul(self%gradient, at%positions)
    flow = SINEW_FLOW_CONTINUE
  end function

  integer function report(self, at) result(flow)
    class(cut_once), intent(inout) :: self
    type(sinew_progress), intent(in) :: at
    self%last = at
    flow = merge(SINEW_FLOW_CONTINUE, SINEW_FLOW_CUT, self%done)
    self%done = .true.
  end function

  integer function pull_twice(at, values) result(flow)
    type(sinew_load_points), intent(in) :: at
    real(dp), intent(out) :: values(:, :)
    call check(all(shape(values) == shape(at%positions)) .and. near(at%time, 0.0_dp), 'load points')
    values(1, :) = 2*at%load_factor
    values(2, :) = 0
    flow = merge(SINEW_FLOW_STOP, SINEW_FLOW_CONTINUE, at%load_factor > 0.3_dp)
  end function

  integer function cancel(at) result(flow)
    type(sinew_progress), intent(in) :: at
    flow = merge(SINEW_FLOW_STOP, SINEW_FLOW_CONTINUE, at%iteration == 1)
  end function

  subroutine meshes(path)
    character(*), intent(in) :: path
    type(sinew_mesh) :: mesh
    integer :: tag
    tag = mesh%dimension(stat=stat, errmsg=message)
    call expect(SINEW_ERROR_ARGUMENT, 'null pointer')
    call make_square(mesh)
    call mesh%tag_nodes(5, [0], stat=stat, errmsg=message)
    call expect(SINEW_ERROR_ARGUMENT, 'range 1 to 4')
    call mesh%add_cells(SINEW_CELL_QUAD4, 1, reshape([1, 2, 3, 4], [1, 4]), &
                        stat=stat, errmsg=message)
    call expect(SINEW_ERROR_ARGUMENT, 'size(nodes, 1) is 1, but must be 4')
    call mesh%read('absent.msh', stat=stat, errmsg=message)
    call expect(SINEW_ERROR_IO, 'absent.msh')
    call check(mesh%dimension() == 2, 'a failed read keeps the mesh')

    message = 'untouched'
    call mesh%read(path=path, stat=stat, errmsg=message)
    call expect(SINEW_OK, 'untouched')
    call check(mesh%find_tag(name='top') == top, 'find_tag')
    call check(mesh%find_region(name='rubber') == 7, 'find_region')
    tag = mesh%find_tag('tip', stat=stat, errmsg=message)
    call expect(SINEW_ERROR_ARGUMENT, 'did you mean "top"')
    call check(tag < SINEW_ALL, 'a failed search gives no tag')
    call mesh%destroy()
    call mesh%destroy()
  end subroutine

  ! A gradient that is not symmetric shows which way round a tensor is.
  subroutine fields()
    real(dp), parameter :: h(2, 2) = reshape([0.1_dp, 0.0_dp, 0.3_dp, 0.0_dp], [2, 2])
    real(dp), parameter :: at(2, 2) = reshape([0.5_dp, 0.25_dp, 1.0_dp, 1.0_dp], [2, 2])
    type(sinew_solver) :: solver
    real(dp), allocatable :: s(:), x(:, :), v(:, :), t(:, :, :)
    logical :: written
    call make_rubber(solver)
    block
      type(linear_map) :: map
      allocate (map%gradient, source=h)
      call solver%set_load_function(load=SINEW_LOAD_DISPLACEMENT, tag=SINEW_ALL, object=map)
    end block
    call solver%solve(load_factor=1.0_dp)
    call check(solver%dimension() == 2, 'dimension')
    call check(solver%count(place=SINEW_AT_NODES, tag=SINEW_ALL) == 4, 'count')

    call solver%get_field(field=SINEW_FIELD_VOLUME_RATIO, place=SINEW_AT_CELLS, tag=1, values=s)
    call check(size(s) == 1 .and. all(near(s, 1.1_dp)), 'scalars')
    call solver%get_field(SINEW_FIELD_POSITION, SINEW_AT_NODES, SINEW_ALL, x)
    call solver%get_field(SINEW_FIELD_DISPLACEMENT, SINEW_AT_NODES, SINEW_ALL, v)
    call check(all(shape(v) == [2, 4]) .and. all(near(v, matmul(h, x))), 'vectors')
    call solver%get_field(SINEW_FIELD_DISPLACEMENT_GRADIENT, SINEW_AT_NODES, SINEW_ALL, t)
    call check(all(shape(t) == [3, 3, 4]) .and. all(near(t(1:2, 1:2, 4), h)), 'tensors')

    call solver%probe(field=SINEW_FIELD_VOLUME_RATIO, positions=at, values=s)
    call check(size(s) == 2 .and. all(near(s, 1.1_dp)), 'probed scalars')
    call solver%probe(SINEW_FIELD_DISPLACEMENT, at, v)
    call check(all(near(v, matmul(h, at))), 'probed vectors')
    call solver%probe(SINEW_FIELD_DISPLACEMENT_GRADIENT, at, t)
    call check(all(near(t(1:2, 1:2, 2), h)), 'probed tensors')

    call solver%get_field(SINEW_FIELD_DISPLACEMENT, SINEW_AT_NODES, 1, s, stat=stat, errmsg=message)
    call expect(SINEW_ERROR_ARGUMENT, 'is a vector')
    call solver%probe(SINEW_FIELD_DISPLACEMENT, at(1:1, :), v, stat=stat, errmsg=message)
    call expect(SINEW_ERROR_ARGUMENT, 'size(positions, 1) is 1, but must be 2')
    call solver%probe(SINEW_FIELD_CAUCHY_STRESS, at + 5, t, stat=stat, errmsg=message)
    call expect(SINEW_ERROR_ARGUMENT, 'position 1, (5.5, 5.25), is outside')
    call check(.not. (allocated(s) .or. allocated(v) .or. allocated(t)), 'no result on failure')

    call solver%write_vtu(path='layer.vtu   ')
    inquire (file='layer.vtu', exist=written)
    call check(written, 'write_vtu')
    call solver%destroy()
  end subroutine

  subroutine steps()
    type(sinew_solver) :: solver
    real(dp) :: residual
    logical :: converged
    integer :: step, iteration
    call make_piston(solver)
    call solver%set_option(name='linear_solver', value='direct')
    call solver%set_option(name='tolerance', value=1e-9_dp)
    call solver%set_option(name='threads', value=3)
    call check(nint(solver%statistic(name='threads')) == 3, 'an integer option')
    call solver%set_load_values(load=SINEW_LOAD_DISPLACEMENT, place=SINEW_AT_BOUNDARY_FACES, &
                                tag=right, values=reshape([2.0_dp, 0.0_dp], [2, 1]))
    call solver%set_load_values(SINEW_LOAD_DISPLACEMENT, SINEW_AT_BOUNDARY_FACES, right, &
                                reshape([2.0_dp, 0.0_dp], [1, 2]), stat=stat, errmsg=message)
    call expect(SINEW_ERROR_ARGUMENT, 'size(values, 1) is 1, but must be 2')
    do step = 1, 2
      if (step == 1) call solver%begin_step(0.1_dp)
      if (step == 2) call solver%begin_step(load_factor=0.2_dp, dt=0.0_dp)
      do iteration = 1, 20
        call solver%iterate(residual=residual, converged=converged)
        if (converged) exit
      end do
      call check(residual <= 1e-9_dp, 'the residual')
      call check_stretch(solver, 1 + 0.2_dp*step, 'an open step')
      if (step == 1) call solver%end_step()
      if (step == 2) call solver%cancel_step()
    end do
    call check_stretch(solver, 1.2_dp, 'a cancelled step')
    call solver%destroy()
  end subroutine

  subroutine callbacks()
    use sinew_c, only: sinew_solver_solve
    type(sinew_solver) :: solver
    type(sinew_progress), target :: last
    call make_piston(solver)
    call solver%set_load_function(SINEW_LOAD_DISPLACEMENT, right, pull_twice)
    call solver%set_load_function(SINEW_LOAD_TRACTION, top, pull_twice)
    call solver%set_load_function(load=SINEW_LOAD_DISPLACEMENT, tag=right, evaluate=pull_twice)
    call solver%clear_load(load=SINEW_LOAD_TRACTION, tag=top)
    call solver%set_load_function(SINEW_LOAD_TRACTION, 9, pull_twice, stat=stat, errmsg=message)
    call expect(SINEW_ERROR_ARGUMENT, 'tag 9')
    call solver%solve(0.4_dp, stat=stat, errmsg=message)
    call expect(SINEW_ERROR_CALLBACK, 'the displacement of tag 2')

    call solver%set_progress(report=cancel)
    call solver%solve(0.25_dp, stat=stat, errmsg=message)
    call expect(SINEW_ERROR_CALLBACK, 'the progress callback')
    call solver%set_progress(object=cut_once(last=last))
    call solver%solve(0.25_dp)
    call check_stretch(solver, 1.5_dp, 'a load procedure')
    call check(last%substep >= 2 .and. last%linear_iterations >= 1, 'a cut step')
    call check(last%residual <= 1e-8_dp, 'the last residual')

    call solver%clear_progress()
    call check(sinew_solver_solve(solver%handle(), 0.1_dp) == SINEW_OK, 'the C handle')
    call check(near(last%load_factor, 0.25_dp), 'cleared progress')

    ! Creating again frees the old solver with its callbacks.
    call solver%set_progress(cancel)
    call make_piston(solver)
    call solver%solve(0.5_dp)
    call solver%destroy()
    call solver%set_progress(cancel, stat=stat, errmsg=message)
    call expect(SINEW_ERROR_ARGUMENT, 'null pointer')
  end subroutine

  subroutine joints_and_supports()
    type(sinew_mesh) :: mesh
    type(sinew_solver) :: solver
    real(dp) :: gradient(3, 3), nominal(3, 3), cauchy(3, 3), force(3), motion(6), volume, pressure
    call make_square(mesh)
    call mesh%set_geometry(geometry=SINEW_GEOMETRY_PLANE_STRAIN, thickness=2.0_dp)
    call mesh%tie(tag=left, other=right)
    call solver%create(mesh, 1, stat=stat, errmsg=message)
    call expect(SINEW_ERROR_MESH, 'no partner')
    call mesh%set_periodic(tag=left, other=right)
    call mesh%set_periodic(bottom, top)
    call solver%create(mesh, 1)
    call mesh%destroy()
    call solver%set_material(SINEW_ALL, 'neo-hookean', 'mu lambda', [1.0_dp, 2.0_dp])
    call solver%pin([0.0_dp], stat=stat, errmsg=message)
    call expect(SINEW_ERROR_ARGUMENT, 'must be 2')
    call solver%pin(position=[0.0_dp, 0.0_dp], components='x y')
    gradient = 0
    gradient(1, 1) = 1
    gradient(1, 2) = 0.5_dp
    call solver%set_mean_gradient(gradient=gradient)
    call solver%solve(1.0_dp)
    call solver%get_mean_stress(nominal=nominal, cauchy=cauchy)
    call solver%get_pin_reaction(position=[0.0_dp, 0.0_dp], force=force)
    call check(near(nominal(1, 2), 0.5_dp) .and. near(cauchy(1, 2), 0.25_dp), 'the mean stress')
    call check(all(near(force, 0.0_dp)), 'the pin bears nothing')
    call solver%destroy()

    call make_piston(solver)
    call solver%clear_load(SINEW_LOAD_DISPLACEMENT, right)
    motion = 0
    call solver%set_rigid(tag=right, point=[1.0_dp, 0.5_dp, 0.0_dp], held='y turn_z', &
                          motion=motion, wrench=[1.5_dp + log(2.0_dp), motion(2:)])
    call solver%set_rigid_inertia(tag=right, mass=1.0_dp, inertia=0*gradient)
    call solver%solve(1.0_dp)
    call solver%get_rigid_motion(tag=right, motion=motion)
    call check(near(motion(1), 1.0_dp), 'the rigid face moves')
    call solver%get_cavity(tag=right, volume=volume, pressure=pressure, stat=stat, errmsg=message)
    call expect(SINEW_ERROR_MODEL, 'no cavity')
    call solver%destroy()
  end subroutine
end module cases

program layer
  use cases
  use coupling_cases
  use law_cases
  implicit none
  character(4096) :: path
  call get_command_argument(1, path)
  call check(verify(sinew_version(), '0123456789.') == 0, 'the version is a number')
  call check(len(sinew_version()) >= len('0.0.0'), 'the version is whole')
  call meshes(path)
  call fields()
  call steps()
  call callbacks()
  call shapes(path)
  call surfaces()
  call contents()
  call interfaces()
  call time_steps()
  call own_newton()
  call laws_alone()
  call host_laws()
  call fibres()
  call joints_and_supports()
end program layer
