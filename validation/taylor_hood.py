"""The references of validation/cases/parts.rs, by NGSolve's Taylor-Hood elements.

Usage: taylor_hood.py [NAME ...], with the package ngsolve installed. Each part is a map of the unit
square or cube, whose sides are tags 1 to 6. Cells are crowded toward the sides, where the corners
of bonded faces are singular. Each part is solved twice, to show how far the figure has converged.
"""

import itertools
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import netgen.meshing as netgen
import ngsolve as ng

Energy = Callable[[Any], Any]
Vector = Sequence[Any]
EVERY = "xyz"


@dataclass
class Law:
    """An energy of F, and its bulk modulus. With none, the energy is whole and has no pressure."""

    energy: Energy
    bulk: float | None = math.inf


@dataclass
class Part:
    shape: Callable[..., Vector]
    counts: Sequence[int]
    laws: Sequence[Law]
    held: dict[int, str]
    # ("force", tag, axis), ("torque", tag), or ("displacement", point of the unit box, axis).
    reading: tuple[Any, ...]
    moved: dict[int, Callable[[Any], Vector]] = field(default_factory=dict)
    pressures: dict[int, float] = field(default_factory=dict)
    region: Callable[..., int] = lambda *_: 0
    # For each axis, the pieces of the box whose ends the cells crowd toward.
    pieces: Sequence[int] = (1, 1, 1)
    steps: int = 4


def distortion(f: Any) -> Any:
    return ng.Det(f) ** (-2 / 3) * f.trans * f


def second_invariant(c: Any) -> Any:
    return (ng.Trace(c) ** 2 - ng.InnerProduct(c, c)) / 2


def mooney(c10: float, c01: float, bulk: float) -> Law:
    def energy(f: Any) -> Any:
        c = distortion(f)
        return c10 * ng.Trace(c) + c01 * second_invariant(c)

    return Law(energy, bulk)


def yeoh(scale: float) -> Law:
    def energy(f: Any) -> Any:
        x = ng.Trace(distortion(f)) - 3
        return scale * x * (0.5 + x * (-0.02 + 0.004 * x))

    return Law(energy, 2000 * scale)


def ogden(f: Any) -> Any:
    """With the exponents 2, 4 and -2, its sums of stretches are invariants."""
    c = distortion(f)
    return 0.7 / 2 * ng.Trace(c) + 0.1 / 8 * ng.InnerProduct(c, c) + 0.2 / 2 * second_invariant(c)


def fibred(c10: float, k1: float, k2: float, pitch: float) -> Law:
    def energy(f: Any) -> Any:
        c, hoop = distortion(f), math.cos(pitch) / ng.sqrt(ng.x**2 + ng.y**2)
        total = c10 * ng.Trace(c)
        for rise in (math.sin(pitch), -math.sin(pitch)):
            fibre = ng.CF((-ng.y * hoop, ng.x * hoop, rise))
            strain = fibre * (c * fibre) - 1
            total += k1 / (2 * k2) * ng.exp(k2 * ng.IfPos(strain, strain * strain, 0))
        return total

    return Law(energy)


def guccione(f: Any) -> Any:
    strain, fibre = (distortion(f) - ng.Id(3)) / 2, ng.CF((0.6, 0, 0.8))
    pulled = strain * fibre
    along = fibre * pulled
    shear = pulled * pulled - along * along
    across = ng.InnerProduct(strain, strain) - along * along - 2 * shear
    return ng.exp(8 * along * along + 2 * across + 8 * shear)


def steel(f: Any) -> Any:
    strain = (f.trans * f - ng.Id(3)) / 2
    return 8e4 * ng.InnerProduct(strain, strain) + 6e4 * ng.Trace(strain) ** 2


def polar(radius: Any, angle: Any, *z: Any) -> Vector:
    return (radius * ng.cos(angle), radius * ng.sin(angle), *z)


def turned(load: Any) -> Vector:
    sin, cos = ng.sin(math.pi / 3 * load), ng.cos(math.pi / 3 * load) - 1
    return (cos * ng.x - sin * ng.y, sin * ng.x + cos * ng.y, -0.1 * load)


