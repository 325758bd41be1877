"""Writes the samples in this folder with NumPy, SciPy and Pillow, so that the
readers are tested on files that they had no part in making."""

import bz2
import os
import struct

import numpy as np
import scipy.io
import scipy.sparse
from PIL import Image, ImageOps

os.chdir(os.path.dirname(os.path.abspath(__file__)))
for folder in "matrix", "picture", "other":
    os.makedirs(folder, exist_ok=True)

# Everything in matrix/ holds this.
a = np.array([[1, 0, 2], [0, 3, 0], [4, 0, 5], [0, 6, 7]], float)
for code in "u1 u2 u4 u8 i1 i2 i4 i8 f2 f4 f8 f16".split():
    np.save(f"matrix/{code}-big-fortran.npy", np.asfortranarray(a.astype(">" + code)))
with open("matrix/version3.npy", "wb") as f:
    np.lib.format.write_array(f, a, version=(3, 0))
for layout in "csr", "csc", "coo", "dia":
    scipy.sparse.save_npz(f"matrix/{layout}.npz", scipy.sparse.coo_matrix(a).asformat(layout))
scipy.sparse.save_npz("matrix/bsr.npz", scipy.sparse.bsr_matrix(a, blocksize=(2, 3)), compressed=False)
np.savez("matrix/dense.npz", a)
np.savetxt("matrix/savetxt.txt", a, header="p q r")
scipy.io.mmwrite("matrix/array.mtx", a)
scipy.io.mmwrite("matrix/coordinate.mtx", scipy.sparse.csc_matrix(a))
with open("matrix/coordinate.mtx", "rb") as plain, bz2.open("matrix/coordinate.mtx.bz2", "wb") as packed:
    packed.write(plain.read())

np.save("other/cube-fortran.npy", np.asfortranarray(np.arange(-12.0, 12).reshape(2, 3, 4)))
np.save("other/half.npy", np.array([-2.5, 2.0**-24, 65504, -np.inf], "f2"))
np.save("other/bool.npy", np.array([True, False]))
np.save("other/complex.npy", a + 1j)
np.save("other/object.npy", np.array([None]))
np.save("other/fields.npy", np.zeros(2, [("x", "f8")]))
np.savez_compressed("other/pair.npz", A=a, b=a @ [1, 2, 3])
with bz2.open("other/bomb.bz2", "wb") as f:
    f.write(b"0\n" * (100 << 20))


# Each file in picture/ has beside it what Pillow shows, and any alpha.
def picture(name, image, mode, **options):
    path = "picture/" + name
    image.save(path, **options)
    shown = ImageOps.exif_transpose(Image.open(path))
    if mode == "I":
        np.save(path + ".npy", np.asarray(shown).astype("u2"))
        return
    rgba = shown.convert("RGBA")
    np.save(path + ".npy", np.asarray(rgba.convert(mode)).astype("u2") * 257)
    if rgba.getextrema()[3][0] < 255:
        np.save(path + ".alpha.npy", np.asarray(rgba)[..., 3].astype("u2") * 257)


y, x = np.mgrid[:5, :7]
planes = np.dstack([30 * x + 9 * y, 50 * y, 240 - 20 * x, 10 * x * y]).astype("u1")
rgba = Image.fromarray(planes)
rgb, grey = rgba.convert("RGB"), Image.fromarray(planes[..., 0])
picture("grey1.png", grey.convert("1"), "L")
picture("grey8.png", grey, "L")
picture("grey16.png", Image.fromarray((9001 * x + 777 * y).astype("u2")), "I")
picture("grey-alpha.png", rgba.convert("LA"), "L")
picture("grey-palette.png", grey.convert("P"), "L")
picture("palette.png", rgb.quantize(16), "RGB", transparency=2)
picture("rgb.png", rgb, "RGB")
picture("rgba.png", rgba, "RGB")
picture("progressive.jpg", rgb, "RGB", quality=100, subsampling=0, progressive=True)
picture("cmyk.jpg", rgb.convert("CMYK"), "RGB", quality=100)
for orientation in range(1, 9):
    order, mark = ("<", b"II") if orientation % 2 else (">", b"MM")
    tiff = mark + struct.pack(order + "HIHHHIHHI", 42, 8, 1, 0x112, 3, 1, orientation, 0, 0)
    picture(f"turned{orientation}.jpg", grey, "L", quality=100, optimize=True, exif=b"Exif\0\0" + tiff)
