package deblur

import (
	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/tv"
)

// A reading says what a datum tells about the blurred scene.
type reading = uint8

const (
	missing reading = 0                // nothing
	atLeast reading = tv.FromBelow     // a lower limit: it was clipped at white
	atMost  reading = tv.FromAbove     // an upper limit: it was clipped at black
	known   reading = atLeast | atMost // its value, but for noise
)

// binds reports whether a datum b counts against the prediction v.
func binds(r reading, v, b float64) bool {
	return r == known || r == atLeast && v < b || r == atMost && v > b
}

// A tile is one piece of the problem, on the periodic grid of its [optics]. What
// lies beyond its data is padding, where readings are missing. Each array has
// one row-major plane for each channel, in units that make the image's largest
// magnitude about 1.
type tile struct {
	*optics
	spans    []span // where it lies along each axis
	data     [][]float64
	readings [][]reading

	// noise is the standard deviation of a datum, with errors of the PSF and of
	// compression. It is positive, and the same for all tiles.
	noise float64
	// strength is the user's factor on the prior's weight.
	strength float64
	// floor is the least value of the sharp image: 0, or −Inf for signed data.
	floor float64
	// ties hold the pixels beyond the frame to what the boundary says of them.
	ties []tie

	// x is the sharp image so far, and blurred is x seen through the PSF.
	x, blurred [][]float64

	lent []*fft.Tile // memory that release hands back
}

// A tie makes a set of pixels equal, or zero.
type tie struct {
	pixels []int
	zero   bool
}

// A stage improves a tile's x under one prior.
type stage interface {
	// step makes iteration k, counting from 0, and reports whether that was the
	// last. It leaves the tile's x and blurred up to date.
	step(k int) (last bool)
}

// planes returns zeros in the form of x.
func (t *tile) planes() [][]float64 {
	planes := make([][]float64, len(t.data))
	for c := range planes {
		planes[c] = make([]float64, t.size)
	}
	return planes
}

// planePairs returns two arrays in the form of x, with arbitrary contents. They
// last until release, so that a large image leaves no garbage behind its tiles.
func (t *tile) planePairs(count int) (first, second [][]float64) {
	for range count {
		pair := t.borrow()
		t.lent = append(t.lent, pair)
		first, second = append(first, pair.Re), append(second, pair.Im)
	}
	return first, second
}

func (t *tile) release() {
	for _, pair := range t.lent {
		t.spare.Put(pair)
	}
	t.lent = nil
}

// tieUp moves one plane to the nearest that meets the boundary condition.
func (t *tile) tieUp(plane []float64) {
	for _, tie := range t.ties {
		mean := 0.0
		if !tie.zero {
			for _, i := range tie.pixels {
				mean += plane[i] / float64(len(tie.pixels))
			}
		}
		for _, i := range tie.pixels {
			plane[i] = mean
		}
	}
}
