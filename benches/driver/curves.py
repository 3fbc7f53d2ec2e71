"""Error against time on the cube, of hexahedra and of tetrahedra."""

import math
import re
from dataclasses import dataclass

from cases import LARGE_CUBE, NAMES, SMALL_CUBE, Case
from programs import Job, Run
from results import Results, seconds, table

TOLERANCE = re.compile(r"(?<=--tol )\S+|(?<=tolerance=)\S+")


@dataclass(frozen=True)
class Curve:
    title: str
    degree: int
    sizes: tuple[int, ...]
    # The cubes of 6³ and 16³, for which each side's options were tuned.
    ends: tuple[Case, Case]

    def candidates(self, program: str, size: int) -> list[Job]:
        """No options were tuned between 6³ and 16³, so both sets are tried there."""
        problem = f"cube {size} {self.degree}"
        small, large = (case.job(program).options for case in self.ends)
        if size <= 6 or size >= 16:
            return [Job(program, problem, small if size <= 6 else large)]
        loose, tight = (float(TOLERANCE.findall(options)[0]) for options in (small, large))
        tolerance = loose * (tight / loose) ** (math.log(size / 6) / math.log(16 / 6))
        tried = {TOLERANCE.sub(f"{tolerance:.0e}", options) for options in (small, large)}
        return [Job(program, problem, options) for options in sorted(tried)]

    def point(self, results: Results, program: str, size: int) -> Run | None:
        return results.best(*self.candidates(program, size))

    def row(self, results: Results, size: int) -> list[str]:
        cells = [f"{size}³"]
        for program in NAMES:
            run = self.point(results, program, size)
            cells += [seconds(run), f"{run['l2_error']:.2e}" if run else ""]
        return cells


def split_cube(size: int) -> Case:
    """Each hexahedron is cut into six tetrahedra."""
    return Case(
        "", f"cube {size} 2", math.inf, options="tolerance=1e-3", flags="--cells tetrahedra"
    )


CURVES = [
    Curve("Hexahedra, degree 3", 3, (4, 6, 8, 12, 16), (SMALL_CUBE, LARGE_CUBE)),
    Curve("Tetrahedra, degree 2", 2, (4, 6, 8, 12, 16), (split_cube(6), split_cube(16))),
]


def curve_jobs() -> list[Job]:
    points = ((curve, size) for curve in CURVES for size in curve.sizes)
    return [job for curve, size in points for side in NAMES for job in curve.candidates(side, size)]


def curve_tables(results: Results) -> list[str]:
    parts = [
        "The cube on two threads. Between 6³ and 16³ each side's tolerance is interpolated, and a"
        " peer counts with the faster of its options for those two sizes."
    ]
    for curve in CURVES:
        header = " | ".join([curve.title, *(f"{name} (s) | L² error" for name in NAMES.values())])
        parts.append(table(header, (curve.row(results, size) for size in curve.sizes)))
    return [*parts, "![Error against time](error-time.png)"]
