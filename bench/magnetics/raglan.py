"""Compares a model of Raglan with that of 1997, on the latter's cells.

    cauchy magnetics DATA/magnetics/obs.mag --height 40 -o raglan.npy --ubc raglan
    python3 raglan.py DATA/magnetics raglan comparison.png
"""
import sys

import matplotlib.pyplot as plt
import numpy as np
from scipy import ndimage


def read(mesh, model):
    """Returns the edges in depth, y and x, and the model along those axes."""
    words = open(mesh).read().split()
    (nx, ny, nz), (x, y, top) = map(int, words[:3]), map(float, words[3:6])
    widths = []
    for word in words[6:]:
        count, _, width = word.rpartition("*")
        widths += [float(width)] * int(count or 1)
    dx, dy, dz = np.split(widths, [nx, nx + ny])
    edges = [start + np.cumsum([0, *d]) for start, d in ((-top, dz), (y, dy), (x, dx))]
    return edges, np.loadtxt(model).reshape(ny, nx, nz).transpose(2, 0, 1)


def shares(new, old):
    """Returns the share of each new cell that each old one fills."""
    overlap = np.minimum.outer(new[1:], old[1:]) - np.maximum.outer(new[:-1], old[:-1])
    return overlap.clip(0) / np.diff(new)[:, None]


def main_body(model):
    """Returns the largest connected group among the strongest 2% of the cells."""
    labels, _ = ndimage.label(model > np.quantile(model, 0.98))
    return labels == 1 + np.bincount(labels.ravel())[1:].argmax()


data, name, picture = sys.argv[1:]
edges, theirs = read(f"{data}/mesh.msh", f"{data}/maginv3d.sus")
own, ours = read(f"{name}.msh", f"{name}.sus")
ours = np.einsum("ai,bj,ck,ijk->abc", *map(shares, edges, own), ours, optimize=True)
print(f"correlation {np.corrcoef(ours.ravel(), theirs.ravel())[0, 1]:.2f}")
depth, y, x = edges
figure, axes = plt.subplots(2, 4, figsize=(13, 6), layout="constrained")
for row, title, model in zip(axes, ("1997", "cauchy"), (theirs, ours)):
    centre = ndimage.center_of_mass(model * main_body(model))
    print(title, "main body at depth, y, x =", [round(e[0] + (c + 0.5) * (e[1] - e[0])) for e, c in zip(edges, centre)])
    for axis, layer in zip(row, (0, 3, 6)):
        image = axis.pcolormesh(x, y, model[layer], vmin=0, vmax=0.25)
        axis.set(title=f"{title}, {depth[layer] + 50:.0f} m down", xlabel="x (m)", ylabel="y (m)")
    row[3].pcolormesh(y, -depth, model[:, :, 28], vmin=0, vmax=0.25)
    row[3].set(title=f"{title}, x = {x[28] + 50:.0f} m", xlabel="y (m)", ylabel="elevation (m)")
figure.colorbar(image, ax=axes, label="susceptibility (SI)")
figure.savefig(picture, dpi=80)
