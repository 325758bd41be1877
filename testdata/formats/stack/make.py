"""Makes the TIFF and BMP samples in this folder, and the arrays that they hold."""
import numpy as np
import tifffile
from PIL import Image

rng = np.random.default_rng(1)
grey, rgb, stack = (rng.integers(0, 256, s, np.uint8) for s in [(18, 5), (18, 5, 3), (3, 4, 3)])
page = dict(photometric="minisblack")
for name, a, options in [
    ("tiles", rgb, dict(tile=(16, 16), compression="zlib", predictor=True)),
    ("big", stack * np.uint16(251), dict(page, bigtiff=True, byteorder=">")),
    ("signed", grey.astype("i2") - 99, dict(rowsperstrip=4, compression="zlib", predictor=True)),
    ("int32", grey.astype("i4") * -70001, {}),
    ("float64", grey / 7, {}),
    ("imagej", stack.astype("f4"), dict(page, imagej=True, truncate=True)),
]:
    tifffile.imwrite(name + ".tif", a, **options)
    np.save(name + ".tif.npy", a / np.iinfo(a.dtype).max if a.dtype.kind == "u" else a)
tifffile.imwrite("planar.tif", rgb.transpose(2, 0, 1), photometric="rgb", planarconfig="separate")
np.save("planar.tif.npy", rgb / 255)
colour = Image.fromarray(rgb)
for name, image, options in [
    ("lzw.tif", colour, dict(compression="tiff_lzw", tiffinfo={317: 2})),
    ("float.tif", Image.fromarray(grey / np.float32(7)), dict(compression="tiff_lzw", tiffinfo={317: 3})),
    ("packbits.tif", Image.fromarray(grey // 200), dict(compression="packbits")),
    ("bilevel.tif", Image.fromarray(grey > 99), {}),
    ("palette.tif", colour.quantize(16), {}),
    ("rgb.bmp", colour, {}),
    ("grey.bmp", Image.fromarray(grey), {}),
]:
    image.save(name, **options)
    a = np.array(image.convert({"P": "RGB", "1": "L"}.get(image.mode, image.mode)))
    np.save(name + ".npy", a if image.mode == "F" else a / 255)