QUARTER = math.pi / 2
PARTS = {
    "bushing": Part(
        lambda r, a: polar(2 + r, math.pi * (a - 0.5)),
        (6, 24),
        [mooney(0.4, 0.1, 2000)],
        {1: EVERY, 2: EVERY, 3: "x", 4: "x"},
        ("force", 1, 1),
        moved={1: lambda load: (0, -0.3 * load)},
    ),
    "buffer": Part(
        lambda x, y: ((2 * x - 1) * (1.5 - 0.3 * y), y),
        (16, 6),
        [Law(ogden)],
        {3: EVERY, 4: EVERY},
        ("force", 4, 1),
        moved={4: lambda load: (0.15 * load, -0.05 * load)},
        steps=10,
    ),
    "artery": Part(
        lambda r, a: ((1 + 0.3 * r) * ng.cos(QUARTER * a), (0.8 + 0.24 * r) * ng.sin(QUARTER * a)),
        (6, 16),
        [fibred(1.5, 2.4, 0.8, 0.5), fibred(0.15, 0.6, 0.7, 0.5)],
        {3: "y", 4: "x"},
        ("displacement", (0, 1), 1),
        pressures={1: 15},
        region=lambda r, _: int(r > 0.5),
        steps=60,
    ),
    "deep": Part(
        lambda x, y: (2 * x, y),
        (12, 8),
        [Law(lambda f: ng.InnerProduct(f, f) / 2 - ng.Det(f))],
        {3: EVERY, 4: EVERY},
        ("force", 4, 0),
        moved={4: lambda load: (0.5 * load, 0)},
        pressures={1: 40, 2: 40},
    ),
    "patchwork": Part(
        lambda x, y: (x, y),
        (16, 16),
        [yeoh(scale) for scale in (1, 1.1, 3, 0.6)],
        {1: "x", 2: "x", 3: "y"},
        ("force", 2, 0),
        moved={2: lambda load: (0.8 * load, 0)},
        region=lambda x, y: (int(4 * x) + 2 * int(4 * y)) % 4,
        pieces=(4, 4),
    ),
    "gland": Part(
        lambda x, y: (2 * x, 0.5 * y),
        (16, 6),
        [mooney(0.5, 0, 200)],
        {3: "y", 4: EVERY},
        ("displacement", (0.5, 0), 0),
        pressures={1: 16, 2: 14},
    ),
    "bearing": Part(
        lambda x, y, z: (4 * x, 4 * y, ng.IfPos(z - 0.25, 0.1 + (z - 0.25) / 0.75, 0.4 * z)),
        (6, 6, 4),
        [mooney(0.5, 0, 2000), Law(steel, None)],
        {1: "x", 3: "y", 5: "z", 6: EVERY},
        ("force", 6, 2),
        moved={6: lambda load: (0, 0, -0.06 * load)},
        region=lambda x, y, z: int(z < 0.25),
        pieces=(1, 1, 4),
        steps=2,
    ),
    "mount": Part(
        lambda r, a, z: polar(1 + 3 * r, QUARTER * a, 0.5 * z),
        (10, 3, 4),
        [yeoh(1)],
        {3: "y", 4: "x", 5: "z", 6: EVERY},
        ("force", 6, 2),
        moved={6: lambda load: (0, 0, -0.04 * load)},
        steps=1,
    ),
    "hose": Part(
        lambda r, a, z: polar(1 + 0.1 * r, QUARTER * a, 2 * z),
        (2, 3, 12),
        [fibred(0.5, 5, 2, 0.6)],
        {3: "y", 4: "x", 5: "z", 6: EVERY},
        ("displacement", (0, 0, 0), 0),
        pressures={1: 1},
        steps=20,
    ),
    "coupling": Part(
        lambda x, y, z: (x - 0.5, y - 0.5, z),
        (4, 4, 5),
        [Law(ogden)],
        {5: EVERY, 6: EVERY},
        ("torque", 6),
        moved={6: turned},
    ),
    "muscle": Part(
        lambda x, y, z: (1.5 * x, 1.5 * y, z),
        (5, 5, 4),
        [Law(guccione)],
        {5: EVERY, 6: EVERY},
        ("force", 6, 2),
        moved={6: lambda load: (0, 0, 0.15 * load)},
        steps=2,
    ),
    "diaphragm": Part(
        lambda x, y, z: (x, y, 0.01 * z),
        (8, 8, 1),
        [mooney(0.4, 0.1, 2000)],
        {1: "x", 2: EVERY, 3: "y", 4: EVERY},
        ("displacement", (0, 0, 0), 2),
        pressures={5: 0.008},
    ),
}


