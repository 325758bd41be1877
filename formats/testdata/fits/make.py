"""Writes this folder's samples with Astropy and fpack, and what Astropy reads from them."""
import gzip
import io
import os
import subprocess
import tempfile

import numpy as np
from astropy.io import fits

rng = np.random.default_rng(1)
expected = {}


def save(name, data):
    with open(name + ".gz", "wb") as f:
        f.write(gzip.compress(data, mtime=0))


def encoded(*units):
    file = io.BytesIO()
    fits.HDUList(list(units)).writeto(file, checksum=True)
    return file.getvalue()


def fpack(name, array, options):
    """The expected values are those of funpack's output."""
    with tempfile.TemporaryDirectory() as folder:
        plain, packed, back = (os.path.join(folder, n) for n in ("a.fits", "a.fits.fz", "b.fits"))
        fits.PrimaryHDU(array, fits.Header({"OBJECT": "M 51", "ZD": 12.5})).writeto(plain)
        subprocess.run(["fpack", *options.split(), plain], check=True)
        subprocess.run(["funpack", "-O", back, packed], check=True)
        expected[name] = fits.getdata(back, memmap=False)
        with open(packed, "rb") as f:
            save(name + ".fz", f.read())


def astropy(name, array, **options):
    data = encoded(fits.PrimaryHDU(), fits.CompImageHDU(array, fits.Header({"OBJECT": "M 51", "ZD": 12.5}), **options))
    expected[name] = fits.getdata(io.BytesIO(data))
    save(name + ".fz", data)


def sky(*shape):
    a = rng.normal(100, 8, shape)
    a.flat[rng.integers(a.size, size=4)] = 250
    return a


def wild(dtype):
    """A flat row, a row over the whole range, and sky: each of Rice's kinds of block."""
    a, limits = sky(7, 41).astype(dtype), np.iinfo(dtype)
    a[0], a[1] = 7, rng.integers(limits.min, limits.max, 41, endpoint=True)
    return a


def holed():
    """The flat row cannot be quantized."""
    a = sky(7, 41).astype("f4")
    a[2], a[3, 5], a[4, 6:9] = 1.5, np.nan, 0
    return a


mask = np.repeat(rng.choice([0, 0, 1, 2, 900, 20000], (9, 11)), 3, axis=1) * (rng.random((9, 33)) > 0.2)
for dtype in "u1 i2 u2 i4".split():
    fpack("rice-" + dtype, wild(dtype), "-r")
fpack("rice-cube", sky(3, 2, 7, 9).astype("i2"), "-r -t 4,3,2,2")
fpack("rice-line", sky(70).astype("i2"), "-r -t 50")
fpack("gzip1-u2", wild("u2"), "-g1 -t 16,4")
fpack("gzip2-i4", wild("i4"), "-g2")
fpack("gzip1-f4", holed(), "-g1 -q 0")
fpack("gzip2-f8", sky(5, 9), "-g2 -q 0")
fpack("gzip2-dither", holed(), "-g2 -q7 4")
fpack("plio-i2", mask.astype("i2"), "-p")
fpack("plio-u2", mask.astype("u2"), "-p -w")
fpack("plain-i2", wild("i2"), "-d")
fpack("hcompress-i2", (sky(21, 37) - 100).astype("i2"), "-h")
fpack("hcompress-lossy", (sky(18, 23) - 100).astype("i2"), "-h -s 4 -w")
fpack("hcompress-f4", sky(13, 16).astype("f4"), "-h -q3 4")
fpack("dither0", holed(), "-q0 4")
fpack("dither1", holed(), "-q9998 4")
fpack("dither2", holed(), "-qz77 4")
fpack("dither-f8", sky(5, 40), "-q5 16")
fpack("dither-long", np.resize(sky(7), (101, 101)).astype("f4"), "-g1 -w -q10000 1")
astropy("astropy-dither2", holed(), quantize_method=2, dither_seed=5)
astropy("astropy-gzip", wild("u1"), compression_type="GZIP_2")
astropy("astropy-hcompress", sky(16, 20).astype("i4") * 1000, compression_type="HCOMPRESS_1", hcomp_scale=2)
np.savez_compressed("expected.npz", **expected)

primary = fits.Header({"TELESCOP": "Hale", "EXPTIME": 30.0, "CD1_1": 9.0})
primary["OBJECT"] = "a name that runs on " * 5 + "to its end"
primary["HIERARCH ESO DET GAIN"] = 2.1
primary.add_history("flat-fielded")
primary.add_comment("of the primary alone")
chips = [fits.ImageHDU(np.full((2, 3), 1000 * n, "u2"), name="SCI", ver=n) for n in (1, 2)]
chips[1].header.update(EXPTIME=29.5, CTYPE1="RA---TAN", CTYPE2="DEC--TAN", CDELT1=-1e-4, DATAMAX=2000, BUNIT="adu")
chips[1].header.add_comment("the second chip")
catalogue = fits.BinTableHDU.from_columns([fits.Column("FLUX", "PE()", array=[[1.0], [2.0, 3.0]])], name="CAT")
weights = fits.CompImageHDU(np.full((2, 3), 5, "i2"), name="WHT")
save("mosaic.fits", encoded(fits.PrimaryHDU(header=primary), chips[0], catalogue, chips[1], weights))
