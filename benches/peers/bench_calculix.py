"""CalculiX benchmark: runs `ccx` on the deck of make_tube.py, on one thread."""

import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

deck = Path(sys.argv[1])
start = time.perf_counter()
subprocess.run(
    ["ccx", "-i", deck.stem],
    cwd=deck.parent,
    env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
    stdout=subprocess.DEVNULL,
    check=True,
)
wall = time.perf_counter() - start
# The deck prints the total strain energy alone, at its last step.
energy = float(deck.with_suffix(".dat").read_text().split()[-1])
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
print(json.dumps({"peer": "calculix", "wall_s": round(wall, 3), "rss_mb": peak, "energy": energy}))
