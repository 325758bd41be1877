"""Writes this folder's samples with SciPy."""
import numpy as np
from scipy import io, sparse

A = np.array([[1, 0, 2], [0, 3, 0], [4, 0, 5], [0, 6, 7.0]])
arrays = {t: A.astype(t) for t in "f8 f4 i1 u1 i2 u2 i4 u4 i8 u8".split()}
arrays.update(Problem={"title": "t", "A": sparse.csc_matrix(A)}, mask=sparse.csc_matrix(A > 4), z=A * 1j,
              cube=np.arange(12.0).reshape(2, 3, 2))
io.savemat("many.mat", arrays, do_compression=True)
io.savemat("lone.mat", {"note": "text", "A": sparse.csc_matrix(A)})
io.savemat("v4.mat", {"A": A}, format="4")
io.hb_write("square.rua", sparse.csc_matrix(-A[:3] / 4))
