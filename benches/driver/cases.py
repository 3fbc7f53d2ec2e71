"""The four headline cases: the command of each side, and the accuracy asked."""

from dataclasses import dataclass

from programs import PEERS, Job, Run

PEER_NAMES = {"ngsolve": "NGSolve", "dolfinx": "DOLFINx"}
NAMES = {"sinew": "Sinew", **PEER_NAMES}


@dataclass(frozen=True)
class Case:
    name: str
    problem: str
    # The largest L² error or, where there is a reference energy, the largest share off it.
    error_limit: float
    energy: float | None = None
    options: str = ""

    def job(self, program: str, threads: int = 2) -> Job:
        if program == "sinew":
            return Job(program, self.problem, self.options, threads)
        start = f"{program} {self.problem} "
        lines = (PEERS / "tuned.txt").read_text().splitlines()
        options = next(line.removeprefix(start) for line in lines if line.startswith(start))
        return Job(program, self.problem, options, threads)

    def error(self, run: Run) -> float:
        return abs(run["energy"] / self.energy - 1) if self.energy else run["l2_error"]

    def show_error(self, error: float) -> str:
        return f"{error:.2%} in energy" if self.energy else f"{error:.2e} in L²"


# The reference energies are NGSolve's, at order 5 for torsion and order 4 for the bracket.
SMALL_CUBE = Case("Cube 6³, k = 3", "cube 6 3", 4e-6, options="tolerance=1e-3")
LARGE_CUBE = Case("Cube 16³, k = 3", "cube 16 3", 5e-8, options="tolerance=1e-6")
TORSION = Case("Torsion 360°, k = 2", "torsion 1 2", 0.01, energy=0.554175)
BRACKET = Case("Bracket, k = 2", "bracket 1 2", 0.005, energy=0.730456)
CASES = [SMALL_CUBE, LARGE_CUBE, TORSION, BRACKET]


def unknowns(run: Run) -> int:
    return run["unknowns"] if "unknowns" in run else run["dofs"]


def memory(run: Run) -> float:
    """Peak resident bytes at convergence. The peers count in MiB, summed over their ranks."""
    return run["peak_memory"] if "peak_memory" in run else run["rss_mb"] * 2**20
