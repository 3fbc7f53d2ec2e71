! Part of the module sinew: the calls that have arrays of integers, for integers of 8 bytes.

recursive subroutine add_cells_wide(self, cell_type, region, nodes, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: cell_type, region
  integer(i64), intent(in) :: nodes(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call add_cells(self, cell_type, region, narrowed(nodes), stat, errmsg)
end subroutine

recursive subroutine add_polygons_wide(self, region, nodes, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: region
  integer(i64), intent(in) :: nodes(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call add_polygons(self, region, narrowed(nodes), stat, errmsg)
end subroutine

recursive subroutine add_polyhedra_wide(self, region, faces, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: region
  integer(i64), intent(in) :: faces(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call add_polyhedra(self, region, narrowed(faces), stat, errmsg)
end subroutine

recursive subroutine tag_faces_wide(self, tag, nodes, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: tag
  integer(i64), intent(in) :: nodes(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call tag_faces(self, tag, narrowed(nodes), stat, errmsg)
end subroutine

recursive subroutine tag_nodes_wide(self, tag, nodes, stat, errmsg)
  class(sinew_mesh), intent(inout) :: self
  class(*), intent(in) :: tag
  integer(i64), intent(in) :: nodes(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call tag_nodes(self, tag, narrowed(nodes), stat, errmsg)
end subroutine

recursive subroutine get_groups_wide(self, kind, numbers, stat, errmsg)
  class(sinew_mesh), intent(in) :: self
  class(*), intent(in) :: kind
  integer(i64), allocatable, intent(out) :: numbers(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32), allocatable :: c_numbers(:)
  call get_groups(self, kind, c_numbers, stat, errmsg)
  if (allocated(c_numbers)) numbers = c_numbers
end subroutine

recursive subroutine get_cells_wide(self, types, sizes, nodes, stat, errmsg)
  class(sinew_mesh), intent(in) :: self
  integer(i64), allocatable, intent(out) :: types(:), sizes(:), nodes(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32), allocatable :: c_types(:), c_sizes(:), c_nodes(:)
  call get_cells(self, c_types, c_sizes, c_nodes, stat, errmsg)
  if (allocated(c_types)) types = c_types
  if (allocated(c_sizes)) sizes = c_sizes
  if (allocated(c_nodes)) nodes = c_nodes
end subroutine

recursive subroutine get_nodes_wide(self, place, tag, nodes, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: place, tag
  integer(i64), allocatable, intent(out) :: nodes(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32), allocatable :: c_nodes(:)
  call get_nodes(self, place, tag, c_nodes, stat, errmsg)
  if (allocated(c_nodes)) nodes = c_nodes
end subroutine

recursive subroutine get_connectivity_wide(self, tag, sizes, nodes, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  class(*), intent(in) :: tag
  integer(i64), allocatable, intent(out) :: sizes(:), nodes(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32), allocatable :: c_sizes(:), c_nodes(:)
  call get_connectivity(self, tag, c_sizes, c_nodes, stat, errmsg)
  if (allocated(c_sizes)) sizes = c_sizes
  if (allocated(c_nodes)) nodes = c_nodes
end subroutine

recursive subroutine get_unknown_owners_wide(self, cells, kinds, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  integer(i64), allocatable, intent(out) :: cells(:), kinds(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32), allocatable :: c_cells(:), c_kinds(:)
  call get_unknown_owners(self, c_cells, c_kinds, stat, errmsg)
  if (allocated(c_cells)) cells = c_cells
  if (allocated(c_kinds)) kinds = c_kinds
end subroutine
