! A material routine with the arguments of Abaqus's UHYPER, as a law of Sinew's. The module turns
! its derivatives by the invariants into those by F, and serves any such routine that needs no state
! variables, fields or temperature. The program compares the result with two built-in laws.
!
! A rubber locks unless its pressure is an unknown. For that, Sinew must hold the volumetric energy
! U(J) itself. So set_uhyper hands it the U(J) that is nearest to the routine's, and the law gives the
! routine's energy less that one. The sum is the routine's own, whatever its form.
module uhyper_wrapper
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use sinew
  implicit none

  type, extends(sinew_law_object) :: uhyper_law
    real(dp), allocatable :: props(:)
    character(80) :: name = ''
    !> As TYPE=INCOMPRESSIBLE on the card *HYPERELASTIC, USER.
    logical :: incompressible = .false.
    !> The modulus of the U(J) that Sinew holds, and whether its form is Simo and Miehe's.
    real(dp) :: modulus = 0
    logical :: simo_miehe = .false.
  contains
    procedure :: evaluate, derivatives
  end type

contains

  !> Gives a region the routine as its material.
  subroutine set_uhyper(solver, region, routine)
    type(sinew_solver), intent(inout) :: solver
    integer, intent(in) :: region
    type(uhyper_law), intent(in) :: routine
    real(dp), parameter :: squeezed = 0.9_dp
    type(uhyper_law) :: law
    real(dp) :: energy, slopes(3), hessian(3, 3), modulus

    law = routine
    if (law%incompressible) then
      call solver%set_material_function(region, law, ior(SINEW_LAW_TANGENT, SINEW_LAW_INCOMPRESSIBLE))
      return
    end if
    call law%derivatives([3.0_dp, 3.0_dp, 1.0_dp], energy, slopes, hessian)
    modulus = hessian(3, 3)
    call law%derivatives([3.0_dp, 3.0_dp, squeezed], energy, slopes, hessian)
    law%simo_miehe = abs(slopes(3) - modulus*(squeezed - 1/squeezed)/2) &
                     < abs(slopes(3) - modulus*(squeezed - 1))
    law%modulus = modulus
    if (law%simo_miehe) then
      call solver%set_material_function(region, law, SINEW_LAW_TANGENT, 'bulk_simo_miehe', [modulus])
    else
      call solver%set_material_function(region, law, SINEW_LAW_TANGENT, 'bulk', [modulus])
    end if
  end subroutine

  !> The routine's energy at some invariants, less Sinew's U(J), with its derivatives by them.
  subroutine derivatives(self, g, energy, slopes, hessian)
    class(uhyper_law), intent(in) :: self
    real(dp), intent(in) :: g(3)
    real(dp), intent(out) :: energy, slopes(3), hessian(3, 3)
    external :: uhyper
    ! UI2 lists the second derivatives as 11, 22, 33, 12, 13, 23.
    integer, parameter :: unpacked(9) = [1, 4, 5, 4, 2, 6, 5, 6, 3]
    real(dp) :: J, u(2), ui2(6), ui3(6), statev(1), fieldv(1), fieldvinc(1), held(0:2)

    J = merge(1.0_dp, g(3), self%incompressible)
    slopes = 0
    ui2 = 0
    call uhyper(g(1), g(2), J, u, slopes, ui2, ui3, 0.0_dp, 0, self%name, &
                merge(1, 0, self%incompressible), 0, statev, 0, fieldv, fieldvinc, &
                size(self%props), self%props)
    held = [(J - 1)**2/2, J - 1, 1.0_dp]
    if (self%simo_miehe) held = [(J**2 - 1 - 2*log(J))/4, (J - 1/J)/2, (1 + 1/J**2)/2]
    energy = u(1) - self%modulus*held(0)
    slopes(3) = slopes(3) - self%modulus*held(1)
    ui2(3) = ui2(3) - self%modulus*held(2)
    if (self%incompressible) then
      slopes(3) = 0
      ui2([3, 5, 6]) = 0
    end if
    hessian = reshape(ui2(unpacked), [3, 3])
  end subroutine

  !> The invariants (J^(-2/3) I1, J^(-4/3) I2, J), with their first and perhaps second derivatives.
  pure subroutine invariants(F, g, dg, ddg)
    real(dp), intent(in) :: F(3, 3)
    real(dp), intent(out) :: g(3), dg(3, 3, 3)
    real(dp), intent(out), optional :: ddg(3, 3, 3, 3, 3)
    ! Each is J^m times a polynomial q. R is F^-T, the derivative of ln J.
    real(dp), parameter :: m(3) = [-2, -4, 3]/3.0_dp
    real(dp), parameter :: eye(3, 3) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
    integer, parameter :: next(3) = [2, 3, 1], last(3) = [3, 1, 2]
    real(dp) :: B(3, 3), C(3, 3), R(3, 3), det, scale(3), q(3), dq(3, 3, 3), ddq(3)
    integer :: i, j, k, l

    B = matmul(F, transpose(F))
    C = matmul(transpose(F), F)
    R = F(next, next)*F(last, last) - F(next, last)*F(last, next)
    det = sum(F(1, :)*R(1, :))
    R = R/det
    scale = det**m
    q = [sum(F**2), (sum(F**2)**2 - sum(C**2))/2, 1.0_dp]
    dq(1, :, :) = 2*F
    dq(2, :, :) = 2*(q(1)*F - matmul(F, C))
    dq(3, :, :) = 0
    g = scale*q
    do concurrent (j = 1:3, i = 1:3)
      dg(:, i, j) = scale*(dq(:, i, j) + m*q*R(i, j))
    end do
    if (.not. present(ddg)) return
    do concurrent (l = 1:3, k = 1:3, j = 1:3, i = 1:3)
      ddq(1) = 2*eye(i, k)*eye(j, l)
      ddq(2) = 4*F(i, j)*F(k, l) + q(1)*ddq(1) &
               - 2*(eye(i, k)*C(l, j) + F(i, l)*F(k, j) + B(i, k)*eye(j, l))
      ddq(3) = 0
      ddg(:, i, j, k, l) = scale*(ddq + m*(dq(:, i, j)*R(k, l) + R(i, j)*dq(:, k, l)) &
                                  + m*q*(m*R(i, j)*R(k, l) - R(i, l)*R(k, j)))
    end do
  end subroutine

  integer(kind(SINEW_OK)) function evaluate(self, at, W, P, A) result(flow)
    class(uhyper_law), intent(inout) :: self
    type(sinew_law_points), intent(in) :: at
    real(dp), intent(out) :: W(:), P(:, :, :)
    real(dp), intent(out), optional :: A(:, :, :, :, :)
    real(dp) :: g(3), dg(3, 3, 3), ddg(3, 3, 3, 3, 3), ui1(3), hessian(3, 3)
    integer :: i, j, k, l, n

    do n = 1, size(W)
      if (present(A)) then
        call invariants(at%F(:, :, n), g, dg, ddg)
      else
        call invariants(at%F(:, :, n), g, dg)
      end if
      call self%derivatives(g, W(n), ui1, hessian)
      do concurrent (j = 1:3, i = 1:3)
        P(i, j, n) = sum(ui1*dg(:, i, j))
      end do
      if (.not. present(A)) cycle
      do concurrent (l = 1:3, k = 1:3, j = 1:3, i = 1:3)
        A(i, j, k, l, n) = sum(ui1*ddg(:, i, j, k, l)) &
                           + sum(dg(:, i, j)*matmul(hessian, dg(:, k, l)))
      end do
    end do
    flow = SINEW_FLOW_CONTINUE
  end function
