"""Runs sections of the benchmarks and prints their tables. Start it through benches/run.sh."""

import argparse
import hashlib
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import against_itself as itself
import against_peers as peers
import curves
import hosting
import machine
import on_ranks
from cases import BRACKET, BRACKETS, CASES, NAMES, PEER_NAMES, RUBBER, SMALL_CUBE, TORSION, Case
from programs import OUT, PEERS, ROOT, VENV_PYTHON, Job, install, run
from results import Results, load

WARM_TIMEOUT = 900


@dataclass(frozen=True)
class Section:
    title: str
    jobs: Callable[[], list[Job]]
    tables: Callable[[Results], list[str]]
    # Fewer for the long sections, to keep the whole set short.
    repeats: int = 3
    # Those whose accuracy is checked.
    cases: tuple[Case, ...] = ()


def against_peers(title: str, cases: list[Case], repeats: int) -> Section:
    jobs, tables = partial(peers.peers_jobs, cases), partial(peers.peers_tables, cases)
    return Section(title, jobs, tables, repeats, tuple(cases))


SECTIONS = {
    "peers": against_peers("Against the peers", CASES, 3),
    "brackets": against_peers("Harder brackets", BRACKETS, 2),
    "tube": Section("Time steps against CalculiX", peers.tube_jobs, peers.tube_tables, 2),
    "growth": Section("Growth with size", itself.growth_jobs, itself.growth_tables, 2),
    "threads": Section("Two threads against one", itself.threads_jobs, itself.threads_tables),
    "step": Section("Further steps of 1%", itself.step_jobs, itself.step_tables),
    "variants": Section("Variants", itself.variants_jobs, itself.variants_tables),
    "reading": Section("Reading and set-up", hosting.reading_jobs, hosting.reading_tables, 2),
    "coupling": Section("The coupling loop", hosting.coupling_jobs, hosting.coupling_tables, 1),
    "ranks": Section("Two ranks against one", on_ranks.speed_jobs, on_ranks.speed_tables),
    "traffic": Section("Messages", on_ranks.traffic_jobs, on_ranks.traffic_tables, 1),
    "machine": Section("The machine's limits", machine.machine_jobs, machine.machine_tables, 1),
    "curve": Section("Error against time", curves.curve_jobs, curves.curve_tables, 1),
}


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def warm(peer: str) -> None:
    """Have a peer compile its forms, once for each version of its scripts."""
    scripts = (PEERS / name for name in (f"bench_{peer}.py", "common.py", "tuned.txt"))
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, scripts))).hexdigest()
    stamp = OUT / f"{peer}.warm"
    if stamp.exists() and stamp.read_text() == digest:
        return
    say(f"Warming the caches of {NAMES[peer]}")
    # The other cases have the same forms as these.
    cases = SMALL_CUBE, TORSION, BRACKET, RUBBER, curves.CURVES[1].ends[0]
    runs = [run(case.job(peer), WARM_TIMEOUT) for case in cases]
    if not any("error" in result for result in runs):
        stamp.write_text(digest)


def origin() -> str:
    describe = ["git", "-C", str(ROOT), "describe", "--always", "--dirty"]
    try:
        revision = subprocess.check_output(
            describe, stderr=subprocess.DEVNULL, text=True, timeout=30
        )
    except (OSError, subprocess.SubprocessError):
        revision = "unknown"
    return f"{time.strftime('%Y-%m-%d %H:%M')}, revision {revision.strip()}, {machine.describe()}"


def measure(name: str, repeats: int, timeout: float) -> Results:
    """Run the jobs in turn, so that a slow spell of the machine falls on all of them."""
    results = Results(name, origin(), repeats)
    for repeat in range(repeats):
        for job in SECTIONS[name].jobs():
            if repeat and not results.good(job):
                continue
            result = run(job, timeout)
            results.runs.setdefault(str(job), []).append(result)
            outcome = f"{result['wall_s']:.3f} s" if "wall_s" in result else result.get("error")
            say(f"[{name} {repeat + 1}/{repeats}] {job}: {outcome or 'done'}")
    results.save()
    return results


def markdown(results: Results) -> str:
    section = SECTIONS[results.section]
    count = "One run" if results.repeats == 1 else f"Best of {results.repeats} runs"
    parts = [f"## {section.title}", f"{count}; {results.origin}.", *section.tables(results)]
    parts += (f"Failed: {failure}" for failure in results.failures())
    return "\n\n".join(parts) + "\n"


def sound(results: Results) -> bool:
    """A failed or inaccurate run makes the times meaningless."""
    checked = SECTIONS[results.section].cases
    accurate = all(peers.accurate(results, case, side) for case in checked for side in NAMES)
    return accurate and not results.failures()


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/run.sh", description="Sinew's benchmarks.")
    add = parser.add_argument
    add("sections", nargs="*", metavar="section", help=f"{', '.join(SECTIONS)}; all by default")
    add("--repeats", type=int, help="runs of each job (3, or fewer in the long sections)")
    add("--timeout", type=float, default=300, help="seconds allowed to one run (300)")
    add("--cached", action="store_true", help="measure nothing, and show the kept results")
    opt = parser.parse_intermixed_args()
    for name in opt.sections:
        if name not in SECTIONS:
            parser.error(f"no section {name!r}; there are {', '.join(SECTIONS)}")
    if opt.timeout <= 0 or (opt.repeats is not None and opt.repeats < 1):
        parser.error("--repeats and --timeout must be above 0")
    return opt


def prepare(names: list[str]) -> None:
    jobs = [job for name in names for job in SECTIONS[name].jobs()]
    programs = sorted({job.program for job in jobs})
    for needed in *programs, *(job.mesh for job in jobs):
        install(needed)
    for peer in PEER_NAMES.keys() & programs:
        warm(peer)


def main() -> int:
    opt = options()
    names = opt.sections or list(SECTIONS)
    if not opt.cached:
        prepare(names)
    all_sound = True
    for name in names:
        repeats = opt.repeats or SECTIONS[name].repeats
        results = load(name) if opt.cached else measure(name, repeats, opt.timeout)
        if not results:
            say(f"No results are kept for {name}")
            continue
        print(markdown(results), flush=True)
        all_sound &= sound(results)
        kept = filter(None, map(load, SECTIONS))
        (OUT / "tables.md").write_text("\n".join(map(markdown, kept)), encoding="utf-8")
        if name == "curve":
            plot = Path(__file__).with_name("plot_curve.py")
            subprocess.run([VENV_PYTHON, plot], check=True, timeout=120)
    say(f"The results are in {OUT}")
    return 0 if all_sound else 1


if __name__ == "__main__":
    # Unwind on these too, so that the running child is ended.
    for ending in signal.SIGTERM, signal.SIGHUP:
        signal.signal(ending, signal.default_int_handler)
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
    except (OSError, subprocess.SubprocessError) as error:
        sys.exit(str(error))
