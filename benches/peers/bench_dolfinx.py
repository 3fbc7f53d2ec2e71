"""DOLFINx 0.5 + PETSc benchmark. Run under `mpirun -n THREADS`."""

# The BLAS threads must be set before the numerical libraries load.
# ruff: noqa: E402, RUF100
from collections.abc import Callable
from typing import Any

import common

opt = common.options(["pmg", "gamg", "hypre", "direct", "icc"])
common.blas_threads(1)
import dolfinx
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc

LAM, MU, COMM = common.LAMBDA[opt.case], common.MU, MPI.COMM_WORLD
IS_DEFINITE = opt.case != "rubber"
CHOLESKY = {
    "pc_type": "cholesky",
    "pc_factor_mat_solver_type": "cholmod" if COMM.size == 1 and IS_DEFINITE else "mumps",
}
SOLVERS: dict[str, dict[str, Any]] = {
    "direct": CHOLESKY,
    "icc": {"pc_type": "bjacobi", "sub_pc_type": "icc"},
    "gamg": {
        "pc_type": "gamg",
        "pc_gamg_threshold": 0.0,
        "pc_gamg_coarse_eq_limit": 1000,
        "pc_gamg_reuse_interpolation": True,
        "mg_levels_ksp_type": "chebyshev",
        "mg_levels_pc_type": "jacobi",
    },
    "hypre": {
        "pc_type": "hypre",
        "pc_hypre_boomeramg_strong_threshold": 0.5,
        "pc_hypre_boomeramg_coarsen_type": "HMIS",
        "pc_hypre_boomeramg_P_max": 4,
        "pc_hypre_boomeramg_interp_type": "ext+i",
        "pc_hypre_boomeramg_agg_nl": 1,
    },
    "pmg": {
        "pc_type": "mg",
        "pc_mg_galerkin": "both",
        "mg_levels_ksp_type": "richardson",
        "mg_levels_ksp_max_it": 1,
        "mg_levels_pc_type": "sor",
        **{"mg_coarse_" + k: v for k, v in CHOLESKY.items()},
    },
}


def compiled(form: ufl.Form) -> fem.FormMetaClass:
    flags = ["-O3", "-march=native", "-ffast-math", "-fno-finite-math-only"]
    with clock.paused():
        return fem.form(form, jit_params={"cffi_extra_compile_args": flags})


def stress(grad: common.Expression, lam: float = LAM) -> common.Expression:
    F = ufl.Identity(3) + grad
    return MU * F + (lam * ufl.ln(ufl.det(F)) - MU) * ufl.inv(F).T


def total(form: ufl.Form) -> float:
    return COMM.allreduce(fem.assemble_scalar(compiled(form)))


def make_mesh() -> tuple[float, dolfinx.mesh.Mesh]:
    if opt.case not in common.ON_BRACKET:
        height, n = common.box(opt.case, opt.size)
        shapes = dolfinx.mesh.CellType
        return height, dolfinx.mesh.create_box(
            COMM,
            [np.zeros(3), np.array([1, 1, height])],
            n,
            shapes.tetrahedron if common.has_tetrahedra(opt) else shapes.hexahedron,
            dolfinx.mesh.GhostMode.none,
        )
    points, cells, _ = common.read_bracket(opt.mesh)
    if COMM.rank:
        points, cells = points[:0], cells[:0]
    domain = ufl.Mesh(ufl.VectorElement("Lagrange", "tetrahedron", 1))
    return 6.0, dolfinx.mesh.create_mesh(COMM, cells.astype(np.int64), points, domain)


def space(order: int) -> fem.FunctionSpace:
    family = "S" if opt.serendipity and order > 1 else "Lagrange"
    with clock.paused():
        fem.VectorFunctionSpace(
            dolfinx.mesh.create_unit_cube(COMM, 1, 1, 2, mesh.topology.cell_type), (family, order)
        )
    return fem.VectorFunctionSpace(mesh, (family, order))


