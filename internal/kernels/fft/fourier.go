package fft

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/lines"
)

// A Fourier is the unitary discrete Fourier transform of arrays of any one shape.
// Unlike a [Plan] it keeps the natural order and runs in parallel. It is safe for
// concurrent use, and allocates nothing once it is warm.
type Fourier struct{ axes []fourierAxis }

type fourierAxis struct {
	lines     *lines.Set
	transform lines.Transform
}

// NewFourier plans for a shape of positive lengths.
func NewFourier(shape []int) (*Fourier, error) {
	f := new(Fourier)
	return f, eachAxis(shape, func(p *linePlan, set *lines.Set) {
		f.axes = append(f.axes, fourierAxis{set, p.fourier})
	})
}

// Forward transforms t in place.
func (f *Fourier) Forward(t Tile) {
	for _, axis := range f.axes {
		axis.lines.Apply(axis.transform, t.Re, t.Im)
	}
}

// Inverse undoes Forward.
func (f *Fourier) Inverse(t Tile) { f.Forward(t.swapped()) }

func (p *linePlan) fourier(batch []float64) {
	w, scale := p.worker(), 1/math.Sqrt(float64(p.n))
	defer p.workers.Put(w)
	for line := range slices.Chunk(batch, 2*p.n) {
		re, im := line[:p.n], line[p.n:]
		for i := range w.in {
			w.in[i] = complex(scale*re[i], scale*im[i])
		}
		w.transform()
		for i, z := range w.out {
			re[i], im[i] = real(z), imag(z)
		}
	}
}
