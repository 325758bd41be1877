# PETSc's LSQR on every rank's share of the rows: petsc.py PROBLEM ITERATIONS.
# The benchmark puts load() above this.
import glob, json, sys, time

# Debian finds petsc4py through a link that only PETSc's development package makes.
sys.path += glob.glob("/usr/lib/petscdir/petsc*/*-real/lib/python3/dist-packages")
from petsc4py import PETSc

a, b = load(sys.argv[1])
comm, (m, n) = PETSc.COMM_WORLD, a.shape
lo, hi = m * comm.rank // comm.size, m * (comm.rank + 1) // comm.size
rows = a[lo:hi]
matrix = PETSc.Mat().createAIJ(((hi - lo, m), (PETSc.DECIDE, n)), csr=(rows.indptr, rows.indices, rows.data))
x, rhs = matrix.createVecs()
rhs.array[:] = b[lo:hi]

ksp = PETSc.KSP().create()
ksp.setType("lsqr")
ksp.getPC().setType("none")
ksp.setOperators(matrix)
ksp.setTolerances(rtol=0, atol=0, max_it=1)
ksp.solve(rhs, x)  # Its set-up is not timed.
ksp.setTolerances(max_it=int(sys.argv[2]))
comm.barrier()
start = time.perf_counter()
ksp.solve(rhs, x)
seconds = time.perf_counter() - start
# Its first product makes half an iteration.
PETSc.Sys.Print(json.dumps({"iterations": ksp.its + 0.5, "solve_seconds": seconds, "residual_norm": ksp.norm}))
