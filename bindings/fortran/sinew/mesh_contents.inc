! Part of the module sinew: a mesh's nodes and cells. After a failure a result is not allocated.

!> As coordinates(dim, n).
recursive subroutine get_coordinates(self, coordinates, stat, errmsg)
  class(sinew_mesh), intent(in) :: self
  real(dp), allocatable, intent(out) :: coordinates(:, :)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: dim
  integer(i64) :: n
  if (failed(sinew_mesh_get_dimension(self%pointer, dim), stat, errmsg)) return
  if (failed(sinew_mesh_count_nodes(self%pointer, n), stat, errmsg)) return
  allocate (coordinates(dim, n))
  if (failed(sinew_mesh_get_coordinates(self%pointer, coordinates, dim*n), stat, errmsg)) &
    deallocate (coordinates)
end subroutine

!> The type of each cell, its count of nodes, and those nodes one cell after another.
recursive subroutine get_cells(self, types, sizes, nodes, stat, errmsg)
  class(sinew_mesh), intent(in) :: self
  integer(i32), allocatable, intent(out) :: types(:), sizes(:), nodes(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i32) :: status
  integer(i64) :: n
  if (failed(sinew_mesh_count_cells(self%pointer, n), stat, errmsg)) return
  allocate (types(n), sizes(n))
  status = sinew_mesh_get_cell_types(self%pointer, types, n)
  if (status == SINEW_OK) status = sinew_mesh_get_cell_sizes(self%pointer, sizes, n)
  if (failed(status, stat, errmsg)) then
    deallocate (types, sizes)
    return
  end if
  n = sum(int(sizes, i64))
  allocate (nodes(n))
  if (failed(sinew_mesh_get_cell_nodes(self%pointer, nodes, n), stat, errmsg)) &
    deallocate (types, sizes, nodes)
end subroutine

recursive subroutine get_node_labels(self, labels, stat, errmsg)
  class(sinew_mesh), intent(in) :: self
  integer(i64), allocatable, intent(out) :: labels(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i64) :: n
  if (failed(sinew_mesh_count_nodes(self%pointer, n), stat, errmsg)) return
  allocate (labels(n))
  if (failed(sinew_mesh_get_node_labels(self%pointer, labels, n), stat, errmsg)) deallocate (labels)
end subroutine

recursive subroutine get_cell_labels(self, labels, stat, errmsg)
  class(sinew_mesh), intent(in) :: self
  integer(i64), allocatable, intent(out) :: labels(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i64) :: n
  if (failed(sinew_mesh_count_cells(self%pointer, n), stat, errmsg)) return
  allocate (labels(n))
  if (failed(sinew_mesh_get_cell_labels(self%pointer, labels, n), stat, errmsg)) deallocate (labels)
end subroutine

!> How many things a reader passed over that would change the answer.
recursive integer(i32) function count_notes(self, stat, errmsg) result(notes)
  class(sinew_mesh), intent(in) :: self
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i64) :: n
  n = 0
  call check(sinew_mesh_count_notes(self%pointer, n), stat, errmsg)
  notes = int(n, i32)
end function

!> One sentence, with its line. Notes are counted from 0, as in C.
recursive subroutine get_note(self, note, text, stat, errmsg)
  class(sinew_mesh), intent(in) :: self
  class(*), intent(in) :: note
  character(:), allocatable, intent(out) :: text
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  character(kind=c_char), allocatable, target :: letters(:)
  type(c_ptr) :: start
  integer(i64) :: n
  if (failed(sinew_mesh_get_note_length(self%pointer, narrow(note), n), stat, errmsg)) return
  allocate (letters(n + 1))
  if (failed(sinew_mesh_get_note(self%pointer, narrow(note), letters, n + 1), stat, errmsg)) return
  start = c_loc(letters)
  call from_c(start, text)
end subroutine
