"""The sections on what a host pays besides solves: reading a mesh, and the coupling loop."""

from programs import OUT, Job
from results import Results, figure, seconds, table

SIZES = (46, 100)
READS = [Job("sinew", f"cube {size} 1", f"--file {OUT / 'box.msh'}") for size in SIZES]
LOOPS = {
    "Square 4², k = 2, 10,000 steps": Job("sinew", "square 4 2", "--couple 10000"),
    "Cube 8³, k = 2, 50 steps": Job("sinew", "cube 8 2", "--couple 50"),
}


def reading_jobs() -> list[Job]:
    return READS


def reading_tables(results: Results) -> list[str]:
    small, large = map(results.best, READS)
    if not (small and large):
        return []
    megabytes = [f"{run['peak_memory'] / 1e6:.0f}" for run in (small, large)]
    growth = [figure(large[key] / small[key]) for key in ("wall_s", "peak_memory")]
    rows = [
        ["Time (s)", seconds(small), seconds(large), growth[0]],
        ["Memory (MB)", *megabytes, growth[1]],
    ]
    cells = " | ".join(f"{size**3:,} cells" for size in SIZES)
    return [
        "From a Gmsh text file of hexahedra to a solver of degree 1, on two threads.",
        table(f"Cost | {cells} | Growth", rows),
    ]


def coupling_jobs() -> list[Job]:
    return list(LOOPS.values())


def coupling_tables(results: Results) -> list[str]:
    rows = [
        [name, f"{1e3 * run['advance_s']:.2f}"]
        + [figure(100 * run["state_s"] / run["advance_s"])]
        + [f"{run['builds']:g}", f"{(run['peak_memory'] - run['early_memory']) / 1e3:.0f}"]
        for name, job in LOOPS.items()
        for run in results.good(job)[:1]
    ]
    header = (
        "Problem | One advance (ms) | Saving and restoring (%)"
        " | Preconditioner builds | Memory gained (kB)"
    )
    note = (
        "Each step saves, advances, restores and advances again under a follower pressure."
        " Memory is the peak's growth after the first tenth of the steps."
    )
    return [note, table(header, rows)]
