"""The sections that compare Sinew with itself: growth, threads, further steps and variants."""

from cases import BRACKET, CASES, TORSION, memory, unknowns
from programs import Job
from results import FAILED, Results, figure, seconds, table

PLAIN = "--method nitsche"
INCOMPRESSIBLE = "--law neo-hookean-incompressible"
MULTIPLIERS = "--method multipliers"

GROWTH = {"Compressible": PLAIN, "With pressure": INCOMPRESSIBLE, "With multipliers": MULTIPLIERS}
GROWTH_PROBLEMS = ("cube 16 2", "cube 36 2")

STEP = Job("sinew", BRACKET.problem, "--steps 6")

# Each is a name and the host's flags.
Variant = tuple[str, str]
EVERYWHERE: list[Variant] = [
    ("Plain", PLAIN),
    ("Incompressible", INCOMPRESSIBLE),
    ("Multipliers", MULTIPLIERS),
]
GENERAL: list[Variant] = [
    ("Distorted by 20%", f"{PLAIN} --distort 0.2"),
    ("Saint Venant–Kirchhoff", f"{PLAIN} --law saint-venant-kirchhoff"),
]
OWN_LAW: list[Variant] = [
    ("The law as a thread-safe callback", f"{PLAIN} --own-law parallel"),
    ("The law on the calling thread", f"{PLAIN} --own-law serial"),
]
VARIANTS = [
    ("Cube 16³, k = 2", "cube 16 2", EVERYWHERE + GENERAL + OWN_LAW),
    ("Square 96², k = 2", "square 96 2", EVERYWHERE + GENERAL),
    (TORSION.name, TORSION.problem, EVERYWHERE + OWN_LAW),
    (BRACKET.name, BRACKET.problem, EVERYWHERE),
]


def growth_jobs() -> list[Job]:
    return [Job("sinew", size, flags) for flags in GROWTH.values() for size in GROWTH_PROBLEMS]


def growth_tables(results: Results) -> list[str]:
    times, memories = [], []
    for name, flags in GROWTH.items():
        small, large = (results.best(Job("sinew", size, flags)) for size in GROWTH_PROBLEMS)
        if not (small and large):
            times.append([name, seconds(small), seconds(large)])
            memories.append([name, FAILED])
            continue
        micros = [1e6 * run["wall_s"] / unknowns(run) for run in (small, large)]
        held = [memory(run) / unknowns(run) for run in (small, large)]
        times.append(
            [name, seconds(small), seconds(large), *(f"{time:.2f}" for time in micros)]
            + [figure(micros[1] / micros[0])]
        )
        memories.append(
            [name, *(f"{unknowns(run):,}" for run in (small, large)), *(f"{b:.0f}" for b in held)]
            + [figure(held[1] / held[0])]
        )
    return [
        "The cube at k = 2, on two threads, with the default tolerance.",
        table("Problem | Time (s), 16³ | 36³ | µs per unknown, 16³ | 36³ | Growth", times),
        table("Problem | Unknowns, 16³ | 36³ | Bytes per unknown, 16³ | 36³ | Growth", memories),
    ]


def threads_jobs() -> list[Job]:
    return [case.job("sinew", threads) for case in CASES for threads in (1, 2)]


def threads_tables(results: Results) -> list[str]:
    rows = []
    for case in CASES:
        one, two = case.job("sinew", 1), case.job("sinew", 2)
        times = seconds(results.best(one)), seconds(results.best(two))
        rows.append([case.name, *times, figure(results.ratio(one, two))])
    return [table("Case | One thread (s) | Two threads (s) | Speed-up", rows)]


def step_jobs() -> list[Job]:
    return [STEP]


def step_tables(results: Results) -> list[str]:
    first = results.best(STEP)
    if not first:
        return []
    rows = [["100%, from rest", seconds(first), "", str(first["preconditioner_builds"])]]
    steps = zip(*(run["more_steps"] for run in results.good(STEP)), strict=True)
    for number, tries in enumerate(steps, 1):
        best = min(tries, key=lambda step: step["wall_s"])
        builds = max(step["preconditioner_builds"] for step in tries)
        share = figure(best["wall_s"] / first["wall_s"])
        rows.append([f"{100 + number}%", seconds(best), share, str(builds)])
    header = "Load | Time (s) | Share | Preconditioner builds"
    return ["The bracket, on two threads. The share is of the first solve.", table(header, rows)]


def variants_jobs() -> list[Job]:
    return [Job("sinew", problem, flags) for _, problem, some in VARIANTS for _, flags in some]


def variants_tables(results: Results) -> list[str]:
    rows = []
    for mesh, problem, variants in VARIANTS:
        for name, flags in variants:
            job = Job("sinew", problem, flags)
            run, work = results.best(job), ["", "", ""]
            if run:
                work = [
                    f"{unknowns(run):,}",
                    f"{run['newton_iterations']} / {run['linear_iterations']}",
                    f"{run['l2_error']:.2e}" if "l2_error" in run else f"{run['energy']:.6f}",
                ]
            cost = figure(results.ratio(job, Job("sinew", problem, PLAIN)))
            rows.append([mesh, name, *work, seconds(run), cost])
    note = (
        "Two threads, with the default tolerance. The plain solve is compressible neo-Hookean with"
        " Nitsche's method. The incompressible cube and square have an isochoric exact solution."
    )
    header = (
        "Mesh | Variant | Unknowns | Newton / linear iterations | L² error or energy"
        " | Time (s) | Over plain"
    )
    return [note, table(header, rows)]
