"""One-core matrix-product rate of NumPy's BLAS, best of five."""

import json
import os
import timeit
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"
import numpy as np

n = 3000
for name, dtype in ("dgemm", np.float64), ("sgemm", np.float32):
    a, b = np.random.default_rng(0).random((2, n, n)).astype(dtype)
    best = min(timeit.repeat(partial(np.matmul, a, b), number=1, repeat=5))
    print(json.dumps({"case": name, "GFLOP_per_s": round(2e-9 * n**3 / best, 1)}))
