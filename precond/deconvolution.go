package precond

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scratch"
	"github.com/cauchy/cauchy/operators"
)

// A deconvolution pads a grid with zeros to a period, divides its spectrum by a
// positive one, and cuts the grid out again.
//
// Across padding it is harmless for a period to end in a change of sign. Axis 0
// then folds in two: its halves become the real and imaginary parts of a periodic
// array, once that is given a quarter turn over its length. This halves the FFT.
type deconvolution struct {
	shape, period []int        // If folded, the period is that of one half.
	turns         []complex128 // One for each index along axis 0, or nil if not folded.
	filter        func(t fft.Tile)
	size          int
	tiles         scratch.List[fft.Tile]
}

// newDeconvolution returns the inverse of a kernel that is centred on index 0.
func newDeconvolution(kernel []float64, shape, period []int) (operators.Operator, error) {
	if kernel[0] < 1e-290 { // The operator does not see this grid.
		return operators.Identity(len(kernel)), nil
	}
	d, fast := &deconvolution{shape: slices.Clone(shape), period: slices.Clone(period), size: 1}, true
	if len(shape) > 1 && period[0] > shape[0] && period[0]%2 == 0 {
		d.period[0] /= 2
		for i := range d.period[0] {
			d.turns = append(d.turns, cmplx.Rect(1, math.Pi*float64(i)/float64(period[0])))
		}
	}
	for axis, n := range d.period {
		d.size, fast = d.size*n, fast && n == fft.Length(n, axis == len(period)-1)
	}
	spectrum, padded := fft.NewTile(d.size), make([]float64, d.size/d.period[0]*period[0])
	moveInto(padded, period, kernel, shape, func(axis, i int) int {
		if 2*i < shape[axis] {
			return i
		}
		return i + period[axis] - shape[axis]
	})
	copy(spectrum.Re, padded)
	vec.Scale(spectrum.Im[:len(padded)-d.size], -1, padded[d.size:]) // The negative lags, if folded.
	d.turn(spectrum, 1)
	if fast {
		plan := fft.NewPlan(d.period)
		plan.Transform(spectrum)
		d.filter = func(t fft.Tile) { plan.Filter(t, spectrum) }
	} else {
		plan, err := fft.NewFourier(d.period)
		if err != nil {
			return nil, err
		}
		vec.Scale(spectrum.Re, math.Sqrt(float64(d.size)), spectrum.Re)
		vec.Scale(spectrum.Im, math.Sqrt(float64(d.size)), spectrum.Im)
		plan.Forward(spectrum)
		d.filter = func(t fft.Tile) {
			plan.Forward(t)
			vec.Mul(t.Re, t.Re, spectrum.Re)
			vec.Mul(t.Im, t.Im, spectrum.Re)
			plan.Inverse(t)
		}
	}
	invertSpectrum(spectrum)
	return operators.Func(len(kernel), len(kernel), d.apply, d.apply), nil
}

// invertSpectrum replaces a spectrum by a real and positive reciprocal. That of a
// true convolution's AᵀA is neither complex nor negative, so such parts are error.
func invertSpectrum(s fft.Tile) {
	const least = 1e-6 // of the peak, for when nothing damps the frequencies that A loses
	floor := least*slices.Max(s.Re) + max(-slices.Min(s.Re), 0)
	for i, re := range s.Re {
		s.Re[i] = 1 / max(re+math.Abs(s.Im[i]), floor)
	}
	clear(s.Im)
}

func (d *deconvolution) apply(dst, x []float64) error {
	t := d.tiles.Get()
	defer d.tiles.Put(t)
	if t.Re == nil {
		*t = fft.NewTile(d.size)
	}
	clear(t.Re)
	clear(t.Im)
	if len(d.shape) == 1 {
		copy(t.Re, x)
		d.filter(*t)
		copy(dst, t.Re)
		return nil
	}
	planes := [...][]float64{t.Re, t.Im}
	from, to := len(x)/d.shape[0], d.size/d.period[0]
	for i := range d.shape[0] {
		copyCorner(planes[i/d.period[0]][i%d.period[0]*to:][:to], d.period[1:], x[i*from:][:from], d.shape[1:])
	}
	d.turn(*t, 1)
	d.filter(*t)
	d.turn(*t, -1)
	for i := range d.shape[0] {
		copyCorner(dst[i*from:][:from], d.shape[1:], planes[i/d.period[0]][i%d.period[0]*to:][:to], d.period[1:])
	}
	return nil
}

// turn multiplies a folded tile by the turns, or for direction −1 divides it.
func (d *deconvolution) turn(t fft.Tile, direction float64) {
	row := d.size / d.period[0]
	for i, z := range d.turns {
		re, im, cos, sin := t.Re[i*row:][:row], t.Im[i*row:][:row], real(z), direction*imag(z)
		for j := range re {
			re[j], im[j] = cos*re[j]-sin*im[j], sin*re[j]+cos*im[j]
		}
	}
}

// copyCorner copies the elements whose indices both arrays have.
func copyCorner(dst []float64, dstShape []int, src []float64, srcShape []int) {
	if len(dstShape) == 1 {
		copy(dst, src)
		return
	}
	to, from := len(dst)/dstShape[0], len(src)/srcShape[0]
	for i := range min(dstShape[0], srcShape[0]) {
		copyCorner(dst[i*to:][:to], dstShape[1:], src[i*from:][:from], srcShape[1:])
	}
}

// moveInto copies src into dst, with index i along each axis going to place(axis, i).
func moveInto(dst []float64, dstShape []int, src []float64, srcShape []int, place func(axis, i int) int) {
	places := make([][]int, len(srcShape))
	for axis, n := range srcShape {
		places[axis] = make([]int, n)
		for i := range n {
			places[axis][i] = place(axis, i)
		}
	}
	var move func(dst, src []float64, axis int)
	move = func(dst, src []float64, axis int) {
		to, from := len(dst)/dstShape[axis], len(src)/srcShape[axis]
		for i, j := range places[axis] {
			if axis == len(places)-1 {
				dst[j] = src[i]
			} else {
				move(dst[j*to:][:to], src[i*from:][:from], axis+1)
			}
		}
	}
	move(dst, src, 0)
}
