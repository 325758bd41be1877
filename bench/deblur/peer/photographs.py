# Saves photographs as NAME.npy, from 0 to 1 with colour last: photographs.py FOLDER.
import os, sys
import numpy as np
import scipy.misc, skimage.data
from skimage import io

def save(name, picture):
    np.save(os.path.join(sys.argv[1], name), picture / 255)

for name in "astronaut.png brick.png camera.png chelsea.png coffee.png coins.png grass.png gravel.png moon.png motorcycle_left.png rocket.jpg".split():
    save(name[:-4].removesuffix("_left"), io.imread(os.path.join(os.path.dirname(skimage.data.__file__), name)))
save("ascent", scipy.misc.ascent())
save("face", scipy.misc.face())
