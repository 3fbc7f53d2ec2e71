! Part of the module sinew: the discrete system itself. After a failure a result is not allocated.

!> Finds the number of unknowns, and says whether that failed.
recursive logical function no_count(self, n, stat, errmsg)
  class(sinew_solver), intent(in) :: self
  integer(i64), intent(out) :: n
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp) :: count
  count = 0
  no_count = failed(sinew_solver_get_statistic(self%pointer, to_c('local_unknowns'), count), &
                    stat, errmsg)
  n = int(count, i64)
end function

recursive subroutine get_unknowns(self, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  real(dp), allocatable, intent(out) :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i64) :: n
  if (no_count(self, n, stat, errmsg)) return
  allocate (values(n))
  if (failed(sinew_solver_get_unknowns(self%pointer, values, n), stat, errmsg)) deallocate (values)
end subroutine

recursive subroutine get_unknown_owners(self, cells, kinds, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  integer(i32), allocatable, intent(out) :: cells(:), kinds(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i64) :: n
  if (no_count(self, n, stat, errmsg)) return
  allocate (cells(n), kinds(n))
  if (failed(sinew_solver_get_unknown_owners(self%pointer, cells, kinds, n), stat, errmsg)) &
    deallocate (cells, kinds)
end subroutine

recursive subroutine set_unknowns(self, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  real(dp), intent(in) :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  call check(sinew_solver_set_unknowns(self%pointer, values, size(values, kind=i64)), stat, errmsg)
end subroutine

recursive subroutine get_residual(self, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  real(dp), allocatable, intent(out) :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i64) :: n
  if (no_count(self, n, stat, errmsg)) return
  allocate (values(n))
  if (failed(sinew_solver_get_residual(self%pointer, values, n), stat, errmsg)) deallocate (values)
end subroutine

recursive subroutine apply_jacobian(self, vector, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  real(dp), intent(in) :: vector(:)
  real(dp), allocatable, intent(out) :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  allocate (values(size(vector, kind=i64)))
  if (failed(sinew_solver_apply_jacobian(self%pointer, vector, values, size(vector, kind=i64)), &
             stat, errmsg)) deallocate (values)
end subroutine

recursive subroutine apply_preconditioner(self, vector, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  real(dp), intent(in) :: vector(:)
  real(dp), allocatable, intent(out) :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  allocate (values(size(vector, kind=i64)))
  if (failed(sinew_solver_apply_preconditioner(self%pointer, vector, values, &
             size(vector, kind=i64)), stat, errmsg)) deallocate (values)
end subroutine

!> Compressed rows, numbered from 1.
recursive subroutine get_jacobian(self, row_starts, columns, values, stat, errmsg)
  class(sinew_solver), intent(inout) :: self
  integer(i64), allocatable, intent(out) :: row_starts(:), columns(:)
  real(dp), allocatable, intent(out) :: values(:)
  class(*), intent(inout), optional :: stat
  character(*), intent(inout), optional :: errmsg
  integer(i64) :: rows, n
  if (no_count(self, rows, stat, errmsg)) return
  if (failed(sinew_solver_count_jacobian(self%pointer, n), stat, errmsg)) return
  allocate (row_starts(rows + 1), columns(n), values(n))
  if (failed(sinew_solver_get_jacobian(self%pointer, rows, row_starts, columns, values, n), &
             stat, errmsg)) deallocate (row_starts, columns, values)
end subroutine
