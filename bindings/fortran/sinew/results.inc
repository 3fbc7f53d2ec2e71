! Part of the module sinew: results. After a failure an allocatable result is not allocated.

recursive integer(i64) function solver_count(self, place, tag, stat, errmsg) result(count)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: place, tag
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  count = 0
  call check(sinew_solver_count(self%pointer, narrow(place), narrow(tag), count), stat, errmsg)
end function

recursive subroutine get_nodes(self, place, tag, nodes, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: place, tag
  integer(i32), allocatable, intent(out) :: nodes(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i64) :: n
  if (refused(self, sinew_solver_count(self%pointer, narrow(place), narrow(tag), n), stat, &
             errmsg)) return
  allocate (nodes(n))
  if (failed(sinew_solver_get_nodes(self%pointer, narrow(place), narrow(tag), nodes, n), stat, &
             errmsg)) deallocate (nodes)
end subroutine

recursive subroutine get_global_numbers(self, place, tag, numbers, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: place, tag
  integer(i64), allocatable, intent(out) :: numbers(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i64) :: n
  if (refused(self, sinew_solver_count(self%pointer, narrow(place), narrow(tag), n), stat, &
             errmsg)) return
  allocate (numbers(n))
  if (failed(sinew_solver_get_global_numbers(self%pointer, narrow(place), narrow(tag), numbers, &
             n), stat, errmsg)) deallocate (numbers)
end subroutine

!> The count of nodes of each face of a tag, and those nodes one face after another.
recursive subroutine get_connectivity(self, tag, sizes, nodes, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: tag
  integer(i32), allocatable, intent(out) :: sizes(:), nodes(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i64) :: n
  if (refused(self, sinew_solver_count(self%pointer, SINEW_AT_BOUNDARY_FACES, narrow(tag), n), &
             stat, errmsg)) return
  allocate (sizes(n))
  if (failed(sinew_solver_get_face_sizes(self%pointer, narrow(tag), sizes, n), stat, errmsg)) then
    deallocate (sizes)
    return
  end if
  n = sum(int(sizes, i64))
  allocate (nodes(n))
  if (failed(sinew_solver_get_connectivity(self%pointer, narrow(tag), nodes, n), stat, errmsg)) &
    deallocate (sizes, nodes)
end subroutine

!> A field as (width, n), at a place or else at positions, for a caller's array of this `rank`.
recursive subroutine sample(self, field, rank, flat, stat, errmsg, place, tag, positions)
  class(sinew_solver), intent(in) :: self
  integer(i32), intent(in) :: field
  integer, intent(in) :: rank
  real(dp), allocatable, intent(out) :: flat(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32), intent(in), optional :: place, tag
  real(dp), intent(in), optional :: positions(:, :)
  character(*), parameter :: needs(3) = [character(40) :: &
    'a scalar, and needs values(:)', 'a vector, and needs values(:, :)', &
    'a tensor, and needs values(:, :, :)']
  integer(i32) :: dim, width, status
  integer(i64) :: n
  integer :: needed
  character(len('get_field')) :: caller

  if (refused(self, sinew_solver_get_field_width(self%pointer, field, width), stat, errmsg)) return
  needed = 1 + count(width > [1, 3])
  if (rank /= needed) then
    caller = merge('probe    ', 'get_field', present(positions))
    call refuse(self, SINEW_ERROR_ARGUMENT, &
                'this field is '//trim(needs(needed))//', in '//trim(caller), stat, errmsg)
    return
  end if

  if (present(positions)) then
    if (failed(sinew_solver_get_dimension(self%pointer, dim), stat, errmsg)) return
    if (wrong_rows('probe', 'positions', size(positions, 1, i32), dim, stat, errmsg, self)) return
    n = size(positions, 2, i64)
    allocate (flat(width, n))
    status = sinew_solver_probe(self%pointer, field, n, positions, flat, width*n)
  else
    if (refused(self, sinew_solver_count(self%pointer, place, tag, n), stat, errmsg)) return
    allocate (flat(width, n))
    status = sinew_solver_get_field(self%pointer, field, place, tag, flat, width*n)
  end if
  if (failed(status, stat, errmsg)) deallocate (flat)
end subroutine

!> C's tensors are stored row by row, and Fortran's column by column.
recursive subroutine to_tensors(flat, tensors)
  real(dp), intent(in) :: flat(:, :)
  real(dp), allocatable, intent(out) :: tensors(:, :, :)
  integer :: i
  allocate (tensors(3, 3, size(flat, 2, i64)))
  do i = 1, 3
    tensors(i, :, :) = flat(3*i - 2:3*i, :)
  end do
end subroutine

recursive subroutine get_scalars(self, field, place, tag, values, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: field, place, tag
  real(dp), allocatable, intent(out) :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), allocatable :: flat(:, :)
  call sample(self, narrow(field), 1, flat, stat, errmsg, narrow(place), narrow(tag))
  if (allocated(flat)) allocate (values, source=flat(1, :))
end subroutine

recursive subroutine get_vectors(self, field, place, tag, values, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: field, place, tag
  real(dp), allocatable, intent(out) :: values(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call sample(self, narrow(field), 2, values, stat, errmsg, narrow(place), narrow(tag))
end subroutine

recursive subroutine get_tensors(self, field, place, tag, values, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: field, place, tag
  real(dp), allocatable, intent(out) :: values(:, :, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), allocatable :: flat(:, :)
  call sample(self, narrow(field), 3, flat, stat, errmsg, narrow(place), narrow(tag))
  if (allocated(flat)) call to_tensors(flat, values)
end subroutine

recursive subroutine probe_scalars(self, field, positions, values, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: field
  real(dp), intent(in) :: positions(:, :)
  real(dp), allocatable, intent(out) :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), allocatable :: flat(:, :)
  call sample(self, narrow(field), 1, flat, stat, errmsg, positions=positions)
  if (allocated(flat)) allocate (values, source=flat(1, :))
end subroutine

recursive subroutine probe_vectors(self, field, positions, values, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: field
  real(dp), intent(in) :: positions(:, :)
  real(dp), allocatable, intent(out) :: values(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call sample(self, narrow(field), 2, values, stat, errmsg, positions=positions)
end subroutine

recursive subroutine probe_tensors(self, field, positions, values, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: field
  real(dp), intent(in) :: positions(:, :)
  real(dp), allocatable, intent(out) :: values(:, :, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), allocatable :: flat(:, :)
  call sample(self, narrow(field), 3, flat, stat, errmsg, positions=positions)
  if (allocated(flat)) call to_tensors(flat, values)
end subroutine

recursive subroutine get_reaction(self, tag, force, moment, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: tag
  real(dp), intent(out) :: force(3)
  real(dp), intent(out), optional :: moment(3)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp) :: found(3)
  force = 0
  found = 0
  call check(sinew_solver_get_reaction(self%pointer, narrow(tag), force, found), stat, errmsg)
  if (present(moment)) moment = found
end subroutine

recursive real(dp) function statistic(self, name, stat, errmsg) result(value)
  class(sinew_solver), intent(in) :: self
  character(*), intent(in) :: name
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  value = 0
  call check(sinew_solver_get_statistic(self%pointer, to_c(name), value), stat, errmsg)
end function

recursive subroutine write_vtu(self, path, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  character(*), intent(in) :: path
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_write_vtu(self%pointer, to_c(path)), stat, errmsg)
end subroutine

recursive subroutine write_series(self, path, time, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  character(*), intent(in) :: path
  real(dp), intent(in) :: time
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_write_series(self%pointer, to_c(path), time), stat, errmsg)
end subroutine
