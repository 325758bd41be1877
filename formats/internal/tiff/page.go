package tiff

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/picture"
)

// Values of tags.
const (
	whiteIsZero = 0
	blackIsZero = 1
	rgb         = 2
	paletted    = 3

	unsigned = 1
	signed   = 2
	floating = 3

	uncompressed = 1
	lzwCoded     = 5
	deflated     = 8
	packBits     = 32773
	oldDeflated  = 32946

	noPredictor      = 1
	differenced      = 2
	floatDifferenced = 3

	premultiplied = 1
	straightAlpha = 2

	separatePlanes = 2

	thumbnailOrMask = 1 | 4
)

const maxSamples = 1<<16 - 1

// A kind is what all the pages of a stack have in common.
type kind struct {
	width, height, samples, bits, format, photometric, alpha int
	orientation                                              picture.Orientation
}

// A page is stored in blocks, which are strips or tiles.
type page struct {
	kind
	*directory
	compression, predictor, planes int
	blockWidth, blockHeight        int
	offsetsTag, lengthsTag         uint16
	shift                          uint64 // from the directory's offsets to the page's own
}

// newPage takes a palette or an inverted scale for a mere choice of display if the
// samples are known to be intensities.
func newPage(d *directory, intensities bool) (page, error) {
	p := page{directory: d, planes: 1, compression: d.number(tagCompression, uncompressed), predictor: d.number(tagPredictor, noPredictor)}
	p.kind = kind{width: d.number(tagWidth, 0), height: d.number(tagHeight, 0), samples: d.number(tagSamples, 1),
		bits: d.number(tagBits, 1), format: d.number(tagSampleFormat, unsigned), photometric: d.number(tagPhotometric, blackIsZero),
		orientation: picture.Orientation(d.number(tagOrientation, 1))}
	if intensities && (p.photometric == paletted || p.photometric == whiteIsZero) {
		p.photometric = blackIsZero
	}
	if extra := d.number(tagExtraSamples, straightAlpha); p.samples == p.colours()+1 && (extra == premultiplied || extra == straightAlpha) {
		p.alpha = extra
	}
	if d.number(tagPlanar, 1) == separatePlanes {
		p.planes = p.samples
	}
	if p.compression == uncompressed || p.compression == packBits {
		p.predictor = noPredictor
	}
	p.blockWidth, p.blockHeight = p.width, min(d.number(tagRowsPerStrip, p.height), p.height)
	p.offsetsTag, p.lengthsTag = tagStripOffsets, tagStripBytes
	if width := d.number(tagTileWidth, 0); width > 0 {
		p.blockWidth, p.blockHeight = width, d.number(tagTileHeight, 0)
		p.offsetsTag, p.lengthsTag = tagTileOffsets, tagTileBytes
	}
	p.validate()
	return p, d.err
}

func (p page) validate() {
	wide := p.bits == 32 || p.bits == 64
	whole := wide || p.bits == 8 || p.bits == 16
	readable := p.format == floating && wide || p.format == signed && whole || p.format == unsigned && (wide || 1 <= p.bits && p.bits <= 16)
	switch {
	case p.width == 0 || p.height == 0 || p.blockHeight == 0:
		p.failf("the page's size is missing or zero")
	case !slices.Contains([]int{uncompressed, lzwCoded, deflated, oldDeflated, packBits}, p.compression):
		p.failf("compression %d is not supported; save with none, LZW, deflate or PackBits", p.compression)
	case p.photometric > paletted:
		p.failf("colour space %d is not supported; save as grey or RGB", p.photometric)
	case p.samples < p.colours() || p.samples > maxSamples:
		p.failf("%d samples a pixel do not suit the colour space", p.samples)
	case !readable || p.photometric == paletted && (p.bits > 8 || p.format != unsigned):
		p.failf("%d-bit samples of format %d are not supported; save as real integers, float32 or float64", p.bits, p.format)
	case slices.ContainsFunc(p.list(tagBits, 4), func(bits uint64) bool { return bits != uint64(p.bits) }):
		p.failf("the channels differ in depth")
	case p.predictor != noPredictor && (!whole || p.predictor != differenced && p.predictor != floatDifferenced):
		p.failf("predictor %d is not supported for %d-bit samples", p.predictor, p.bits)
	case p.number(tagFillOrder, 1) != 1:
		p.failf("reversed bit order is not supported")
	}
}

// colours counts the stored samples that make up a pixel's colour.
func (k kind) colours() int {
	if k.photometric == rgb {
		return 3
	}
	return 1
}

// bands counts the grey pictures that share a page.
func (k kind) bands() int {
	if k.photometric <= blackIsZero && k.alpha == 0 {
		return k.samples
	}
	return 1
}

// depth is 8 or 16 for samples that are scaled to 0..1, and otherwise that of the
// float that holds them.
func (k kind) depth() int {
	switch {
	case k.format == floating:
		return k.bits
	case k.bits > 16:
		return 64
	case k.format == signed:
		return 32
	case k.bits > 8:
		return 16
	}
	return 8
}

func (k kind) white() float64 { return math.Ldexp(1, k.bits) - 1 }

// decoder returns the meaning of a stored word.
func (k kind) decoder() func(uint64) float64 {
	bits, white := k.bits, k.white()
	switch {
	case k.format == floating:
		return func(word uint64) float64 { return picture.Float(word, bits) }
	case k.format == signed:
		return func(word uint64) float64 { return float64(picture.Signed(word, bits)) }
	case bits > 16:
		return func(word uint64) float64 { return float64(word) }
	case k.photometric == whiteIsZero:
		return func(word uint64) float64 { return (white - float64(word)) / white }
	}
	return func(word uint64) float64 { return float64(word) / white }
}

// palette returns all the reds, then the greens, then the blues.
func (p page) palette() (levels []uint64, coloured bool) {
	if p.photometric != paletted {
		return nil, false
	}
	n := 1 << p.bits
	if levels = p.list(tagPalette, 3*n); len(levels) < 3*n {
		p.failf("the palette is missing or short")
		return nil, false
	}
	if slices.Max(levels) > 0xff { // Some writers store 8-bit levels as they are.
		for i := range levels {
			levels[i] = levels[i] >> 8 & 0xff
		}
	}
	return levels, !slices.Equal(levels[:n], levels[n:2*n]) || !slices.Equal(levels[:n], levels[2*n:])
}