end module

program compare
  use uhyper_wrapper
  implicit none
  integer, parameter :: base = 1, lid = 2
  real(dp), parameter :: bulk = 8, of_rubber = 2000
  real(dp), parameter :: far(3) = [0.4_dp, 0.1_dp, 0.3_dp], near(3) = [0.1_dp, 0.0_dp, 0.05_dp]
  real(dp), parameter :: F(3, 3) = reshape([12, 1, -2, 3, 9, 1, 0, 2, 11]/10.0_dp, [3, 3])
  type(sinew_mesh) :: mesh
  real(dp) :: errors(2)

  call sinew_check_law(uhyper_law([0.4_dp, 0.1_dp, 0.05_dp, 2/bulk]), SINEW_LAW_TANGENT, F, &
                       errors(1), errors(2))
  print '(a, 2es9.1)', 'errors of the stress and the tangent:', errors
  if (.not. all(errors < 1e-7_dp)) error stop 'wrong derivatives'

  call mesh%create(reshape(real([0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, &
                                 0, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1], dp), [3, 8]))
  call mesh%add_cells(SINEW_CELL_WEDGE6, 1, reshape([1, 2, 3, 5, 6, 7, 1, 3, 4, 5, 7, 8], [6, 2]))
  call mesh%tag_nodes(base, [1, 2, 3, 4])
  call mesh%tag_nodes(lid, [5, 6, 7, 8])
  call against('mooney-rivlin', 'c10 c01 bulk', [0.4_dp, 0.1_dp, bulk], &
               uhyper_law([0.4_dp, 0.1_dp, 0.0_dp, 2/bulk]), far)
  call against('yeoh', 'c10 c20 c30 bulk', [0.4_dp, 0.05_dp, 0.0_dp, bulk], &
               uhyper_law([0.4_dp, 0.0_dp, 0.05_dp, 2/bulk]), far)
  call against('mooney-rivlin', 'c10 c01 bulk', [0.4_dp, 0.1_dp, of_rubber], &
               uhyper_law([0.4_dp, 0.1_dp, 0.0_dp, 2/of_rubber]), near)
  call against('mooney-rivlin', 'c10 c01', [0.4_dp, 0.1_dp], &
               uhyper_law([0.4_dp, 0.1_dp, 0.0_dp, 0.0_dp], incompressible=.true.), near)
  call mesh%destroy()

