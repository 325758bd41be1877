package geo

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/operators"
)

// A RadonGather describes a gather, and the events that it is made of.
type RadonGather struct {
	// Offsets has each trace's offset, in any order and at any spacing.
	Offsets []float64

	// Samples is the length of a trace, and Interval the time between samples.
	Samples  int
	Interval float64

	// Moveouts are the events' slopes p in s/m, for t = τ + p·offset, or if
	// Parabolic their curvatures q in s/m², for t = τ + q·offset².
	Moveouts  []float64
	Parabolic bool
}

// Radon returns the operator that spreads a panel m, Moveouts × Samples, along
// lines or parabolas into a gather d, Offsets × Samples:
//
//	d(h, t) = Σₚ m(p, t − p·h),  or  Σₚ m(p, t − p·h²).
//
// Its adjoint stacks along the same curves: for lines, the slant stack. Times
// between samples are interpolated linearly, and nothing wraps around.
func Radon(gather RadonGather) (operators.Operator, error) {
	err := cmp.Or(
		imagingShape("len(Offsets)", len(gather.Offsets), "Samples", gather.Samples),
		imagingShape("len(Moveouts)", len(gather.Moveouts), "Samples", gather.Samples),
		imagingPositive("Interval", gather.Interval),
		imagingList("Offsets", gather.Offsets),
		imagingList("Moveouts", gather.Moveouts))
	if err != nil {
		return nil, fmt.Errorf("geo: Radon: %w", err)
	}

	// The delay in samples is reach × moveout, and the adjoint undoes it.
	n, reach := gather.Samples, make([]float64, len(gather.Offsets))
	for i, h := range gather.Offsets {
		if reach[i] = h / gather.Interval; gather.Parabolic {
			reach[i] *= h
		}
	}
	moveouts := slices.Clone(gather.Moveouts)
	product := func(to, from []float64, sign float64) func(dst, x []float64) error {
		return func(dst, x []float64) error {
			radonLoop.Run(pool.Parts(len(to)*len(x), imagingGrain), radonPass{dst, x, to, from, sign, n})
			return nil
		}
	}
	return operators.Func(len(reach)*n, len(moveouts)*n, product(reach, moveouts, 1), product(moveouts, reach, -1)), nil
}

// A radonPass sets trace i of dst to the sum of the traces j of src, each
// delayed by sign·to[i]·from[j] samples.
type radonPass struct {
	dst, src, to, from []float64
	sign               float64
	samples            int
}

var radonLoop = pool.NewLoop(func(p radonPass, part pool.Part) float64 {
	n := p.samples
	for i, end := part.Range(len(p.to)); i < end; i++ {
		sum := p.dst[i*n:][:n]
		clear(sum)
		for j, factor := range p.from {
			if delay := p.sign * p.to[i] * factor; math.Abs(delay) < float64(n) {
				trace, whole := p.src[j*n:][:n], math.Floor(delay)
				radonAddDelayed(sum, trace, int(whole), 1-(delay-whole))
				radonAddDelayed(sum, trace, int(whole)+1, delay-whole)
			}
		}
	}
	return 0
})

// radonAddDelayed adds weight·trace[t − delay] to sum[t].
func radonAddDelayed(sum, trace []float64, delay int, weight float64) {
	late, early := max(delay, 0), max(-delay, 0)
	floats.AddScaled(sum[late:len(sum)-early], weight, trace[early:len(trace)-late])
}
