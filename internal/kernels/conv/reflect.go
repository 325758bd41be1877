package conv

import (
	"slices"

	"github.com/cauchy/cauchy/internal/scratch"
)

// reflectedAdjoint is the adjoint of a correlation with reflecting edges, which
// is not a correlation itself. It spreads the data over the frame and margins
// around it, adds each margin to the elements that it mirrors, and crops.
type reflectedAdjoint struct {
	spread, crop *engine
	axes         []axis // of crop: from the padded array to the frame
	padded       scratch.Vectors
	size         int
}

func newReflectedAdjoint(c correlation, choose func(correlation) method) *reflectedAdjoint {
	shape := c.along(func(ax axis) int { return ax.lead() + ax.in + ax.trail() })
	r := &reflectedAdjoint{size: Size(shape)}
	c.axes, c.edge = slices.Clone(c.axes), Zero
	for a, stride := range strides(shape) {
		ax := &c.axes[a]
		r.axes = append(r.axes, axis{shape[a], ax.in, 1, -ax.lead(), stride, ax.inStride})
		ax.in, ax.inStride, ax.before = shape[a], stride, ax.before-ax.lead()
	}
	r.spread = newEngine(c.transposed(), choose)
	r.crop = newEngine(correlation{axes: r.axes, taps: []float64{1}}, chooseDirect)
	return r
}

// lead and trail are how far a correlation reads beyond the ends of src.
func (ax axis) lead() int  { return max(ax.before, 0) }
func (ax axis) trail() int { return max(ax.out+ax.taps-1-ax.before-ax.in, 0) }

func (r *reflectedAdjoint) run(dst, src []float64) {
	padded := r.padded.Get(r.size)
	r.spread.run(*padded, src)
	for _, ax := range r.axes {
		lead := -ax.before
		foldMargin(*padded, ax, 0, lead)
		foldMargin(*padded, ax, lead+ax.out, ax.in)
	}
	r.crop.run(dst, *padded)
	r.padded.Put(padded)
}

// foldMargin adds the slices lo..hi along an axis to those that they mirror.
func foldMargin(padded []float64, ax axis, lo, hi int) {
	lead, inner := -ax.before, ax.inStride
	for lo < hi {
		r := Reflect.run(lo-lead, ax.out, hi-lo)
		for base := 0; base < len(padded); base += ax.in * inner {
			for k := range r.length {
				to := padded[base+(lead+r.start+k*r.step)*inner:][:inner]
				for i, v := range padded[base+(lo+k)*inner:][:inner] {
					to[i] += v
				}
			}
		}
		lo += r.length
	}
}
