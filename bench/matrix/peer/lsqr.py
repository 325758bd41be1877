# SciPy's LSQR: lsqr.py PROBLEM ITERATIONS. The benchmark puts load() above this.
import sys, time
from scipy.sparse.linalg import LinearOperator, lsqr

a, b = load(sys.argv[1])
at = a.T.tocsr()
operator = LinearOperator(a.shape, a.dot, at.dot, dtype=float)
for _ in sys.stdin:
    start = time.perf_counter()
    x, _, iterations, *_ = lsqr(operator, b, atol=0, btol=0, conlim=0, iter_lim=int(sys.argv[2]))
    # Its set-up makes one product: half an iteration.
    print((time.perf_counter() - start) / (iterations + 0.5), abs(x).sum(), flush=True)
