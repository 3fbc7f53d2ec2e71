"""The sections on several ranks: two against one, the messages of each level, and a model."""

import math
from dataclasses import dataclass

from cases import BRACKET
from programs import Job, Run
from results import Results, figure, seconds, table

PROBLEMS = {"Cube 26³, k = 2": "cube 26 2", BRACKET.name: BRACKET.problem}

# Each of the eight ranks gets a cube of this many cells a side, with three faces toward others.
SIDE = 16
TRAFFIC = Job("sinew-mpi", f"cube {2 * SIDE} 2", "--steps 1", 8)
# The work of one such rank alone: of an iteration, and of the levels of degree 1 in it.
WORK = [Job("sinew-mpi", f"cube {SIDE} {degree}", "--steps 1", 1) for degree in (2, 1)]

# Assumed, not measured: the seconds of one message, and of one byte.
LATENCY, BYTE = 10e-6, 1e-10
# A billion unknowns on a thousand ranks.
CELLS = 1e6 / 30
# As in src/multigrid/level.rs.
ROWS_PER_RANK, COARSEST_ROWS = 100, 250 / 12


def speed_jobs() -> list[Job]:
    return [Job("sinew-mpi", it, threads=ranks) for it in PROBLEMS.values() for ranks in (1, 2)]


def speed_tables(results: Results) -> list[str]:
    rows = []
    for name, problem in PROBLEMS.items():
        one, two = (results.best(Job("sinew-mpi", problem, threads=ranks)) for ranks in (1, 2))
        if one and two:
            rows.append(
                [name, f"{one['unknowns']:,}", seconds(one), seconds(two)]
                + [figure(one["wall_s"] / two["wall_s"])]
                + [f"{run['peak_memory'] / 1e6:.0f}" for run in (one, two)]
                + [figure(two["peak_memory"] / one["peak_memory"])]
            )
    header = (
        "Case | Unknowns | One rank (s) | Two (s) | Speed-up | One rank (MB) | Each of two | Share"
    )
    return [table(header, rows)]


@dataclass(frozen=True)
class Traffic:
    messages: float
    size: float
    collectives: float


def by_level(counts: list[float], per: float) -> list[Traffic]:
    return [Traffic(*(n / per for n in counts[at : at + 3])) for at in range(0, len(counts), 3)]


def per_iteration(run: Run) -> list[Traffic]:
    """From a further step, which builds nothing. Level 0 has its Newton iterations too."""
    step = run["more_steps"][0]
    added = [after - before for before, after in zip(run["traffic"], step["traffic"], strict=True)]
    return by_level(added, step["linear_iterations"])


def iteration_seconds(run: Run) -> float:
    step = run["more_steps"][0]
    return float(step["linear_seconds"] / step["linear_iterations"])


def modelled(ranks: int, levels: list[Traffic], cell: float, row: float) -> list[float]:
    """The seconds of one iteration on the slowest rank: its own cells' work, that of the gathered
    levels, messages, bytes and sums. `cell` and `row` are the work of a cell and a coarse row."""
    times = [CELLS * cell, 0.0, 0.0, 0.0, 0.0]
    rows, active, gathered = CELLS, ranks, False
    for level in range(20):
        if level > 1:
            rows /= 8
        if rows * active <= COARSEST_ROWS:
            break
        if rows < ROWS_PER_RANK and active > 1:
            fewer = math.ceil(active / math.ceil(4 * ROWS_PER_RANK / rows))
            rows, active, gathered = rows * active / fewer, fewer, True
        # Each level is visited twice as often as the last.
        visits = 2**level
        like = min(level, 2)
        measured, scale = levels[like], visits / 2**like
        times[1] += visits * rows * row * gathered
        if active > 1:
            surface = (rows / (SIDE**3 / 8 ** max(like - 1, 0))) ** (2 / 3)
            faces = 2 if active > 8 else 1
            times[2] += scale * faces * measured.messages * LATENCY
            times[3] += scale * faces * surface * measured.size * BYTE
            times[4] += scale * measured.collectives * math.log2(active) * LATENCY
    return times


def traffic_jobs() -> list[Job]:
    return [TRAFFIC, *WORK]


def traffic_tables(results: Results) -> list[str]:
    run, whole, linear = map(results.best, traffic_jobs())
    if not (run and whole and linear):
        return []
    levels, first = per_iteration(run), by_level(run["traffic"], 1)
    counts = [
        [str(level), f"{it.messages:.1f}", f"{it.size / 1e3:.1f}", f"{it.collectives:.1f}"]
        + [f"{total.messages:.0f}", f"{total.size / 1e6:.2f}", f"{total.collectives:.0f}"]
        for level, (it, total) in enumerate(zip(levels, first, strict=True))
        if total.messages
    ]
    # The visits of all levels of degree 1 add up to 4/3 of the first one's rows.
    cell, row = iteration_seconds(whole) / SIDE**3, 0.75 * iteration_seconds(linear) / SIDE**3
    model = []
    for ranks in 1, 8, 64, 1000:
        times = modelled(ranks, levels, cell, row)
        model.append(
            [f"{ranks:,}", f"{ranks * 30 * CELLS:.0e}", *(f"{1e3 * it:.1f}" for it in times)]
            + [f"{times[0] / sum(times):.2f}"]
        )
    return [
        table(
            "Level | Messages in an iteration | kB | Collectives"
            " | Messages of set-up and the first solve | MB | Collectives",
            counts,
        ),
        f"Measured work: {1e6 * cell:.1f} µs for a cell, and {1e6 * row:.1f} µs for a coarse row.",
        table(
            "Ranks | Unknowns | Own cells (ms) | Gathered levels | Messages | Bytes | Collectives"
            " | Efficiency",
            model,
        ),
    ]
