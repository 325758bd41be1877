"""Scores cauchy and SciPy on the held-out stations that lie inside the others' convex hull,
since linear interpolation reaches no farther. The spline's smoothing is chosen on the answers."""
import sys

import numpy as np
from scipy.interpolate import RBFInterpolator, griddata

table = np.loadtxt(sys.stdin)
table[:, 1:3] /= 1000
known, held = table[table[:, 0] == 0], table[table[:, 0] == 1]
held = held[np.isfinite(griddata(known[:, 1:3], known[:, 3], held[:, 1:3]))]


def rms(values):
    return np.sqrt(np.mean(values**2))


def miss(values):
    return rms(values - held[:, 3])


linear, cubic = (miss(griddata(known[:, 1:3], known[:, 3], held[:, 1:3], method)) for method in ("linear", "cubic"))
spline = min(miss(RBFInterpolator(known[:, 1:3], known[:, 3], smoothing=s)(held[:, 1:3])) for s in (0.1, 1, 10, 100))
print(miss(held[:, 4]), rms(held[:, 5]), linear, cubic, spline)
