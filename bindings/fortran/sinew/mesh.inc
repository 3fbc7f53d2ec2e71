! Part of the module sinew: meshes.

!> From coordinates(dim, n). On success, a mesh that `self` already holds is destroyed.
recursive subroutine mesh_create(self, coordinates, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  real(dp), intent(in) :: coordinates(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(c_ptr) :: made
  if (failed(sinew_mesh_create(size(coordinates, 1, i32), 1_i32, coordinates, &
                               size(coordinates, kind=i64), made), stat, errmsg)) return
  call self%destroy()
  self%pointer = made
end subroutine

recursive subroutine mesh_read(self, path, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  character(*), intent(in) :: path
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(c_ptr) :: made
  if (failed(sinew_mesh_read(to_c(path), 1_i32, made), stat, errmsg)) return
  call self%destroy()
  self%pointer = made
end subroutine

!> `communicator` is the integer of the module mpi, or the MPI_VAL of mpi_f08's type.
recursive subroutine distribute(self, communicator, global_nodes, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: communicator
  integer(i64), intent(in) :: global_nodes(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_mesh_distribute(self%pointer, narrow(communicator), global_nodes, &
                                   size(global_nodes, kind=i64)), stat, errmsg)
end subroutine

recursive subroutine partition(self, communicator, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: communicator
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_mesh_partition(self%pointer, narrow(communicator)), stat, errmsg)
end subroutine

recursive subroutine mesh_destroy(self)
  class(sinew_mesh), intent(inout) :: self
  call sinew_mesh_destroy(self%pointer)
end subroutine

recursive subroutine set_node_order(self, order, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: order
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_mesh_set_node_order(self%pointer, narrow(order)), stat, errmsg)
end subroutine

!> `nodes` has a column for each cell.
recursive subroutine add_cells(self, cell_type, region, nodes, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: cell_type, region
  integer(i32), intent(in) :: nodes(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: node_count
  if (failed(sinew_cell_get_node_count(narrow(cell_type), node_count), stat, errmsg)) return
  if (wrong_rows('add_cells', 'nodes', size(nodes, 1, i32), node_count, stat, errmsg)) return
  call check(sinew_mesh_add_cells(self%pointer, narrow(cell_type), narrow(region), nodes, &
                                  size(nodes, kind=i64)), stat, errmsg)
end subroutine

!> For each polygon, `nodes` has a count and then that many nodes.
recursive subroutine add_polygons(self, region, nodes, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: region
  integer(i32), intent(in) :: nodes(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_mesh_add_polygons(self%pointer, narrow(region), nodes, size(nodes, kind=i64)), &
             stat, errmsg)
end subroutine

!> For each polyhedron, `faces` has the count of its faces, and then those as polygons.
recursive subroutine add_polyhedra(self, region, faces, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: region
  integer(i32), intent(in) :: faces(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_mesh_add_polyhedra(self%pointer, narrow(region), faces, size(faces, kind=i64)), &
             stat, errmsg)
end subroutine

!> `nodes` has a column of corners for each face.
recursive subroutine tag_faces(self, tag, nodes, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: tag
  integer(i32), intent(in) :: nodes(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_mesh_tag_faces(self%pointer, narrow(tag), size(nodes, 1, i32), nodes, &
                                  size(nodes, kind=i64)), stat, errmsg)
end subroutine

recursive subroutine tag_nodes(self, tag, nodes, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: tag
  integer(i32), intent(in) :: nodes(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_mesh_tag_nodes(self%pointer, narrow(tag), nodes, size(nodes, kind=i64)), stat, &
             errmsg)
end subroutine

!> After a failure the result is no tag at all, and so not SINEW_ALL.
recursive integer(i32) function find_tag(self, name, stat, errmsg) result(tag)
  class(sinew_mesh), intent(in) :: self
  character(*), intent(in) :: name
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  tag = -huge(tag)
  call check(sinew_mesh_find_tag(self%pointer, to_c(name), tag), stat, errmsg)
end function

recursive integer(i32) function find_region(self, name, stat, errmsg) result(region)
  class(sinew_mesh), intent(in) :: self
  character(*), intent(in) :: name
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  region = -huge(region)
  call check(sinew_mesh_find_region(self%pointer, to_c(name), region), stat, errmsg)
end function

recursive subroutine get_groups(self, kind, numbers, stat, errmsg)
  class(sinew_mesh), intent(in) :: self
  class(*), intent(in) :: kind
  integer(i32), allocatable, intent(out) :: numbers(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i64) :: n
  if (failed(sinew_mesh_count_groups(self%pointer, narrow(kind), n), stat, errmsg)) return
  allocate (numbers(n))
  if (failed(sinew_mesh_get_groups(self%pointer, narrow(kind), numbers, n), stat, errmsg)) &
    deallocate (numbers)
end subroutine

recursive subroutine get_group_name(self, kind, number, name, stat, errmsg)
  class(sinew_mesh), intent(in) :: self
  class(*), intent(in) :: kind, number
  character(:), allocatable, intent(out) :: name
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  character(kind=c_char), allocatable, target :: letters(:)
  type(c_ptr) :: text
  integer(i64) :: n
  if (failed(sinew_mesh_get_group_name_length(self%pointer, narrow(kind), narrow(number), n), &
             stat, errmsg)) return
  allocate (letters(n + 1))
  if (failed(sinew_mesh_get_group_name(self%pointer, narrow(kind), narrow(number), letters, &
             n + 1), stat, errmsg)) return
  ! Passed directly, c_loc of characters gets a hidden length from gfortran.
  text = c_loc(letters)
  call from_c(text, name)
end subroutine

recursive real(dp) function quality(self, name, stat, errmsg) result(value)
  class(sinew_mesh), intent(in) :: self
  character(*), intent(in) :: name
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  value = 0
  call check(sinew_mesh_get_quality(self%pointer, to_c(name), value), stat, errmsg)
end function

recursive integer(i32) function mesh_dimension(self, stat, errmsg) result(dim)
  class(sinew_mesh), intent(in) :: self
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  dim = 0
  call check(sinew_mesh_get_dimension(self%pointer, dim), stat, errmsg)
end function

!> For the module sinew_c, or for C.
recursive type(c_ptr) function mesh_handle(self)
  class(sinew_mesh), intent(in) :: self
  mesh_handle = self%pointer
end function
