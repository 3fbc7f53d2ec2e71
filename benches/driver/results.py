"""The runs of one section, kept as JSON, and the Markdown that shows them."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field

from programs import OUT, Job, Run

FAILED = "failed"


@dataclass
class Results:
    section: str
    # When, on what and at which revision the runs were made.
    origin: str
    repeats: int
    runs: dict[str, list[Run]] = field(default_factory=dict)

    def good(self, job: Job) -> list[Run]:
        """A job's runs, or none if any failed: a solve that fails at times has no best time."""
        runs = self.runs.get(str(job), [])
        return [] if any("error" in run for run in runs) else runs

    def best(self, *jobs: Job) -> Run | None:
        runs = [run for job in jobs for run in self.good(job)]
        return min(runs, key=lambda run: run["wall_s"], default=None)

    def ratio(self, above: Job, below: Job) -> float | None:
        first, second = self.best(above), self.best(below)
        return first["wall_s"] / second["wall_s"] if first and second else None

    def failures(self) -> list[str]:
        runs = ((job, run) for job, runs in self.runs.items() for run in runs)
        return [f"`{job}`: {run['error']}" for job, run in runs if "error" in run]

    def save(self) -> None:
        (OUT / f"{self.section}.json").write_text(json.dumps(asdict(self), indent=1) + "\n")


def load(section: str) -> Results | None:
    path = OUT / f"{section}.json"
    return Results(**json.loads(path.read_text())) if path.exists() else None


def table(header: str, rows: Iterable[list[str]]) -> str:
    """`header` is the titles of the columns, separated by " | "."""
    titles = header.split(" | ")
    padded = [row + [""] * (len(titles) - len(row)) for row in rows]
    lines = [titles, ["---"] * len(titles), *padded]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def seconds(run: Run | None) -> str:
    return f"{run['wall_s']:.3f}" if run else FAILED


def figure(ratio: float | None) -> str:
    return "" if ratio is None else f"{ratio:.2f}"
