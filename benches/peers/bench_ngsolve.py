"""NGSolve benchmark: continuous elements, compiled forms, preconditioned CG."""

# The BLAS threads must be set before the numerical libraries load.
# ruff: noqa: E402, RUF100
import common

opt = common.options(["pmg", "pardiso", "cholesky", "gs"])
common.blas_threads(1)
import functools
import itertools
from typing import Any

import netgen.meshing
import ngsolve as ng
import numpy as np
from ngsolve.krylovspace import CGSolver

LAM, MU = common.LAMBDA[opt.case], common.MU
EXACT = ng.CF(common.exact(ng.x, ng.y, ng.z, sin=ng.sin))


def stress(grad: ng.CoefficientFunction, lam: float = LAM) -> ng.CoefficientFunction:
    F = ng.Id(3) + grad
    J = ng.Det(F)
    return MU * F + (lam * ng.log(J) - MU) / J * ng.Cof(F)


@functools.cache
def make_mesh(size: int, split: bool) -> tuple[ng.Mesh, np.ndarray, np.ndarray]:
    if opt.case in common.ON_BRACKET:
        points, cells, faces = common.read_bracket(opt.mesh)
        clamped = (points[faces, 0] > 6 - 1e-9).all(axis=1)
    else:
        height, n = common.box(opt.case, size)
        axes = [np.linspace(0, h, k + 1) for h, k in zip((1, 1, height), n, strict=True)]
        points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
        ids: Any = np.arange(len(points)).reshape([k + 1 for k in n])

        def quads(a: np.ndarray) -> np.ndarray:
            return np.stack([a[:-1, :-1], a[1:, :-1], a[1:, 1:], a[:-1, 1:]], axis=-1)

        cells = np.concatenate([quads(ids[..., :-1]), quads(ids[..., 1:])], -1).reshape(-1, 8)
        faces = np.vstack(
            [quads(ids.take(end, axis)).reshape(-1, 4) for axis in range(3) for end in (0, -1)]
        )
        if split:  # into six tetrahedra around the long diagonal
            ring = itertools.pairwise((1, 2, 3, 7, 4, 5, 1))
            cells = cells[:, [(0, a, b, 6) for a, b in ring]].reshape(-1, 4)
            faces = faces[:, [(0, 1, 2), (0, 2, 3)]].reshape(-1, 3)
        clamped = (points[faces, 2] == 0).all(axis=1)
    top = (points[faces, 2] > points[:, 2].max() - 1e-9).all(axis=1)
    mesh = netgen.meshing.Mesh(dim=3)
    mesh.AddPoints(points)
    for name, dim, data in (
        ("body", 3, cells),
        ("clamped", 2, faces[clamped]),
        ("top", 2, faces[top]),
        ("side", 2, faces[~top & ~clamped]),
    ):
        mesh.AddElements(dim, mesh.AddRegion(name, dim), data.astype(np.int32), base=0)
    return ng.Mesh(mesh), points, np.unique(faces[top])


class TwoLevel(ng.BaseMatrix):
    """Gauss-Seidel sweeps around an exact solve for the vertex unknowns."""

    def __init__(self, mat: ng.BaseMatrix, free: ng.BitArray, coarse: ng.BaseMatrix) -> None:
        super().__init__()
        self.mat, self.coarse, self.smoother = mat, coarse, mat.CreateSmoother(free)
        self.r = mat.CreateColVector()

    def Mult(self, b: ng.BaseVector, x: ng.BaseVector) -> None:
        x[:] = 0
        self.smoother.Smooth(x, b)
        self.r.data = b - self.mat * x
        x.data += self.coarse * self.r
        self.smoother.SmoothBack(x, b)


