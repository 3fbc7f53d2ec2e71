"""The sections that run the peers: the headline table, and error against time."""

import math
import re

from cases import (
    CASES,
    LARGE_CUBE,
    NAMES,
    PEER_NAMES,
    SMALL_CUBE,
    Case,
    memory,
    unknowns,
)
from programs import Job, Run
from results import FAILED, Results, figure, seconds, table

CURVE_SIZES = (4, 6, 8, 12, 16)
PHASES = ("setup", "load", "residual", "preconditioner", "linear")
TOLERANCE = re.compile(r"(?<=--tol )\S+|(?<=tolerance=)\S+")


def peers_jobs() -> list[Job]:
    return [case.job(program) for case in CASES for program in NAMES]


def accurate(results: Results, case: Case, program: str) -> bool:
    runs = results.good(case.job(program))
    return bool(runs) and all(case.error(run) <= case.error_limit for run in runs)


def ratio_row(results: Results, case: Case) -> list[str]:
    ratios = [results.ratio(case.job(peer), case.job("sinew")) for peer in PEER_NAMES]
    known = [ratio for ratio in ratios if ratio is not None]
    # A peer that failed may have been the faster one.
    ratio = figure(min(known) if known == ratios else None)
    if known and not accurate(results, case, "sinew"):
        ratio = "inaccurate"
    return [case.name, *(seconds(results.best(case.job(program))) for program in NAMES), ratio]


def accuracy_row(results: Results, case: Case, program: str) -> list[str]:
    runs = results.good(case.job(program))
    if not runs:
        return [case.name, NAMES[program], FAILED]
    peak = max(map(memory, runs))
    return [
        case.name,
        NAMES[program],
        f"{unknowns(runs[0]):,}",
        case.show_error(max(map(case.error, runs))),
        f"{peak / 1e6:.0f}",
    ]


def phase_row(results: Results, case: Case) -> list[str]:
    run = results.best(case.job("sinew"))
    if not run:
        return [case.name, FAILED]
    counts = ("substeps", "newton_iterations", "linear_iterations", "preconditioner_builds")
    times = [run[f"{phase}_seconds"] for phase in PHASES]
    times.append(run["wall_s"] - sum(times))
    return [case.name, *(str(run[name]) for name in counts), *(f"{time:.3f}" for time in times)]


def peers_tables(results: Results) -> list[str]:
    return [
        "Two threads, the three sides interleaved. The ratio is the faster peer's time over ours.",
        table(
            "Case | Sinew (s) | NGSolve (s) | DOLFINx (s) | Ratio",
            (ratio_row(results, case) for case in CASES),
        ),
        "The worst error and the highest peak of resident memory among the runs:",
        table(
            "Case | Side | Unknowns | Error | Memory (MB)",
            (accuracy_row(results, case, program) for case in CASES for program in NAMES),
        ),
        "Sinew's fastest run, with its phases in seconds:",
        table(
            "Case | Sub-steps | Newton | Linear iterations | Builds"
            " | Set-up | Loads | Residuals | Preconditioner | Linear solves | Other",
            (phase_row(results, case) for case in CASES),
        ),
    ]


def curve_candidates(program: str, size: int) -> list[Job]:
    """No options were tuned between 6³ and 16³, so both sets are tried there."""
    small, large = (case.job(program).options for case in (SMALL_CUBE, LARGE_CUBE))
    if size <= 6 or size >= 16:
        return [Job(program, f"cube {size} 3", small if size <= 6 else large)]
    loose, tight = (float(TOLERANCE.findall(options)[0]) for options in (small, large))
    tolerance = loose * (tight / loose) ** (math.log(size / 6) / math.log(16 / 6))
    tried = {TOLERANCE.sub(f"{tolerance:.0e}", options) for options in (small, large)}
    return [Job(program, f"cube {size} 3", options) for options in sorted(tried)]


def curve_jobs() -> list[Job]:
    return [job for n in CURVE_SIZES for program in NAMES for job in curve_candidates(program, n)]


def curve_point(results: Results, program: str, size: int) -> Run | None:
    return results.best(*curve_candidates(program, size))


def curve_tables(results: Results) -> list[str]:
    def row(size: int) -> list[str]:
        cells = [f"{size}³"]
        for program in NAMES:
            run = curve_point(results, program, size)
            cells += [seconds(run), f"{run['l2_error']:.2e}" if run else ""]
        return cells

    note = (
        "The cube at degree 3, on two threads. Between 6³ and 16³ each side's tolerance is"
        " interpolated, and a peer counts with the faster of its options for those two sizes."
    )
    header = " | ".join(["Mesh", *(f"{name} (s) | L² error" for name in NAMES.values())])
    return [note, table(header, map(row, CURVE_SIZES)), "![Error against time](error-time.png)"]
