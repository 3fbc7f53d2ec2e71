"""The sections that set Sinew's time, accuracy and memory beside the peers'."""

from cases import NAMES, PEER_NAMES, Case, memory, unknowns
from programs import TUBE_DECK, TUBE_MESH, Job
from results import FAILED, Results, figure, seconds, table

PHASES = ("setup", "load", "residual", "preconditioner", "linear")
TUBE = {
    name: Job(program, "tube 1 2", threads=1, mesh=str(TUBE_DECK))
    for name, program in (("Sinew", "sinew"), ("CalculiX", "calculix"))
}


def peers_jobs(cases: list[Case]) -> list[Job]:
    return [case.job(program) for case in cases for program in NAMES]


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


def peers_tables(cases: list[Case], results: Results) -> list[str]:
    return [
        "Two threads, the three sides interleaved. The ratio is the faster peer's time over ours.",
        table(
            "Case | Sinew (s) | NGSolve (s) | DOLFINx (s) | Ratio",
            (ratio_row(results, case) for case in cases),
        ),
        "The worst error and the highest peak of resident memory among the runs:",
        table(
            "Case | Side | Unknowns | Error | Memory (MB)",
            (accuracy_row(results, case, program) for case in cases for program in NAMES),
        ),
        "Sinew's fastest run, with its phases in seconds:",
        table(
            "Case | Sub-steps | Newton | Linear iterations | Builds"
            " | Set-up | Loads | Residuals | Preconditioner | Linear solves | Other",
            (phase_row(results, case) for case in cases),
        ),
    ]


def tube_jobs() -> list[Job]:
    return list(TUBE.values()) if TUBE_MESH.exists() else []


def tube_tables(results: Results) -> list[str]:
    if not results.runs:
        return [f"Not run: SINEW_TEST_MESHES names no folder with {TUBE_MESH.name}."]
    rows = []
    for name, job in TUBE.items():
        run = results.best(job)
        values = [f"{run['energy']:.4e}", f"{memory(run) / 1e6:.0f}"] if run else ["", ""]
        rows.append([name, seconds(run), *values, figure(results.ratio(job, TUBE["Sinew"]))])
    return [
        "Twenty time steps on one thread, with quadratic displacements.",
        table("Side | Time (s) | Strain energy at the end (J) | Memory (MB) | Over Sinew", rows),
    ]