class Problem:
    def __init__(self, coarse: bool) -> None:
        cube, size, order = opt.case == "cube", opt.size, opt.order
        split = opt.cells == "tetrahedra" and not coarse
        if coarse:
            size, order = (3, 2) if cube else (size, 1)
        self.mesh, self.points, self.top = mesh, _, _ = make_mesh(size, split)
        flags = {"orderface": 1, "orderinner": 1} if opt.serendipity or coarse else {}
        self.fes = fes = ng.H1(
            mesh,
            order=order,
            dim=3,
            low_order_space=False,
            dirichlet="clamped|side" if cube else "clamped|top",
            **flags,
        )
        self.solver = "cholesky" if coarse else opt.solver
        self.gf = ng.GridFunction(fes)
        self.u = self.gf.vec.FV().NumPy()
        self.condense = order > 2 and not common.has_tetrahedra(opt) and not opt.serendipity
        self.free = fes.FreeDofs(self.condense)
        self.fixed = np.repeat(~np.array(list(fes.FreeDofs())), 3)
        self.dx = ng.dx(
            intrules={
                ng.HEX: ng.IntegrationRule(ng.HEX, 2 * order),
                ng.TET: ng.IntegrationRule(ng.TET, 2 * order - 2),
            }
        )
        u, v = fes.TnT()
        self.form = ng.BilinearForm(fes, symmetric=True, condense=self.condense)
        work = ng.InnerProduct(stress(ng.Grad(u), common.lame(opt, coarse)), ng.Grad(v))
        with clock.paused():
            self.form += work.Compile(True, maxderiv=1, wait=True) * self.dx
        self.pre: Any = None
        self.its, self.stale = 0, True
        self.b, self.x = self.gf.vec.CreateVector(), self.gf.vec.CreateVector()
        self.external: np.ndarray | float = 0.0
        if cube:
            X = ng.x, ng.y, ng.z
            P = stress(ng.CF(tuple(EXACT[i].Diff(c) for i in range(3) for c in X), dims=(3, 3)))
            force = -sum((P[:, j].Diff(X[j]) for j in (1, 2)), P[:, 0].Diff(ng.x))
            load = ng.LinearForm(fes)
            dx = ng.dx if split else self.dx
            with clock.paused():
                load += (force * v).Compile(True, maxderiv=0, wait=True) * dx
                load += (P[:, 2] * v).Compile() * ng.ds("top")
            self.external = load.Assemble().vec.FV().NumPy().copy()

    dot = staticmethod(np.dot)

    def start_from(self, coarse: "Problem") -> None:
        """Set the vertex unknowns, which come first in the hierarchical basis."""
        same = coarse.mesh is self.mesh
        self.u[: self.points.size] = (
            coarse.u if same else coarse.gf(coarse.mesh(*self.points.T)).ravel()
        )

    def target(self, load: float) -> np.ndarray:
        g = ng.GridFunction(self.fes)
        if opt.case == "cube":
            g.Set(load * EXACT, ng.BND)
        else:
            moved = common.rigid_move(opt, self.points[self.top], load)
            g.vec.FV().NumPy().reshape(-1, 3)[self.top] = moved
        return g.vec.FV().NumPy().copy()

    def residual(self) -> np.ndarray:
        self.form.Apply(self.gf.vec, self.b)
        return self.b.FV().NumPy() - self.external

    def linearize(self) -> None:
        self.form.AssembleLinearization(self.gf.vec)
        self.stale = True

    def precondition(self) -> bool:
        """Refresh the preconditioner if due; return whether it is an exact inverse."""
        mat, due = self.form.mat, self.stale and (self.pre is None or self.its >= opt.reuse)
        if self.solver == "gs" and self.stale:
            self.pre = mat.CreateSmoother(self.free, GS=True)
        elif self.solver == "pmg" and self.stale:
            if self.pre is None:
                vertices = ng.BitArray(self.free)
                vertices[self.mesh.nv :] = False
                self.coarse = mat.Inverse(vertices, inverse="sparsecholesky")
            elif due:
                self.coarse.Update()
            self.pre = TwoLevel(mat, self.free, self.coarse)
        elif self.solver in ("pardiso", "cholesky"):
            if self.pre is None and self.solver == "cholesky":
                self.pre = mat.Inverse(self.free, inverse="sparsecholesky")
            elif self.pre is None:
                self.pre = mat.Inverse(
                    self.free,
                    inverse="pardiso",
                    flags={"ordering": "metis", "refinement": 0, "symmetric": True, "iparm26": 0},
                )
            elif due:
                self.pre.Update()
            self.stale &= not due
            return not self.stale
        self.stale = False
        return False

    def solve(self, r: np.ndarray, jump: np.ndarray, rtol: float) -> tuple[np.ndarray, int]:
        form, b, x, moving = self.form, self.b, self.x, jump.any()
        b.FV().NumPy()[:] = -r
        if self.condense:
            b.data += form.harmonic_extension_trans * b
        if moving:
            x.FV().NumPy()[:] = jump
            b.data -= form.mat * x
        if self.precondition() or rtol >= 1:
            x.data = self.pre * b
            self.its = 1
        else:
            cg = CGSolver(form.mat, self.pre, tol=rtol, maxiter=500)
            cg.Solve(b, x)
            self.its = cg.iterations - 1
        np.copyto(x.FV().NumPy(), jump, where=self.fixed)
        if self.condense:
            x.data += form.harmonic_extension * x
            x.data += form.inner_solve * b
        return x.FV().NumPy().copy(), self.its

    def quantities(self) -> dict[str, Any]:
        mesh, points, top = self.mesh, self.points, self.top
        if opt.case == "cube":
            e = self.gf - EXACT
            return {
                "l2_error": ng.Integrate((e * e).Compile(), mesh, order=2 * opt.order + 4) ** 0.5
            }
        F = ng.Id(3) + ng.Grad(self.gf)
        lnJ = ng.log(ng.Det(F))
        W = MU / 2 * (ng.InnerProduct(F, F) - 3) - MU * lnJ + LAM / 2 * lnJ * lnJ
        force, torque = common.reactions(
            points[top], self.u.reshape(-1, 3)[top], self.residual().reshape(-1, 3)[top]
        )
        return {
            "energy": ng.Integrate(W.Compile() * self.dx, mesh),
            "force": list(force),
            **({"torque": torque} if opt.case == "torsion" else {}),
        }


