"""How each measured program is installed, started and read."""

import contextlib
import functools
import json
import os
import signal
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PEERS = ROOT / "benches/peers"
BUILD = Path(os.environ.get("SINEW_BUILD_DIR", ROOT / "build"))
OUT = BUILD / "bench"
VENV = BUILD / "peers-venv"
VENV_PYTHON = VENV / "bin/python"
FINE_MESH, FINE_MESH_SIZE = OUT / "fine-bracket.msh", "0.125"
TUBE_DECK = OUT / "tube.inp"
# A public mesh, which stays out of the repository.
TUBE_MESH = Path(os.environ.get("SINEW_TEST_MESHES", "")) / "tube_c3d10.inp"
INSTALL_TIMEOUT = 1800

# What a program printed, or {"error": why it did not}.
Run = dict[str, Any]


@dataclass(frozen=True)
class Job:
    program: str
    # The case, the size and the degree, which the peers and the host all take first.
    problem: str = ""
    options: str = ""
    # Or the ranks, of one thread each.
    threads: int = 2
    # A file that has to be made first.
    mesh: str = ""

    def arguments(self) -> list[str]:
        mesh = ["--mesh", self.mesh] if self.mesh else []
        return [*self.problem.split(), str(self.threads), *self.options.split(), *mesh]

    def __str__(self) -> str:
        return " ".join([self.program, *self.arguments()])


def command(job: Job) -> list[str | Path]:
    script = PEERS / f"bench_{job.program}.py"
    mpirun = ["mpirun", "-n", str(job.threads)]
    if job.threads > (os.cpu_count() or 1):
        mpirun.append("--oversubscribe")
    commands: dict[str, list[str | Path]] = {
        "sinew": [OUT / "host", *job.arguments()],
        "sinew-mpi": [*mpirun, OUT / "mpi/host", *replace(job, threads=1).arguments()],
        "ngsolve": [VENV_PYTHON, script, *job.arguments()],
        "dolfinx": [*mpirun, "/usr/bin/python3", script, *job.arguments()],
        "calculix": [sys.executable, script, job.mesh],
        "stream": [OUT / "stream"],
        "gemm": [VENV_PYTHON, PEERS / "gemm.py"],
    }
    return commands[job.program]


def environment(job: Job) -> dict[str, str]:
    # These pin OpenBLAS to an older kernel, which would slow a peer down.
    dropped = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    env = {name: value for name, value in os.environ.items() if name not in dropped}
    if job.program == "ngsolve":
        env["PATH"] = f"{VENV / 'bin'}{os.pathsep}{env['PATH']}"  # for its compiler wrapper
    if job.program in ("dolfinx", "sinew-mpi"):
        # Open MPI asks for both in a container, where the user is root.
        env |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    if job.program == "stream":
        env["OMP_NUM_THREADS"] = str(job.threads)
    return env


def stop(child: subprocess.Popen[str]) -> None:
    """End a child and its own children. SIGTERM comes first so that mpirun can end its ranks."""
    for how in signal.SIGTERM, signal.SIGKILL:
        with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(child.pid, how)
            child.wait(5)


def run(job: Job, timeout: float) -> Run:
    with subprocess.Popen(
        command(job),
        cwd=ROOT,
        env=environment(job),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as child:
        try:
            output, errors = child.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            return {"error": f"no result in {timeout:g} s"}
        finally:
            if child.poll() is None:
                stop(child)
    lines = [line for line in output.splitlines() if line.startswith("{")]
    if child.returncode or not lines:
        print(errors, end="", file=sys.stderr)
        last = errors.strip().rpartition("\n")[2]
        return {"error": f"exit status {child.returncode}: {last}"}
    try:
        records = [json.loads(line) for line in lines]
    except json.JSONDecodeError:
        return {"error": f"unreadable output: {output.strip()}"}
    if job.program == "gemm":
        return {record["case"]: record["GFLOP_per_s"] for record in records}
    return records[-1]


@functools.cache
def install(program: str) -> None:
    """Install a program, or make a mesh."""
    script = ROOT / "benches/install_peers.sh"
    flags = ["-O3", "-march=native", "-fopenmp"]
    steps: dict[str, list[str | Path]] = {
        "sinew": [ROOT / "benches/build_host.sh", OUT],
        "sinew-mpi": [ROOT / "benches/build_host.sh", OUT / "mpi", "mpi"],
        "ngsolve": [script, "ngsolve", VENV],
        "gemm": [script, "ngsolve", VENV],
        "dolfinx": [script, "dolfinx"],
        "calculix": [script, "calculix"],
        str(FINE_MESH): [script, "bracket", FINE_MESH_SIZE, FINE_MESH],
        str(TUBE_DECK): [sys.executable, PEERS / "make_tube.py", TUBE_MESH, TUBE_DECK],
        "stream": [os.environ.get("CC", "cc"), *flags, PEERS / "stream.c", "-o", OUT / "stream"],
    }
    if program in steps:
        subprocess.run(steps[program], check=True, timeout=INSTALL_TIMEOUT, stdout=sys.stderr)