def facets(where: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    return dolfinx.mesh.locate_entities_boundary(mesh, 2, where)


class Problem:
    def __init__(self, coarse: bool) -> None:
        order = 1 if coarse else opt.order
        self.V = V = space(order)
        self.f = fem.Function(V)
        nodes = V.dofmap.index_map.size_local
        self.u = self.f.x.array[: 3 * nodes]
        top = facets(lambda x: np.isclose(x[2], height))
        if opt.case == "cube":
            held = np.setdiff1d(facets(lambda x: x[0] > -1), top)
        else:
            axis, at = (0, 6) if opt.case in common.ON_BRACKET else (2, 0)
            held = np.union1d(facets(lambda x: np.isclose(x[axis], at)), top)
        held, moved = (fem.locate_dofs_topological(V, 2, f) for f in (held, top))
        self.moved = moved[moved < nodes]
        self.fixed = np.repeat(np.isin(np.arange(nodes), held), 3)
        self.g = fem.Function(V)
        self.bc = fem.dirichletbc(self.g, held)
        if not opt.serendipity:
            self.points = V.tabulate_dof_coordinates()[:nodes]
        degree = 2 * order - 2 * common.has_tetrahedra(opt)
        self.dx = dx = ufl.dx(domain=mesh, metadata={"quadrature_degree": degree})
        du, v = ufl.TrialFunction(V), ufl.TestFunction(V)
        lam = common.lame(opt, coarse)
        self.inner = compiled(ufl.inner(stress(ufl.grad(self.f), lam), ufl.grad(v)) * dx)
        F = ufl.Identity(3) + ufl.grad(self.f)
        A, B = ufl.grad(du) * ufl.inv(F), ufl.grad(v) * ufl.inv(F)
        tangent = (
            MU * ufl.inner(ufl.grad(du), ufl.grad(v))
            + lam * ufl.tr(A) * ufl.tr(B)
            + (MU - lam * ufl.ln(ufl.det(F))) * ufl.inner(A.T, B)
        ) * dx
        self.tangent = compiled(tangent)
        self.action = compiled(ufl.action(tangent, self.g))
        self.external: np.ndarray | float = 0.0
        if opt.case == "cube":
            P = stress(ufl.grad(exact))
            tags = dolfinx.mesh.meshtags(mesh, 2, np.sort(top), 1)
            dx = dx(metadata={"quadrature_degree": 2 * order})
            ds = ufl.ds(1, domain=mesh, subdomain_data=tags, metadata=dx.metadata())
            self.external = self.vector(
                compiled(ufl.dot(P[:, 2], v) * ds - ufl.dot(ufl.div(P), v) * dx)
            )
        self.A = petsc.create_matrix(self.tangent)
        self.A.setOption(PETSc.Mat.Option.SPD, True)
        self.x, self.b = self.A.createVecs()
        self.its = opt.reuse
        self.set_up_solver(order)

    def set_up_solver(self, order: int) -> None:
        name = opt.solver
        if order == 1 and opt.nested:
            name = "icc" if opt.case == "cube" else "direct"
        self.name = name
        self.ksp = ksp = PETSc.KSP().create(COMM)
        ksp.setOperators(self.A)
        ksp.setOptionsPrefix(f"p{order}_")
        for key, value in SOLVERS[name].items():
            PETSc.Options(f"p{order}_")[key] = value
        if name == "pmg":
            ksp.pc.setType("mg")
            ksp.pc.setMGLevels(2)
            P = dolfinx.cpp.fem.petsc.interpolation_matrix(space(1)._cpp_object, self.V._cpp_object)
            P.assemble()
            ksp.pc.setMGInterpolation(1, self.without_zeros(P))
        if name == "gamg":
            modes = []
            for e in np.eye(3):
                for mode in (lambda x, e=e: e[:, None] + 0 * x, lambda x, e=e: np.cross(e, x.T).T):
                    self.g.interpolate(mode)
                    modes.append(self.g.vector.copy())
            dolfinx.la.orthonormalize(modes)
            self.A.setNearNullSpace(PETSc.NullSpace().create(vectors=modes))
        ksp.setFromOptions()

    def without_zeros(self, P: PETSc.Mat) -> PETSc.Mat:
        start, column, value = P.getValuesCSR()
        keep = abs(value) > 1e-12
        value = value * np.repeat(~self.fixed, np.diff(start))  # no correction on fixed rows
        start = np.r_[0, keep.cumsum()][start].astype(start.dtype)
        return PETSc.Mat().createAIJ(P.getSizes(), csr=(start, column[keep], value[keep]))

    @staticmethod
    def dot(a: np.ndarray, b: np.ndarray) -> float:
        return COMM.allreduce(a @ b)

    def vector(self, form: fem.FormMetaClass) -> np.ndarray:
        b = fem.assemble_vector(form)
        b.scatter_reverse(dolfinx.la.ScatterMode.add)
        return b.array[: self.u.size].copy()

    def start_from(self, coarse: "Problem") -> None:
        self.f.interpolate(coarse.f)

    def target(self, load: float) -> np.ndarray:
        if opt.case == "cube":
            self.g.interpolate(lambda x: load * np.array(common.exact(*x, sin=np.sin)))
            return self.g.x.array[: self.u.size].copy()
        g = np.zeros_like(self.points)
        g[self.moved] = common.rigid_move(opt, self.points[self.moved], load)
        return g.ravel()

    def residual(self) -> np.ndarray:
        self.f.x.scatter_forward()
        return self.vector(self.inner) - self.external

    def linearize(self) -> None:
        self.A.zeroEntries()
        petsc.assemble_matrix(self.A, self.tangent, bcs=[self.bc])
        self.A.assemble()
        self.fresh = self.its >= opt.reuse
        self.ksp.pc.setReusePreconditioner(not self.fresh)

    def solve(self, r: np.ndarray, jump: np.ndarray, rtol: float) -> tuple[np.ndarray, int]:
        if self.dot(jump, jump) > 0:
            self.g.x.array[: jump.size] = jump
            self.g.x.scatter_forward()
            r = r + self.vector(self.action)
        self.b.array[:] = -r * ~self.fixed
        exact_inverse = self.name == "direct" and self.fresh
        once = exact_inverse or (rtol >= 1 and self.name != "icc")
        self.ksp.setType("preonly" if once else "cg")
        self.ksp.setTolerances(rtol=rtol if rtol < 1 else 0.1, max_it=500)
        self.ksp.solve(self.b, self.x)
        self.its = self.ksp.its
        return np.where(self.fixed, jump, self.x.array), self.its

    def quantities(self) -> dict[str, Any]:
        if opt.case == "cube":
            dx = ufl.dx(metadata={"quadrature_degree": 2 * opt.order + 4})
            return {"l2_error": total((self.f - exact) ** 2 * dx) ** 0.5}
        F = ufl.Identity(3) + ufl.grad(self.f)
        lnJ = ufl.ln(ufl.det(F))
        W = MU / 2 * (ufl.inner(F, F) - 3) - MU * lnJ + LAM / 2 * lnJ**2
        force, torque = map(
            COMM.allreduce,
            common.reactions(
                *(a.reshape(-1, 3)[self.moved] for a in (self.points, self.u, self.residual()))
            ),
        )
        return {
            "energy": total(W * self.dx),
            "force": list(force),
            **({"torque": torque} if opt.case == "torsion" else {}),
        }


class TaylorHood(Problem):
    """The mixed form, with a continuous pressure of one order less. It needs a direct solver."""

    def __init__(self) -> None:
        cell = mesh.ufl_cell()
        element = ufl.VectorElement("P", cell, opt.order) * ufl.FiniteElement(
            "P", cell, opt.order - 1
        )
        with clock.paused():
            fem.FunctionSpace(dolfinx.mesh.create_unit_cube(COMM, 1, 1, 2), element)
        V = fem.FunctionSpace(mesh, element)
        self.f, self.g = fem.Function(V), fem.Function(V)
        self.u = self.f.x.array[: V.dofmap.index_map.size_local]
        top = facets(lambda x: np.isclose(x[2], height))
        held = np.union1d(facets(lambda x: np.isclose(x[0], 6)), top)
        held = fem.locate_dofs_topological(V.sub(0), 2, held)
        moved = (fem.locate_dofs_topological(V.sub(0).sub(i), 2, top) for i in range(3))
        self.moved = [dofs[dofs < self.u.size] for dofs in moved]
        self.fixed = np.isin(np.arange(self.u.size), held)
        self.bc = fem.dirichletbc(self.g, held)
        u, p = ufl.split(self.f)
        F = ufl.Identity(3) + ufl.grad(u)
        W = MU / 2 * (ufl.inner(F, F) - 3) + (p - MU) * ufl.ln(ufl.det(F)) - p * p / (2 * LAM)
        dx = ufl.dx(metadata={"quadrature_degree": 2 * opt.order - 2})
        self.energy = W * dx
        (du, dp), (v, q) = ufl.TrialFunctions(V), ufl.TestFunctions(V)
        A, B = ufl.grad(du) * ufl.inv(F), ufl.grad(v) * ufl.inv(F)
        tangent = (
            MU * ufl.inner(ufl.grad(du), ufl.grad(v))
            + (MU - p) * ufl.inner(A.T, B)
            + dp * ufl.tr(B)
            + (ufl.tr(A) - dp / LAM) * q
        ) * dx
        self.inner = compiled(ufl.derivative(self.energy, self.f))
        self.tangent = compiled(tangent)
        self.action = compiled(ufl.action(tangent, self.g))
        self.external = 0.0
        self.A = petsc.create_matrix(self.tangent)
        self.A.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        self.x, self.b = self.A.createVecs()
        self.its = opt.reuse
        self.set_up_solver(opt.order)

    def start_from(self, coarse: Problem) -> None:
        self.f.sub(0).interpolate(coarse.f)

    def target(self, load: float) -> np.ndarray:
        g = np.zeros_like(self.u)
        for dofs, move in zip(self.moved, common.BRACKET_MOVE, strict=True):
            g[dofs] = load * move
        return g

    def quantities(self) -> dict[str, Any]:
        r = self.residual()
        force = [COMM.allreduce(r[dofs].sum()) for dofs in self.moved]
        return {"energy": total(self.energy), "force": force}


def make_problem(coarse: bool) -> Problem:
    return TaylorHood() if opt.case == "rubber" and not coarse else Problem(coarse)


assert COMM.size == opt.threads, "start with mpirun -n THREADS"
clock = common.Clock()
height, mesh = make_mesh()
exact = ufl.as_vector(common.exact(*ufl.SpatialCoordinate(mesh), sin=ufl.sin))
pb, count = common.follow_path(make_problem, opt)
wall, cpu = clock.read()
cpu, dofs, rss = map(COMM.allreduce, (cpu, pb.u.size, common.peak_rss_mb()))
values = pb.quantities()
if COMM.rank == 0:
    common.report("dolfinx", opt, wall, cpu, dofs=dofs, **count, rss_mb=rss, **values)
