package deblur

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/scratch"
)

// optics is the blur on a periodic grid, where it is diagonal in frequency. All
// tiles share one.
type optics struct {
	shape    []int
	size     int
	plan     *fft.Plan
	transfer fft.Tile // the PSF's spectrum, in the plan's order
	spare    scratch.List[fft.Tile]
}

func newOptics(shape []int, psf PSF) *optics {
	o := &optics{shape: shape, size: size(shape), plan: fft.NewPlan(shape)}
	o.transfer = o.wrapped(psf)
	o.plan.Transform(o.transfer)
	return o
}

// wrapped lays a kernel on the grid, with its centre at index 0.
func (o *optics) wrapped(kernel PSF) fft.Tile {
	t := fft.NewTile(o.size)
	for i, v := range kernel.Data {
		index := 0
		for axis, at := range position(i, kernel.Shape) {
			index = index*o.shape[axis] + modulo(at-kernel.Shape[axis]/2, o.shape[axis])
		}
		t.Re[index] += v
	}
	return t
}

// roughness returns the spectrum of DᵀD, for the differences D along the axes.
func (o *optics) roughness(axes []int) []float64 {
	t := fft.NewTile(o.size)
	for _, axis := range axes {
		stride := size(o.shape[axis+1:])
		t.Re[0] += 2
		t.Re[stride*(1%o.shape[axis])]--
		t.Re[stride*(o.shape[axis]-1)]--
	}
	o.plan.Transform(t)
	for i, v := range t.Re {
		t.Re[i] = math.Abs(v)
	}
	return t.Re
}

// gain returns the share of power that the blur keeps at frequency i.
func (o *optics) gain(i int) float64 {
	return o.transfer.Re[i]*o.transfer.Re[i] + o.transfer.Im[i]*o.transfer.Im[i]
}

// borrow returns work space with arbitrary contents, to be put back in spare.
func (o *optics) borrow() *fft.Tile {
	t := o.spare.Get()
	if t.Re == nil {
		*t = fft.NewTile(o.size)
	}
	return t
}

// filter sets each plane of dst to that of src times a real kernel's spectrum.
func (o *optics) filter(dst, src [][]float64, spectrum fft.Tile) {
	work := o.borrow()
	defer o.spare.Put(work)
	for c := 0; c < len(src); c += 2 {
		// Two real planes travel as one complex one.
		pair := fft.Tile{Re: dst[c], Im: work.Im}
		copy(pair.Re, src[c])
		if c+1 < len(src) {
			pair.Im = dst[c+1]
			copy(pair.Im, src[c+1])
		} else {
			clear(pair.Im)
		}
		o.plan.Filter(pair, spectrum)
	}
}

func modulo(i, n int) int { return (i%n + n) % n }
