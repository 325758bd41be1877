# SciPy's lsq_linear with x >= 0: bounds.py STEM. It runs with whichever solver
# and tolerance reach the reference's residual norm to 1e-8 soonest.
import sys, time
import numpy as np
from scipy.io import mmread
from scipy.optimize import lsq_linear

stem = sys.argv[1]
a, b = mmread(stem + ".mtx").tocsr(), np.loadtxt(stem + ".b.txt")
best = np.linalg.norm(a @ np.load(stem + ".nonneg.npy") - b)


def lap(matrix, options):
    start = time.perf_counter()
    x = lsq_linear(matrix, b, (0, np.inf), max_iter=1000, **options).x
    return time.perf_counter() - start, np.linalg.norm(a @ x - b)


entries = []
for matrix, solver in [(a, {}), (a, {"lsmr_tol": "auto"}), (a.toarray(), {"method": "bvls"})]:
    for tol in (1e-6, 1e-8, 1e-10):
        options = dict(solver, tol=tol)
        seconds, residual = lap(matrix, options)
        if abs(residual - best) <= 1e-8 * best:
            entries.append((seconds, matrix, options))
            break
_, matrix, options = min(entries, key=lambda entry: entry[0])
for _ in sys.stdin:
    print(*lap(matrix, options), flush=True)
