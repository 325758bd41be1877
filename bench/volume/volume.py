"""Simulated stacks, restored by ./cauchy and by scikit-image.

race [SIDE [KINDS]]  times both on stacks of 64 x SIDE x SIDE (512), of so many kinds (2)
quality              scores both on small stacks of several kinds
fit                  shows, on other seeds, the error around the fitted weight, count and background
"""
import json
import os
import subprocess
import sys
import time

import numpy as np
from scipy import fft, ndimage, signal, special
from skimage.restoration import richardson_lucy


def widefield(depth=33, side=65, pixel=100, step=250, wavelength=520, na=1.4, index=1.515):
    """The scalar Debye PSF, with lengths in nanometres."""
    radius, pupil, k = np.arange(0, side, 0.1), (np.arange(400) + 0.5) / 400, 2 * np.pi / wavelength
    defocus = np.outer((np.arange(depth) - depth // 2) * step, k * np.sqrt(index**2 - (na * pupil) ** 2))
    rings = abs((np.exp(1j * defocus) * pupil) @ special.j0(k * na * pixel * np.outer(pupil, radius))) ** 2
    fine = (np.arange(3 * side) - 1) / 3 - side // 2
    distance = np.hypot(*np.meshgrid(fine, fine))
    psf = np.array([np.interp(distance, radius, ring).reshape(side, 3, side, 3).mean((1, 3)) for ring in rings])
    return (psf / psf.sum()).astype("f4")


def confocal():
    psf = ndimage.gaussian_filter(widefield(15, 21) ** 2, 0.8)
    return psf / psf.sum()


def cells(shape, rng):
    """Textured cells with membranes and nuclei, among filaments."""
    scene, size = np.zeros(shape, "f4"), np.prod(shape)
    z, y, x = np.ogrid[-7:8, -16:17, -16:17]
    distance = np.sqrt((2.5 * z) ** 2 + y**2 + x**2)
    for _ in range(size // 25000):
        radius = rng.uniform(7, 14)
        cell = 1.0 * (distance < 0.6 * radius) + 0.2 * (distance < radius) + (abs(distance - radius) < 0.8)
        scene[np.ix_(*[(np.arange(k) + rng.integers(n)) % n for k, n in zip(cell.shape, shape)])] += rng.uniform(0.3, 1) * cell
    scene *= np.exp(4 * ndimage.gaussian_filter(rng.standard_normal(shape, "f4"), (1, 2, 2)))
    heading = (rng.normal(size=(size // 20000, 1, 3)) + 0.1 * rng.normal(size=(size // 20000, 100, 3)).cumsum(1)) * [0.15, 1, 1]
    path = (heading / np.linalg.norm(heading, axis=2, keepdims=True) / 2).cumsum(1) + rng.random((len(heading), 1, 3)) * shape
    np.add.at(scene, tuple((path.astype(int) % shape).reshape(-1, 3).T), 1.5)
    return ndimage.gaussian_filter(scene, (0.3, 0.6, 0.6))


def beads(shape, rng):
    return (30 * rng.random(shape) * (rng.random(shape) < 5e-4)).astype("f4")


def tissue(shape, rng):
    return (ndimage.gaussian_filter(rng.normal(size=shape), (1, 1.5, 1.5)) > 0).astype("f4")


def record(shape, seed, specimen, psf, photons, background, crop=False, gain=1, offset=0, read_noise=0):
    """Returns the data, the PSF and the truth. Unless it is a crop, all light comes from well inside."""
    rng, psf = np.random.default_rng(seed), psf()
    if crop:
        scene = photons * specimen(tuple(np.add(shape, psf.shape) - 1), rng)
        truth = scene[tuple(slice(k // 2, k // 2 + n) for k, n in zip(psf.shape, shape))]
    else:
        rim = np.array([shape[0] // 6, 12, 12])
        truth = scene = np.pad(photons * specimen(tuple(shape - 2 * rim), rng), [(r, r) for r in rim])
    counts = rng.poisson(signal.fftconvolve(scene, psf, "valid" if crop else "same").clip(0) + background)
    data = gain * counts + offset + (read_noise and rng.normal(0, read_noise, shape))
    return data.astype("f4"), psf, gain * (truth + background) + offset


KINDS = {
    "widefield cells": dict(specimen=cells, psf=widefield, photons=1000, background=20),
    "confocal cells": dict(specimen=cells, psf=confocal, photons=200, background=1),
    "widefield beads": dict(specimen=beads, psf=widefield, photons=3000, background=10),
    "widefield cells, cropped": dict(specimen=cells, psf=widefield, photons=1000, background=10, crop=True),
    "the same, dim": dict(specimen=cells, psf=widefield, photons=50, background=2, crop=True),
    "the same, camera offset": dict(specimen=cells, psf=widefield, photons=500, background=5, crop=True, gain=2, offset=100, read_noise=3),
    "widefield tissue, cropped": dict(specimen=tissue, psf=widefield, photons=1000, background=10, crop=True),
    "confocal cells, dim": dict(specimen=cells, psf=confocal, photons=10, background=0.2, crop=True),
}


def error(result, truth):
    return float(np.sqrt(np.sum((result - truth) ** 2, dtype="f8") / np.sum(truth**2, dtype="f8")))


def rescaled_error(result, truth):
    """The peer loses the light that leaves the stack, so it is granted the best factor."""
    return error(result * np.float32(np.sum(result * truth, dtype="f8") / np.sum(result**2, dtype="f8")), truth)


def best_count(data, psf, truth, most=500):
    """Follows the peer's iteration, which has no callback, to its least error."""
    x, errors = np.full_like(data, 0.5), []
    while len(errors) < min(most, 5 + 1.2 * np.argmin(errors or [0])):
        x *= signal.fftconvolve(data / (signal.fftconvolve(x, psf, "same") + 1e-12), np.flip(psf), "same")
        errors.append(rescaled_error(x, truth))
    return int(np.argmin(errors)) + 1


def peer(data, psf, truth, count):
    """Returns the error, the seconds and the CPU seconds."""
    began, cpu = time.perf_counter(), time.process_time()
    result = richardson_lucy(data, psf, num_iter=count, clip=False)
    seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
    return rescaled_error(result, truth), seconds, cpu


# A child's peak memory starts from its parent's, so a small parent stands between.
LAUNCH = """import json, resource, subprocess, sys, time
began = time.perf_counter()
report = json.loads(subprocess.run(sys.argv[1:], check=True, stdout=subprocess.PIPE).stdout)
use, unit = resource.getrusage(resource.RUSAGE_CHILDREN), 1 if sys.platform == "darwin" else 1024
print(json.dumps([time.perf_counter() - began, use.ru_utime + use.ru_stime, use.ru_maxrss * unit / 1e9, report["iterations"]]))"""


def ours(data, psf, truth, *flags):
    """Returns the error, the seconds, the CPU seconds, the peak GB and the iterations, from file to file."""
    np.save("data.npy", data)
    np.save("psf.npy", psf)
    command = ["./cauchy", "deblur", "data.npy", "--psf", "psf.npy", "-o", "sharp.npy", "--json", "--quiet", *map(str, flags)]
    costs = json.loads(subprocess.check_output([sys.executable, "-c", LAUNCH, *command]))
    return error(np.load("sharp.npy"), truth), *costs


def header(*columns):
    row(*columns)
    row(*["---"] * len(columns))


def row(*values):
    print("|", " | ".join(f"{v:.3g}" if isinstance(v, float) else str(v) for v in values), "|", flush=True)


def race(side=512, kinds=2):
    header("stack", "program", "iterations", "error", "seconds", "CPU seconds", "peak GB")
    for kind in list(KINDS)[: int(kinds)]:
        # The best count is found on a narrower stack of the same kind.
        count = best_count(*record((64, 128, 128), 11, **KINDS[kind]))
        stack = record((64, int(side), int(side)), 12, **KINDS[kind])
        row(kind, "scikit-image", count, *peer(*stack, count), "")
        for flags in [], ["--max-iter", 7], ["--max-iter", 14]:
            *figures, iterations = ours(*stack, *flags)
            row(kind, " ".join(map(str, ["cauchy", *flags])), iterations, *figures)


def quality():
    header("stack", "data", "scikit-image", "its best count", "cauchy")
    for kind, how in KINDS.items():
        data, psf, truth = record((32, 64, 64), 21, **how)
        count = best_count(data, psf, truth)
        row(kind, error(data, truth), peer(data, psf, truth, count)[0], count, ours(data, psf, truth)[0])


def fit():
    trials = [[], ["--strength", 0.5], ["--strength", 2], ["--max-iter", 20], ["--max-iter", 200, "--tol", 1e-9]]
    header("stack", *[" ".join(map(str, flags)) or "default" for flags in trials], "true background")
    for kind, how in KINDS.items():
        stack = record((24, 64, 64), 1, **how)
        background = ["--background", how.get("gain", 1) * how["background"] + how.get("offset", 0)]
        row(kind, *[ours(*stack, *flags)[0] for flags in [*trials, background]])


with fft.set_workers(os.cpu_count()):
    part, *arguments = sys.argv[1:] or ["race"]
    {"race": race, "quality": quality, "fit": fit}[part](*arguments)
