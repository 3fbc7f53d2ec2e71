"""The section that measures the machine's limits, and the machine's description."""

import os
import platform
import re
from pathlib import Path

from programs import Job
from results import FAILED, Results, table

RATES = [
    ("STREAM triad (GB/s)", Job("stream", threads=1), "GB_per_s"),
    ("STREAM triad (GB/s)", Job("stream", threads=2), "GB_per_s"),
    ("DGEMM (GFLOP/s)", Job("gemm", threads=1), "dgemm"),
    ("SGEMM (GFLOP/s)", Job("gemm", threads=1), "sgemm"),
]


def describe() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    cores = len(os.sched_getaffinity(0))
    return f"{model[1] if model else platform.machine()}, {cores} logical cores"


def machine_jobs() -> list[Job]:
    return list(dict.fromkeys(job for _, job, _ in RATES))


def machine_tables(results: Results) -> list[str]:
    rows = []
    for name, job, key in RATES:
        rate = max((run[key] for run in results.good(job)), default=FAILED)
        rows.append([name, str(job.threads), str(rate)])
    note = "A run keeps the best of ten triads, or of five products of order 3000 by NumPy's BLAS."
    return [note, table("Measure | Threads | Rate", rows)]
