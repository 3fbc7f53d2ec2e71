"""The cases against the peers: the command of each side, and the accuracy asked."""

from dataclasses import dataclass, replace

from programs import FINE_MESH, PEERS, Job, Run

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
    # The case, size and order that the peers need for this accuracy, if not ours.
    peers_problem: str | None = None
    # Flags that all three sides take, and that have their own lines in tuned.txt.
    flags: str = ""
    mesh: str = ""

    def job(self, program: str, threads: int = 2) -> Job:
        problem, options = self.problem, f"{self.flags} {self.options}"
        if program != "sinew":
            problem = self.peers_problem or problem
            start = f"{program} {problem} "
            lines = (PEERS / "tuned.txt").read_text().splitlines()
            tuned = (line.removeprefix(start) for line in lines if line.startswith(start))
            options = next(options for options in tuned if options.startswith(self.flags))
        return Job(program, problem, options.strip(), threads, self.mesh)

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

# These reference energies are NGSolve's at order 3.
RUBBER = Case("Bracket in rubber, k = 2", "rubber 1 2", 0.005, energy=0.760572)
BRACKETS = [
    replace(BRACKET, name="Bracket to 0.1%", error_limit=0.001, peers_problem="bracket 1 3"),
    RUBBER,
    Case("Bracket of 81,000 cells", "bracket 2 2", 0.005, energy=0.728296, mesh=str(FINE_MESH)),
]


def unknowns(run: Run) -> int:
    return run["unknowns"] if "unknowns" in run else run["dofs"]


def memory(run: Run) -> float:
    """Peak resident bytes at convergence. The peers count in MiB, summed over their ranks."""
    return run["peak_memory"] if "peak_memory" in run else run["rss_mb"] * 2**20
