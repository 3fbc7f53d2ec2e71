"""Case data, options, clock and Newton driver shared by the peer benchmarks."""

from __future__ import annotations

import argparse
import json
import os
import resource
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # NumPy must not load before blas_threads is called
    import numpy as np

MU = 1.0
LAMBDA = {"cube": 10.0, "torsion": 1.0, "bracket": 9.0, "rubber": 1000 - 2 / 3}
ON_BRACKET = ("bracket", "rubber")
BRACKET_MOVE = (-2.0, 1.0, 2.0)

# Each peer has types of its own for these.
Expression = Any
Problem = Any


def options(solvers: list[str]) -> argparse.Namespace:
    p = argparse.ArgumentParser(formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    add = p.add_argument
    add("case", choices=LAMBDA)
    add("size", type=int, help="cube: cells per edge; torsion: mesh multiple; else 1 or 2")
    add("order", type=int)
    add("threads", type=int)
    add("--solver", choices=solvers, default=solvers[0], help="CG preconditioner")
    add("--mesh", type=Path, default=Path(__file__).with_name("bracket.msh"), help="the bracket's")
    add("--cells", choices=("hexahedra", "tetrahedra"), default="hexahedra", help="the cube's")
    add("--steps", type=int, default=1, help="equal load steps")
    add("--angle", type=float, default=360, help="torsion angle in degrees")
    add("--serendipity", action="store_true", help="vertex and edge unknowns only")
    add("--nested", action="store_true", help="follow the load path on a cheap space first")
    add("--tol", type=float, default=1e-8, help="final |free residual| / |reactions|")
    add("--step-tol", type=float, default=0.1, help="the same at intermediate loads")
    add("--eta", type=float, default=0.1, help="relative tolerance of CG; 1 skips CG")
    add("--keep", type=int, default=30, help="iterations per tangent; 1 is plain Newton")
    add("--reuse", type=int, default=0, help="keep a preconditioner needing fewer its")
    add("--verbose", action="store_true")
    return p.parse_args()


def blas_threads(n: int) -> None:
    """Call before importing any numerical library."""
    for library in "OMP", "OPENBLAS", "MKL":
        os.environ[library + "_NUM_THREADS"] = str(n)


def has_tetrahedra(opt: argparse.Namespace) -> bool:
    return opt.case in ON_BRACKET or opt.cells == "tetrahedra"


def lame(opt: argparse.Namespace, coarse: bool) -> float:
    """Linear elements lock in rubber, so its start takes the compressible bracket's lambda."""
    return LAMBDA["bracket" if coarse and opt.case == "rubber" else opt.case]


def exact(
    x: Expression, y: Expression, z: Expression, *, sin: Callable[[Expression], Expression]
) -> tuple[Expression, ...]:
    """Manufactured displacement of the cube case."""
    a, lam, pi = 0.1, LAMBDA["cube"], 3.141592653589793
    c = 2 * a + a * a
    return (
        (1 / lam + a) * x + a * sin(pi * y),
        -(1 / lam + c / (1 + c)) * y,
        (1 / lam + a) * z + a * sin(pi * x),
    )


def rigid_move(opt: argparse.Namespace, points: np.ndarray, load: float) -> np.ndarray:
    """Displacement of points on the moved face at a load factor in [0, 1]."""
    import numpy as np

    if opt.case in ON_BRACKET:
        return load * np.array(BRACKET_MOVE)
    angle = np.radians(load * opt.angle)
    c, s = np.cos(angle) - 1, np.sin(angle)
    return (points - 0.5) @ np.array([[c, s, 0], [-s, c, 0], [0, 0, 0]])


def box(case: str, n: int) -> tuple[float, tuple[int, int, int]]:
    """Height and cell counts of the structured meshes."""
    return (1.0, (n, n, n)) if case == "cube" else (5.0, (4 * n, 4 * n, 25 * n))


def read_bracket(file: Path) -> tuple[np.ndarray, ...]:
    """Points, tetrahedra and triangles of the bracket (node tags are 1..n in order)."""
    import numpy as np

    text = file.read_text()

    def blocks(name: str, copies: int) -> Iterator[tuple[int, np.ndarray]]:
        lines, at = text.split(f"${name}\n")[1].split("$End")[0].splitlines(), 1
        while at < len(lines):
            dim, _, _, count = map(int, lines[at].split())
            at += 1 + copies * count
            if count:
                yield dim, np.loadtxt(lines[at - count : at], ndmin=2)

    points = np.vstack([b for _, b in blocks("Nodes", 2)])
    cells = [(d, b[:, 1:].astype(np.int32) - 1) for d, b in blocks("Elements", 1)]
    return points, *(np.vstack([b for d, b in cells if d == dim]) for dim in (3, 2))


class Clock:
    """Wall and CPU seconds since construction, minus paused (JIT) intervals."""

    def __init__(self) -> None:
        self.wall, self.cpu = time.perf_counter(), time.process_time()

    def read(self) -> tuple[float, float]:
        return time.perf_counter() - self.wall, time.process_time() - self.cpu

    @contextmanager
    def paused(self) -> Iterator[None]:
        wall, cpu = self.read()
        yield
        self.wall, self.cpu = time.perf_counter() - wall, time.process_time() - cpu


def newton(
    pb: Problem, opt: argparse.Namespace, load: float, tol: float, count: dict[str, int]
) -> None:
    """Inexact Newton, with BFGS updates while a tangent is kept. The boundary
    increment enters through the first linear solve."""

    def norm(a: np.ndarray) -> float:
        return pb.dot(a, a) ** 0.5

    target, free = pb.target(load), ~pb.fixed
    pairs: list[tuple[np.ndarray, np.ndarray, float]] = []
    r, age = pb.residual(), opt.keep
    for _ in range(200):
        jump = (target - pb.u) * pb.fixed
        share = norm(jump) / norm(target)
        moving = share > 1e-12
        if age >= opt.keep:
            pb.linearize()
            count["tangents"] += 1
            pairs, age = [], 0
        q, alphas = r * free, []
        for s, y, sy in reversed(pairs):
            alphas.append(pb.dot(s, q) / sy)
            q -= alphas[-1] * y
        du, its = pb.solve(q, jump * moving, 1e-3 if share > 0.05 else opt.eta)
        for (s, y, sy), alpha in zip(pairs, reversed(alphas), strict=True):
            du -= (alpha + pb.dot(y, du) / sy) * s
        count["newton_its"] += 1
        count["linear_its"] += its
        start, old = pb.u.copy(), r
        for damping in (0.5**k for k in range(12)):  # back off from inverted cells
            pb.u[:] = start + damping * du
            r = pb.residual()
            if norm(r) < float("inf"):
                break
        else:
            sys.exit("inverted cells")
        relative = norm(r * free) / norm(r * pb.fixed)
        if opt.verbose:
            print(
                f"load {load:.3f} age {age} its {its} damping {damping} {relative:.1e}",
                file=sys.stderr,
            )
        if damping == 1 and relative <= tol:
            return
        y = (r - old) * free
        sy, age = pb.dot(du, y), age + 1
        if damping < 1 or sy <= 0 or (moving and relative > 0.1):
            age = opt.keep
        elif not moving:
            pairs.append((du, y, sy))
    sys.exit("Newton did not converge")


def follow_path(
    make_problem: Callable[..., Problem], opt: argparse.Namespace
) -> tuple[Problem, dict[str, int]]:
    count = {"newton_its": 0, "tangents": 0, "linear_its": 0}
    pb = make_problem(coarse=opt.nested)
    for k in range(1, opt.steps + 1):
        last = k == opt.steps and not opt.nested
        newton(pb, opt, k / opt.steps, opt.tol if last else opt.step_tol, count)
    if opt.nested:
        coarse, pb = pb, make_problem(coarse=False)
        pb.start_from(coarse)
        count = {**dict.fromkeys(count, 0), "coarse_newton_its": count["newton_its"]}
        newton(pb, opt, 1.0, opt.tol, count)
    return pb, count


def reactions(points: np.ndarray, u: np.ndarray, r: np.ndarray) -> tuple[np.ndarray, float]:
    """Force on the moved face and its torque about the axis x = y = 1/2."""
    arm = points + u - 0.5
    return r.sum(axis=0), (arm[:, 0] * r[:, 1] - arm[:, 1] * r[:, 0]).sum()


def peak_rss_mb() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def report(peer: str, opt: argparse.Namespace, wall: float, cpu: float, **values: object) -> None:
    print(
        json.dumps(
            {
                "peer": peer,
                "case": opt.case,
                "args": " ".join(sys.argv[2:]),
                "steps": opt.steps,
                "wall_s": round(wall, 3),
                "cpu_s": round(cpu, 3),
                **values,
            }
        )
    )
