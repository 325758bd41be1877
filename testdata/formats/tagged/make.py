"""Makes the pictures with metadata, in the current folder. Needs tifffile and Pillow.

Every sample of a hyperstack is 100 t + 10 z + c, so that it tells where it belongs.
"""
import io
import struct

import numpy as np
import tifffile
from PIL import Image

SIZES = dict(T=2, Z=3, C=2, Y=4, X=5)


def stack(axes):
    index = np.indices([SIZES[a] for a in axes])
    return sum(dict(T=100, Z=10, C=1).get(a, 0) * i for a, i in zip(axes, index)).astype('u2')


def described(name, text, data):
    tifffile.imwrite(name, data, description=text.encode(), metadata=None, photometric='minisblack')


def ome(tiffdata):
    return f'''<?xml version="1.0" encoding="UTF-8"?><!-- A comment -->
<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:1">
<Instrument ID="Instrument:0"><Objective ID="Objective:0" LensNA="0.3"/><Objective ID="Objective:1" LensNA="1.4"/></Instrument>
<Image ID="Image:0" Name="cell &amp; bead"><ObjectiveSettings ID="Objective:1" RefractiveIndex="1.515"/>
<Pixels ID="Pixels:0" DimensionOrder="XYCZT" Type="uint16" SizeX="5" SizeY="4" SizeZ="3" SizeC="2" SizeT="1"
 PhysicalSizeX="0.1" PhysicalSizeXUnit="µm" PhysicalSizeY="0.2" PhysicalSizeZ="0.3">
<Channel ID="Channel:0:0" Name="DAPI" EmissionWavelength="461"/><Channel ID="Channel:0:1" Name="GFP" Fluor="EGFP" EmissionWavelength="0.509" EmissionWavelengthUnit="µm"/>
{tiffdata}</Pixels></Image></OME>'''


def planes(places):
    return ''.join(f'<TiffData IFD="{i}" FirstZ="{z}" FirstC="{c}"/>' for i, (z, c) in enumerate(places))


ramp = np.arange(256, dtype='u1')
green, red = np.array([0 * ramp, ramp, 0 * ramp]), np.array([ramp, 0 * ramp, 0 * ramp])
imagej = dict(axes='TZCYX', spacing=300, unit='nm', finterval=500, tunit='ms')
tifffile.imwrite('imagej.tif', stack('TZCYX'), imagej=True, resolution=((1, 100), (1, 200)), metadata=dict(imagej, Labels=['a'] * 12, LUTs=[green, red]))
tifffile.imwrite('one-directory.tif', stack('TZCYX'), imagej=True, truncate=True, resolution=((1, 100), (1, 200)), metadata=imagej)
tifffile.imwrite('lut.tif', ramp[:20].reshape(4, 5), imagej=True, colormap=green.astype('u2') * 256)
for order in 'TZC', 'TCZ', 'ZTC', 'ZCT', 'CTZ', 'CZT':
    tifffile.imwrite(f'{order}.ome.tif', stack(order + 'YX'), photometric='minisblack', metadata=dict(
        axes=order + 'YX', PhysicalSizeX=0.1, PhysicalSizeY=200, PhysicalSizeYUnit='nm', PhysicalSizeZ=0.3, TimeIncrement=0.5))
tifffile.imwrite('shaped.tif', stack('CZYX'), photometric='minisblack', metadata=dict(axes='CZYX'))
tifffile.imwrite('as-colour.tif', stack('ZYX'), photometric='rgb', planarconfig='separate', metadata=dict(axes='ZYX'))
tifffile.imwrite('unnamed.tif', stack('CZYX'), photometric='minisblack')
for name, second in ('positions', 'ZCYX'), ('unlike', 'ZYX'):
    with tifffile.TiffWriter(name + '.ome.tif') as w:
        for axes in 'ZCYX', second:
            w.write(stack(axes), photometric='minisblack', metadata=dict(axes=axes))
described('mapped.ome.tif', ome(planes((z, c) for c in range(2) for z in range(3))), stack('CZYX'))
shuffled = [(2, 0), (0, 1), (1, 1), (0, 0), (2, 1), (1, 0)]
described('shuffled.ome.tif', ome(planes(shuffled)), np.array([stack('ZCYX')[p] for p in shuffled]))
part = '<TiffData IFD="{}" FirstZ="{}" FirstC="{}"><UUID FileName="{}.tif">urn:uuid:{}</UUID></TiffData>'.format
described('one-channel.ome.tif', ome(''.join(part(z, z, c, c, c) for z, c in shuffled)), stack('CZYX')[1])
described('one-slice.ome.tif', ome(''.join(part(c, z, c, z, z) for z, c in shuffled)), stack('ZCYX')[1])


def directory(entries, next=0):
    return struct.pack('<H', len(entries)) + b''.join(struct.pack('<HHII', *e) for e in entries) + struct.pack('<I', next)


# A little-endian record: turned, with an exposure of 1/250 s, the stored size and a thumbnail.
thumbnail = io.BytesIO()
Image.new('L', (2, 2)).save(thumbnail, 'JPEG')
exif = b'Exif\0\0II*\0\x08\0\0\0' + directory([(272, 2, 4, int.from_bytes(b'Cam\0', 'little')), (274, 3, 1, 6), (34665, 4, 1, 50)], 100)
exif += directory([(33434, 5, 1, 92), (40962, 4, 1, 16), (40963, 3, 1, 8)]) + struct.pack('<II', 1, 250)
exif += directory([(513, 4, 1, 130), (514, 4, 1, thumbnail.tell())]) + thumbnail.getvalue()
photo = Image.fromarray(np.broadcast_to(np.arange(0, 256, 16, dtype='u1')[:, None], (8, 16, 3)).copy())
for name in 'photo.jpg', 'photo.png':
    photo.save(name, exif=exif, icc_profile=bytes(16) + b'RGB ' + bytes(108), dpi=(300, 150), quality=100)