class TaylorHood(Problem):
    """The mixed form, with a continuous pressure of one order less. It needs a direct solver."""

    def __init__(self) -> None:
        self.mesh, self.points, self.top = mesh, _, _ = make_mesh(opt.size, False)
        motions = ng.VectorH1(mesh, order=opt.order, dirichlet="clamped|top")
        self.fes = fes = motions * ng.H1(mesh, order=opt.order - 1)
        self.gf = ng.GridFunction(fes)
        self.u = self.gf.vec.FV().NumPy()
        self.free, self.fixed = fes.FreeDofs(), ~np.array(list(fes.FreeDofs()))
        self.dx = ng.dx(intrules={ng.TET: ng.IntegrationRule(ng.TET, 2 * opt.order - 2)})
        (u, p), (v, q) = fes.TnT()
        F = ng.Id(3) + ng.Grad(u)
        J = ng.Det(F)
        work = ng.InnerProduct(MU * F + (p - MU) / J * ng.Cof(F), ng.Grad(v))
        work += (ng.log(J) - p / LAM) * q
        self.form = ng.BilinearForm(fes, symmetric=True)
        with clock.paused():
            self.form += work.Compile(True, maxderiv=1, wait=True) * self.dx
        self.solver, self.condense, self.external = opt.solver, False, 0.0
        self.pre, self.its, self.stale = None, 0, True
        self.b, self.x = self.gf.vec.CreateVector(), self.gf.vec.CreateVector()

    def at_vertices(self, vector: np.ndarray) -> np.ndarray:
        """A view of the vertex unknowns, one row for each vertex."""
        return vector[: self.fes.components[0].ndof].reshape(3, -1).T[: len(self.points)]

    def start_from(self, coarse: Problem) -> None:
        self.at_vertices(self.u)[:] = coarse.u.reshape(-1, 3)

    def target(self, load: float) -> np.ndarray:
        g = np.zeros_like(self.u)
        self.at_vertices(g)[self.top] = common.rigid_move(opt, self.points[self.top], load)
        return g

    def quantities(self) -> dict[str, Any]:
        u, p = self.gf.components
        F = ng.Id(3) + ng.Grad(u)
        W = MU / 2 * (ng.InnerProduct(F, F) - 3) + (p - MU) * ng.log(ng.Det(F)) - p * p / (2 * LAM)
        return {
            "energy": ng.Integrate(W.Compile() * self.dx, self.mesh),
            "force": list(self.at_vertices(self.residual())[self.top].sum(axis=0)),
        }


def make_problem(coarse: bool) -> Problem:
    return TaylorHood() if opt.case == "rubber" and not coarse else Problem(coarse)


ng.SetNumThreads(opt.threads)
ng.SetHeapSize(200_000_000)
with ng.TaskManager():
    clock = common.Clock()
    pb, count = common.follow_path(make_problem, opt)
    wall, cpu = clock.read()
    common.report(
        "ngsolve",
        opt,
        wall,
        cpu,
        dofs=pb.u.size,
        **count,
        rss_mb=common.peak_rss_mb(),
        **pb.quantities(),
    )
