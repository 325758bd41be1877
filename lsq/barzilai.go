package lsq

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// BarzilaiBorwein takes the step that would have been exact for the previous
// direction, which breaks steepest descent's zigzag. With a constraint it is the
// spectral projected gradient method of Birgin, Martínez and Raydan (2000).
//
// The objective may rise, but never above its highest of the last 30 iterates.
// Pick it for a constraint other than bounds on a well-conditioned problem.
type BarzilaiBorwein struct{}

// Name returns "bb".
func (BarzilaiBorwein) Name() string { return "bb" }

// Handles returns Constraints.
func (BarzilaiBorwein) Handles() Feature { return Constraints }

// Start implements [Method].
func (BarzilaiBorwein) Start(sys *System) (Iteration, error) {
	return &barzilaiBorwein{
		descent: newDescent(sys), q: sys.DataVector(), d: sys.ModelVector(), y: sys.ModelVector(), reach: sys.safeStep(),
	}, nil
}

type barzilaiBorwein struct {
	descent
	q, d, y []float64
	reach   float64

	// above holds how far recent objectives were above the present one. The
	// objectives themselves would differ by less than their rounding error.
	above [30]float64
}

func (b *barzilaiBorwein) Step() error {
	slope, length := b.aim(b.d, b.y, b.reach)
	b.sys.Apply(b.q, b.d)
	curvature := b.sys.DataDot(b.q, b.q)

	step := 1.0
	if rise := curvature/2 - slope; rise > slices.Max(b.above[:])-1e-4*slope {
		step = slope / curvature
		vec.Combine(b.y, 1, b.sys.X, step, b.d)
	}
	b.sys.moveTo(b.y)
	vec.AddScaled(b.r, -step, b.q)

	fall := step * (slope - step*curvature/2)
	for k := len(b.above) - 1; k > 0; k-- {
		b.above[k] = b.above[k-1] + fall
	}
	b.reach = b.sys.nextReach(length, curvature)
	b.lookDownhill()
	return nil
}

func (b *barzilaiBorwein) Memory() Memory {
	return b.descent.Memory().with(scalars(&b.reach), b.above[:])
}