def crowded(index: int, count: int, pieces: int) -> float:
    piece, within = divmod(index * pieces / count, 1)
    return (piece + 0.3 * within + 0.35 * (1 - math.cos(math.pi * within))) / pieces


def unit_box(part: Part) -> Any:
    dim = len(part.counts)
    mesh, points = netgen.Mesh(dim=dim), {}
    for index in itertools.product(*(range(count + 1) for count in part.counts)):
        at = [crowded(*axis) for axis in zip(index, part.counts, part.pieces, strict=False)]
        points[index] = mesh.Add(netgen.MeshPoint(netgen.Pnt(*[*at, 0][:3]))), at
    regions = [mesh.AddRegion(f"r{number}", dim) for number in range(len(part.laws))]
    sides = [mesh.AddRegion(f"s{tag}", dim - 1) for tag in range(1, 2 * dim + 1)]
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    cube = [(*corner, z) for z in (0, 1) for corner in square]
    corners: Sequence[Sequence[int]] = square if dim == 2 else cube
    # Each side's corners, turning about its outward normal.
    faces = (
        [(3, 0), (1, 2), (0, 1), (2, 3)]
        if dim == 2
        else [(0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4), (3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7)]
    )
    for index in itertools.product(*map(range, part.counts)):
        own = [points[tuple(i + j for i, j in zip(index, at, strict=True))] for at in corners]
        centre = [sum(at[axis] for _, at in own) / len(own) for axis in range(dim)]
        kind = netgen.Element2D if dim == 2 else netgen.Element3D
        mesh.Add(kind(regions[part.region(*centre)], [node for node, _ in own]))
        for side, face in enumerate(faces):
            if index[side // 2] == side % 2 * (part.counts[side // 2] - 1):
                nodes = [own[corner][0] for corner in face]
                if dim == 2:
                    mesh.Add(netgen.Element1D(nodes, index=sides[side]))
                else:
                    mesh.Add(netgen.Element2D(sides[side], nodes))
    return ng.Mesh(mesh)


def solid(tensor: Any, dim: int) -> Any:
    """A plane F in three dimensions."""
    if dim == 3:
        return tensor
    entries = (tensor[0, 0], tensor[0, 1], 0, tensor[1, 0], tensor[1, 1], 0, 0, 0, 1)
    return ng.CF(entries, dims=(3, 3))


class Problem:
    def __init__(self, part: Part, order: int) -> None:
        self.part, self.mesh, self.dim = part, unit_box(part), len(part.counts)
        mesh, dim = self.mesh, self.dim
        place = ng.CF((ng.x, ng.y, ng.z)[:dim])
        self.probe = mesh(*part.reading[1]) if part.reading[0] == "displacement" else None
        self.shape = ng.GridFunction(ng.VectorH1(mesh, order=order))
        self.shape.Set(ng.CF(tuple(part.shape(*(ng.x, ng.y, ng.z)[:dim]))) - place, dual=True)
        mesh.SetDeformation(self.shape)
        held = {
            f"dirichlet{axis}": "|".join(f"s{tag}" for tag, it in part.held.items() if axis in it)
            for axis in EVERY[:dim]
        }
        mixed = [number for number, law in enumerate(part.laws) if law.bulk]
        regions = [mesh.Materials(f"r{number}") for number in mixed]
        spaces = [ng.Compress(ng.H1(mesh, order=order - 1, definedon=it)) for it in regions]
        self.space = ng.FESpace([ng.VectorH1(mesh, order=order, **held), *spaces])
        (u, *pressures), (v, *_) = self.space.TnT()
        self.load, self.form = ng.Parameter(0), ng.BilinearForm(self.space)
        f = ng.Id(dim) + ng.Grad(u)
        for number, law in enumerate(part.laws):
            energy = law.energy(solid(f, dim))
            if law.bulk:
                p = pressures[mixed.index(number)]
                energy -= p * (ng.Det(f) - 1) + p * p / (2 * law.bulk)
            self.form += ng.Variation(energy.Compile() * ng.dx(f"r{number}", bonus_intorder=1))
        area = ng.Cof(ng.Id(dim) + ng.Grad(u).Trace()) * ng.specialcf.normal(dim)
        for tag, pressure in part.pressures.items():
            self.form += (self.load * pressure * area * v).Compile() * ng.ds(f"s{tag}")
        # A pressure has unknowns on the other regions' boundaries too, which nothing uses.
        self.free = self.space.FreeDofs() & self.space.GetDofs(mesh.Materials(".*"))
        self.state = ng.GridFunction(self.space)
        self.residual = self.state.vec.CreateVector()

    def on_side(self, tag: int, vector: Vector) -> Any:
        function = ng.GridFunction(self.space)
        function.components[0].Set(ng.CF(tuple(vector)), definedon=self.mesh.Boundaries(f"s{tag}"))
        return function

    def converge(self, load: float) -> bool:
        """Newton's method, with new Dirichlet data taken in by the first linear solve."""
        vector, step = self.state.vec, self.state.vec.CreateVector()
        step[:] = 0
        for tag, motion in self.part.moved.items():
            step.data += self.on_side(tag, motion(load)).vec
            step.data -= self.on_side(tag, motion(self.load.Get())).vec
        self.load.Set(load)
        for _ in range(12):
            self.form.Apply(vector, self.residual)
            self.form.AssembleLinearization(vector)
            inverse = self.form.mat.Inverse(self.free, inverse="umfpack")
            self.residual.data += self.form.mat * step
            step.data -= inverse * self.residual
            vector.data += step
            if not step.Norm() > 1e-5 * vector.Norm():
                return math.isfinite(step.Norm())
            step[:] = 0
        return False

    def solve(self) -> float:
        # A flat sheet needs a tiny first load.
        reached, length = 0.0, 1e-4 if self.part is PARTS["diaphragm"] else 1 / self.part.steps
        while reached < 1:
            before, load = self.state.vec.FV().NumPy().copy(), min(1.0, reached + length)
            try:
                converged = self.converge(load)
            except netgen.NgException:
                converged = False
            if converged:
                reached, length = load, min(3 * length, 1 / self.part.steps)
            elif length < 1e-3 * reached + 1e-7:
                return math.nan
            else:
                self.state.vec.FV().NumPy()[:] = before
                self.load.Set(reached)
                length /= 4
        return self.read()

    def read(self) -> float:
        kind, where, *axis = self.part.reading
        u = self.state.components[0]
        if kind == "displacement":
            return float(u(self.probe)[axis[0]])
        self.form.Apply(self.state.vec, self.residual)
        test = (
            [float(i == axis[0]) for i in range(self.dim)]
            if kind == "force"
            else [-ng.y - u[1], ng.x + u[0], 0]
        )
        return float(ng.InnerProduct(self.residual, self.on_side(where, test).vec))


def main() -> None:
    for name in sys.argv[1:] or PARTS:
        part = PARTS[name]
        orders = (3, 4) if len(part.counts) == 2 else (2, 3)
        figures = [f"{Problem(part, order).solve():.6g} at order {order}" for order in orders]
        print(f"{name}: {', '.join(figures)}", flush=True)


if __name__ == "__main__":
    main()
