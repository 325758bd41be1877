// Package denoise removes noise by non-local collaborative filtering, the idea
// of BM3D (Dabov, Foi, Katkovnik and Egiazarian, 2007). Patches that look alike
// are stacked, the stack is shrunk in a transform where it is sparse, and each
// pixel becomes a weighted mean of the patches that cover it.
//
// Finding the groups and filtering them are separate steps, so an iteration can
// keep its groups for a while. No result depends on the number of workers.
package denoise

import (
	"math"
	"sync"

	"github.com/cauchy/cauchy/internal/kernels/patch"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// A Filter denoises finite arrays of one shape, held as one row-major plane for
// each channel. It is not safe for concurrent use.
type Filter struct {
	layout
	effort
	palette palette
	bands   [][]group
	offsets []offset

	noisy, pilot, sum [][]float32

	// weights holds each patch's weight at its corner, after a margin of zeros.
	weights [][]float32
}

// New returns a filter for arrays with any number of axes, none of them empty.
// The last two axes that are longer than 1 make a picture, and any before them a
// stack of pictures, among which a group may be spread.
func New(shape []int, channels int) *Filter { return newFilter(shape, channels, thorough) }

func newFilter(shape []int, channels int, e effort) *Filter {
	f := &Filter{layout: newLayout(shape), effort: e}
	through, down := f.bandCounts()
	f.bands, f.offsets = make([][]group, through*down), f.search(e.reach)
	for range channels {
		f.noisy, f.pilot = append(f.noisy, f.plane()), append(f.pilot, f.plane())
		f.sum, f.weights = append(f.sum, f.plane()), append(f.weights, make([]float32, f.margin()+len(f.noisy[0])))
	}
	return f
}

// shrink sets dst to noisy without the coefficients that, in pilot, are smaller
// than about their thresholds. The pilot is a guess at the truth, if only noisy
// itself, for which 2.5 standard deviations of the noise make a good threshold.
// Faint components, such as a photograph's colours, get only the groups on those lattices.
// dst may be either input. [Filter.Match] must have been called.
func (f *Filter) shrink(dst, noisy, pilot [][]float64, thresholds Spectrum, faint lattices) {
	f.palette.span(noisy, pilot)
	if f.palette.unit == flat {
		for c := range dst {
			copy(dst[c], noisy[c])
		}
		return
	}
	var levels patch.Block
	for i, threshold := range thresholds {
		// Within these limits float32 neither overflows nor divides 0 by 0.
		levels[i] = float32(math.Pow(min(max(threshold/f.palette.unit, 1e-7), 1e3), 4))
	}
	f.load(f.noisy, noisy)
	f.load(f.pilot, pilot)
	channels := len(noisy)
	pool.Do(2*channels, func(part pool.Part) { clear([2][][]float32{f.sum, f.weights}[part.Index%2][part.Index/2]) })
	for _, set := range f.apart() {
		if len(set) == 0 {
			continue
		}
		pool.Do(len(set)*channels, func(part pool.Part) {
			band, c := f.bands[set[part.Index/channels]], part.Index%channels
			groups := groupPairs.Get().(*[2]patch.Group)
			defer groupPairs.Put(groups)
			g, guess, weights := &groups[0], &groups[1], f.weights[c][f.margin():]
			use := allLattices
			if c >= f.palette.strong {
				use = faint
			}
			for i := range band {
				if band[i].in&use == 0 {
					continue
				}
				g.Analyse(f.noisy[c], f.stride, &band[i].corners)
				guess.Analyse(f.pilot[c], f.stride, &band[i].corners)
				// The fewer coefficients a group keeps, the less noise it carries.
				trust := float32(1 / math.Sqrt(float64(max(g.Shrink(guess, &levels), 1))))
				g.Synthesise(f.sum[c], f.stride, &band[i].corners, &taper, trust)
				for _, corner := range &band[i].corners {
					weights[corner] += trust
				}
			}
		})
	}
	f.store(dst)
}

// groupPairs keeps groups off the stack, where they would straddle cache lines.
var groupPairs = sync.Pool{New: func() any { return new([2]patch.Group) }}

// taper plays down the rim of a patch, where its estimate is worst. It is a bell along each axis.
var bell, taper = func() (bell [patch.Side]float32, window patch.Block) {
	for i := range bell {
		bell[i] = float32(math.Sin(math.Pi * (float64(i) + 1) / (patch.Side + 1)))
	}
	for i := range window {
		window[i] = bell[i/patch.Side] * bell[i%patch.Side]
	}
	return bell, window
}()
