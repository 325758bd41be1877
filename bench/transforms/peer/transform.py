"""SciPy's cosine transform or one of PyWavelets', and its inverse, in the manner of dct.c.

Usage: transform.py dct|WAVELET LEVELS THREADS REPEATS LENGTH...
"""
import sys
import time

import numpy as np
import pywt
import scipy.fft

name = sys.argv[1]
levels, threads, repeats, *shape = map(int, sys.argv[2:])
x = np.fromfile("x.bin").reshape(shape)
if name == "dct":
    forward = lambda: scipy.fft.dctn(x, norm="ortho", workers=threads)
    inverse = lambda y: scipy.fft.idctn(y, norm="ortho", workers=threads, overwrite_x=True)
    forward().tofile("y.bin")
else:
    # Packing the bands into one array is not timed.
    forward = lambda: pywt.wavedecn(x, name, "periodization", levels)
    inverse = lambda y: pywt.waverecn(y, name, "periodization")
    pywt.coeffs_to_array(forward())[0].tofile("y.bin")
for _ in sys.stdin:
    start = time.perf_counter()
    for _ in range(repeats):
        back = inverse(forward())
    print((time.perf_counter() - start) / repeats, float(back.flat[0]), flush=True)
