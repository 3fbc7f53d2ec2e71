! Part of the module sinew: callbacks that return an integer of 8 bytes, and objects that hold them.

abstract interface
  integer(i64) function wide_load_procedure(at, values)
    import
    type(sinew_load_points), intent(in) :: at
    real(dp), intent(out) :: values(:, :)
  end function

  integer(i64) function wide_progress_procedure(at)
    import
    type(sinew_progress), intent(in) :: at
  end function

  integer(i64) function wide_law_procedure(at, W, P, A)
    import
    type(sinew_law_points), intent(in) :: at
    real(dp), intent(out) :: W(:), P(:, :, :)
    real(dp), intent(out), optional :: A(:, :, :, :, :)
  end function

  integer(i64) function wide_fibre_procedure(positions, directions)
    import
    real(dp), intent(in) :: positions(:, :)
    real(dp), intent(out) :: directions(:, :, :)
  end function
end interface

type, extends(sinew_load_object) :: wide_load
  procedure(wide_load_procedure), pointer, nopass :: held => null()
contains
  procedure :: evaluate => call_wide_load
end type

type, extends(sinew_progress_object) :: wide_progress
  procedure(wide_progress_procedure), pointer, nopass :: held => null()
contains
  procedure :: report => call_wide_progress
end type

type, extends(sinew_law_object) :: wide_law
  procedure(wide_law_procedure), pointer, nopass :: held => null()
contains
  procedure :: evaluate => call_wide_law
end type

type, extends(sinew_fibre_object) :: wide_fibre
  procedure(wide_fibre_procedure), pointer, nopass :: held => null()
contains
  procedure :: evaluate => call_wide_fibre
end type
