"""The sections that compare Sinew with itself: growth, threads, further steps and variants."""

from cases import BRACKET, CASES, TORSION, memory, unknowns
from programs import Job
from results import FAILED, Results, judge, seconds, table, verdict

PLAIN = "--method nitsche"
INCOMPRESSIBLE = "--law neo-hookean-incompressible"
MULTIPLIERS = "--method multipliers"

GROWTH = {"Compressible": PLAIN, "With pressure": INCOMPRESSIBLE, "With multipliers": MULTIPLIERS}
GROWTH_PROBLEMS = ("cube 16 2", "cube 36 2")

STEP = Job("sinew", BRACKET.problem, "--steps 6")

# Each is a name, the host's flags, and the most that it may cost over the plain solve.
Variant = tuple[str, str, float | None]
TARGETED: list[Variant] = [
    ("Plain", PLAIN, None),
    ("Incompressible", INCOMPRESSIBLE, 2.5),
    ("Multipliers", MULTIPLIERS, 1.5),
]
GENERAL: list[Variant] = [
    ("Distorted by 20%", f"{PLAIN} --distort 0.2", None),
    ("Saint Venant–Kirchhoff", f"{PLAIN} --law saint-venant-kirchhoff", None),
]
OWN_LAW: list[Variant] = [
    ("The law as a thread-safe callback", f"{PLAIN} --own-law parallel", 1.5),
    ("The law on the calling thread", f"{PLAIN} --own-law serial", 1.5),
]
VARIANTS = [
    ("Cube 16³, k = 2", "cube 16 2", TARGETED + GENERAL + OWN_LAW),
    ("Square 96², k = 2", "square 96 2", TARGETED + GENERAL),
    (TORSION.name, TORSION.problem, TARGETED + OWN_LAW),
    (BRACKET.name, BRACKET.problem, TARGETED),
]


def growth_jobs() -> list[Job]:
    return [Job("sinew", size, flags) for flags in GROWTH.values() for size in GROWTH_PROBLEMS]


def growth_tables(results: Results) -> list[str]:
    times, memories = [], []
    for name, flags in GROWTH.items():
        small, large = (results.best(Job("sinew", size, flags)) for size in GROWTH_PROBLEMS)
        if not (small and large):
            times.append([name, seconds(small), seconds(large), "", "", *judge(None, "≤", 1.3)])
            memories.append([name, FAILED])
            continue
        micros = [1e6 * run["wall_s"] / unknowns(run) for run in (small, large)]
        held = [memory(run) / unknowns(run) for run in (small, large)]
        times.append(
            [name, seconds(small), seconds(large), *(f"{time:.2f}" for time in micros)]
            + judge(micros[1] / micros[0], "≤", 1.3)
        )
        memories.append(
            [name, *(f"{unknowns(run):,}" for run in (small, large)), *(f"{b:.0f}" for b in held)]
            + judge(held[1] / held[0], "≤", 1.3)
        )
    judged = "36³ | Growth | Target | Met"
    return [
        "The cube at k = 2, on two threads, with the default tolerance.",
        table(f"Problem | Time (s), 16³ | 36³ | µs per unknown, 16³ | {judged}", times),
        table(f"Problem | Unknowns, 16³ | 36³ | Bytes per unknown, 16³ | {judged}", memories),
    ]


def threads_jobs() -> list[Job]:
    return [case.job("sinew", threads) for case in CASES for threads in (1, 2)]


def threads_tables(results: Results) -> list[str]:
    rows = []
    for case in CASES:
        one, two = case.job("sinew", 1), case.job("sinew", 2)
        times = seconds(results.best(one)), seconds(results.best(two))
        rows.append([case.name, *times, *judge(results.ratio(one, two), "≥", 1.7)])
    return [table("Case | One thread (s) | Two threads (s) | Speed-up | Target | Met", rows)]


def step_jobs() -> list[Job]:
    return [STEP]


def step_tables(results: Results) -> list[str]:
    first = results.best(STEP)
    if not first:
        return []
    rows = [["100%, from rest", seconds(first), "", "", "", str(first["preconditioner_builds"])]]
    steps = zip(*(run["more_steps"] for run in results.good(STEP)), strict=True)
    for number, tries in enumerate(steps, 1):
        best = min(tries, key=lambda step: step["wall_s"])
        builds = max(step["preconditioner_builds"] for step in tries)
        share = judge(best["wall_s"] / first["wall_s"], "≤", 0.25)
        rows.append(
            [f"{100 + number}%", seconds(best), *share, str(builds), "0", verdict(not builds)]
        )
    header = "Load | Time (s) | Share | Target | Met | Preconditioner builds | Target | Met"
    return ["The bracket, on two threads. The share is of the first solve.", table(header, rows)]


def variants_jobs() -> list[Job]:
    return [Job("sinew", problem, flags) for _, problem, some in VARIANTS for _, flags, _ in some]


def variants_tables(results: Results) -> list[str]:
    rows = []
    for mesh, problem, variants in VARIANTS:
        for name, flags, limit in variants:
            job = Job("sinew", problem, flags)
            run, work = results.best(job), ["", "", ""]
            if run:
                work = [
                    f"{unknowns(run):,}",
                    f"{run['newton_iterations']} / {run['linear_iterations']}",
                    f"{run['l2_error']:.2e}" if "l2_error" in run else f"{run['energy']:.6f}",
                ]
            cost = judge(results.ratio(job, Job("sinew", problem, PLAIN)), "≤", limit)
            rows.append([mesh, name, *work, seconds(run), *cost])
    note = (
        "Two threads, with the default tolerance. The plain solve is compressible neo-Hookean with"
        " Nitsche's method. The incompressible cube and square have an isochoric exact solution."
    )
    header = (
        "Mesh | Variant | Unknowns | Newton / linear iterations | L² error or energy"
        " | Time (s) | Over plain | Target | Met"
    )
    return [note, table(header, rows)]