contains

  !> Shears and stretches a cube of each law, and compares the forces that this takes.
  subroutine against(law, names, values, wrapped, shift)
    character(*), intent(in) :: law, names
    real(dp), intent(in) :: values(:), shift(3)
    type(uhyper_law), intent(in) :: wrapped
    type(sinew_solver) :: solver
    real(dp) :: force(3, 2)
    integer :: run
    do run = 1, 2
      call solver%create(mesh, degree=2)
      if (run == 1) call solver%set_material(SINEW_ALL, law, names, values)
      if (run == 2) call set_uhyper(solver, int(SINEW_ALL), wrapped)
      call solver%constrain(base)
      call solver%set_load(SINEW_LOAD_DISPLACEMENT, lid, shift)
      call solver%solve(1.0_dp)
      call solver%get_reaction(lid, force(:, run))
      call solver%destroy()
    end do
    print '(a, t15, 3f12.8)', law, force(:, 1), '  by UHYPER', force(:, 2)
    if (.not. norm2(force(:, 2) - force(:, 1)) < 1e-6_dp*norm2(force(:, 1))) error stop 'unequal'
  end subroutine
end program

! U = C10 (I1 - 3) + C01 (I2 - 3) + C20 (I1 - 3)^2 + (J - 1)^2 / D1, for PROPS = C10, C01, C20, D1.
subroutine uhyper(bi1, bi2, aj, u, ui1, ui2, ui3, temp, noel, cmname, incmpflag, numstatev, &
                  statev, numfieldv, fieldv, fieldvinc, numprops, props)
  implicit double precision (a-h, o-z)
  character(80) :: cmname
  dimension u(2), ui1(3), ui2(6), ui3(6), statev(*), fieldv(*), fieldvinc(*), props(numprops)
  u(2) = props(1)*(bi1 - 3) + props(2)*(bi2 - 3) + props(3)*(bi1 - 3)**2
  u(1) = u(2)
  ui1(1:2) = [props(1) + 2*props(3)*(bi1 - 3), props(2)]
  ui2 = [2*props(3), 0d0, 0d0, 0d0, 0d0, 0d0]
  ui3 = 0
  if (incmpflag == 1) return
  u(1) = u(2) + (aj - 1)**2/props(4)
  ui1(3) = 2*(aj - 1)/props(4)
  ui2(3) = 2/props(4)
end subroutine
