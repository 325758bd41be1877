# scikit-image's Richardson-Lucy, 50 iterations: lucy.py IMAGE.npy PSF.npy.
import sys, time
import numpy as np
from skimage.restoration import richardson_lucy

image, psf = np.load(sys.argv[1]), np.load(sys.argv[2])
for _ in sys.stdin:
    start = time.perf_counter()
    x = richardson_lucy(image, psf, 50)
    print(time.perf_counter() - start, x.mean(), flush=True)
