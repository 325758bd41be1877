package spectral

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// moveByProx moves the split of H x for any f, and leaves its reflection in place of H x.
func (a *ADMM) moveByProx() (moved float64) {
	for c, ch := range a.double.channels {
		// Beyond the data a copy is its split, so the move is that of a gap.
		a.eachDataLine(c, func(v, blurred, z []float64) {
			for j := range v {
				blurred[j] += v[j] - z[j]
			}
		})
		moved += vec.CombineHere(ch.blurred, 1, ch.blurred, -1, ch.prediction)
		vec.CombineHere(ch.prediction, 1, ch.prediction, tv.Relaxation, ch.blurred)
		copy(ch.blurred, ch.prediction)
		a.Data.Take(a.share(a.fitted, c), ch.prediction)
	}
	a.Prox(a.fitted, 1/a.onData)
	var squares float64
	for c := range a.double.channels {
		a.eachDataLine(c, func(v, blurred, z []float64) {
			squares += vec.CombineHere(blurred, 1, z, -1, v)
			vec.CombineHere(blurred, 1, blurred, 1, z)
		})
	}
	a.Forces = a.onData * math.Sqrt(squares)
	return a.onData * moved
}

// eachDataLine visits a channel's split of H x, H x and the split's copy, where there are data.
func (a *ADMM) eachDataLine(c int, visit func(v, blurred, z []float64)) {
	ch, fitted, width := &a.double.channels[c], a.share(a.fitted, c), a.Data.Width()
	for k, start := range a.Data.Starts {
		visit(ch.prediction[start:][:width], ch.blurred[start:][:width], fitted[k*width:][:width])
	}
}
