package smooth

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Exact is an [optimize.Linesearcher] that goes to a minimum along the line.
// With [optimize.GradientDescent] it is Cauchy's steepest descent.
//
// It finds a zero of the slope by safeguarded secants, so that a quadratic
// usually takes two evaluations.
type Exact struct {
	// Tolerance is the fraction of the first slope that may remain. Zero means 1e-10.
	Tolerance float64

	ceiling, firstSlope float64
	step                float64 // Being evaluated.
	lastStep, lastSlope float64
	lo, hi              float64 // A minimum lies between them.
	trials              int
}

// Init implements [optimize.Linesearcher].
func (e *Exact) Init(value, derivative, step float64) optimize.Operation {
	*e = Exact{
		Tolerance:  e.Tolerance,
		ceiling:    value + 1e-10*math.Abs(value), // Values drown in rounding long before slopes do.
		firstSlope: derivative, lastSlope: derivative,
		step: step, hi: math.Inf(1),
	}
	return bothEvaluations
}

// Iterate implements [optimize.Linesearcher].
func (e *Exact) Iterate(value, derivative float64) (optimize.Operation, float64, error) {
	if err := checkFraction("Tolerance", e.Tolerance); err != nil {
		return optimize.NoOperation, 0, fmt.Errorf("smooth: %w", err)
	}
	low := value <= e.ceiling && vec.Finite(derivative)
	if low && derivative < 0 {
		e.lo = e.step
	} else {
		e.hi = e.step
	}
	level := math.Abs(derivative) <= -cmp.Or(e.Tolerance, 1e-10)*e.firstSlope
	if low && (level || e.hi-e.lo <= 1e-12*e.lo) {
		return optimize.MajorIteration, e.step, nil
	}
	if e.trials++; e.trials > 200 {
		return optimize.NoOperation, 0, fmt.Errorf("smooth: found no minimum along the line: %w", optimize.ErrLinesearcherFailure)
	}

	next := e.step - derivative*(e.step-e.lastStep)/(derivative-e.lastSlope)
	inside := e.lo < next && next < e.hi
	switch open := math.IsInf(e.hi, 1); {
	case open && inside:
		next = min(next, 1e3*e.step)
	case open:
		next = 4 * e.step
	case !inside || e.trials > 6 && e.trials%2 == 0: // Secants alone can crawl.
		next = (e.lo + e.hi) / 2
	}
	e.lastStep, e.lastSlope, e.step = e.step, derivative, next
	return bothEvaluations, next, nil
}
