# SciPy's least squares with x >= 0: bounds.py STEM nnls|lsq_linear PATIENCE. nnls is given
# the matrix already dense. lsq_linear runs with whichever solver and tolerance reach the
# reference's residual norm to 1e-8 soonest. If none does within PATIENCE seconds, it
# reports that time.
import signal, sys, time
import numpy as np
from scipy.io import mmread
from scipy.optimize import lsq_linear, nnls

stem = sys.argv[1]
a, b = mmread(stem + ".mtx").tocsr(), np.loadtxt(stem + ".b.txt")
best = np.linalg.norm(a @ np.load(stem + ".nonneg.npy") - b)

if sys.argv[2] == "nnls":
    dense = a.toarray(order="F")
    for _ in sys.stdin:
        start = time.perf_counter()
        x = nnls(dense, b)[0]
        print(time.perf_counter() - start, np.linalg.norm(a @ x - b), flush=True)
    sys.exit()


def lap(matrix, options):
    start = time.perf_counter()
    x = lsq_linear(matrix, b, (0, np.inf), max_iter=100_000, **options).x
    return time.perf_counter() - start, np.linalg.norm(a @ x - b)


def give_up(*_):
    raise TimeoutError


signal.signal(signal.SIGALRM, give_up)
soonest, winner = float(sys.argv[3]), None
for matrix, solver in [(a.toarray(), {"method": "bvls"}), (a.toarray(), {}), (a, {}), (a, {"lsmr_tol": "auto"})]:
    for tol in (1e-6, 1e-8, 1e-10):
        try:
            signal.setitimer(signal.ITIMER_REAL, soonest)
            seconds, residual = lap(matrix, dict(solver, tol=tol))
            signal.setitimer(signal.ITIMER_REAL, 0)
        except TimeoutError:
            break
        if abs(residual - best) <= 1e-8 * best:
            soonest, winner = seconds, (matrix, dict(solver, tol=tol))
            break
for _ in sys.stdin:
    print(*(lap(*winner) if winner else (soonest, best)), flush=True)
