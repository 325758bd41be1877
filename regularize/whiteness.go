package regularize

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// Whiteness stops once the residual looks most like white noise, and so needs no
// noise level. Before that, neighbouring residuals share signal that is not yet
// fitted; after it, they share the imprint of fitting the noise. It also stops at a
// residual that passes for white once the fit no longer gains steadily, and with a
// warning if x doubles for next to no gain.
//
// The data must lie on a grid, a hundred or more of them, and their noise must be
// uncorrelated. The rule costs one product with A in each iteration.
type Whiteness struct {
	// Shape is that of the data, such as angles × detectors. Nil is one axis.
	Shape []int
}

// Watcher implements [lsq.StopRule].
func (w Whiteness) Watcher(data int) (func(lsq.Progress) (stop bool, err error), error) {
	var unit []float64
	return func(p lsq.Progress) (bool, error) {
		r, err := p.Residual()
		if err != nil {
			return false, fmt.Errorf("regularize: Whiteness: %w", err)
		}
		if unit == nil {
			if len(w.Shape) == 0 {
				w.Shape = []int{len(r)}
			}
			if err := w.check(len(r), data); err != nil {
				return false, err
			}
			unit = make([]float64, len(r))
		}
		norm := vec.Norm(r)
		if norm == 0 {
			return false, nil
		}
		vec.Scale(unit, 1/norm, r)
		least, most, colour, terms := correlations(unit, w.Shape)
		chance := 1 / math.Sqrt(float64(data))
		// Descent zigzags, so an iterate is compared with the one before last.
		notes := p.Notes()
		smooth, colours, norms := &notes[0], notes[1:3], (*recentNorms)(notes[3:5])
		if p.Iteration == 0 {
			*smooth = least / chance
			vec.Fill(notes[1:5], math.Inf(1))
		}
		// Smooth data leave a residual that alternates only when noise is being fitted.
		overfitted := *smooth > 3 && most < -3*chance && colour >= colours[0]
		// Colour also comes and goes while there is plainly signal left.
		signalLeft := least > chance || norm < 0.9*norms[1]
		// The portmanteau test of Box and Pierce (1970): m·colour is χ² for white noise.
		white := float64(data)*colour <= terms+3*math.Sqrt(2*terms)
		spent := *smooth > 3 && white && norms.spent(p, norm*chance)
		swamped := (*growth)(notes[5:]).swamped(p, data) && *smooth > 3
		if swamped {
			p.Warn(swampedWarning + ". The noise may be correlated, or the operator inexact")
		}
		stop := spent || swamped || overfitted || !signalLeft && colour >= colours[1]
		colours[0], colours[1] = colour, colours[0]
		norms.add(norm)
		return stop, nil
	}, nil
}

func (w Whiteness) check(rows, data int) error {
	if data > rows {
		return errors.New("regularize: Whiteness cannot follow data that are spread over processes; use Discrepancy, or Tune")
	}
	size := 1.0
	for _, length := range w.Shape {
		size *= float64(max(length, 0))
	}
	if size != float64(rows) {
		return fmt.Errorf("regularize: Whiteness has shape %v, but there are %d data", w.Shape, rows)
	}
	return nil
}

// correlations returns a unit vector's least and greatest autocorrelation between
// neighbours along a long axis, and its sum of squares over short lags with their number.
func correlations(r []float64, shape []int) (least, most, colour, terms float64) {
	const lags = 8
	least, most = 1, -1
	block := len(r)
	for _, length := range shape {
		stride := block / length
		for lag := 1; lag <= min(lags, length-1); lag++ {
			var c float64
			for lo, shift := 0, lag*stride; lo < len(r); lo += block {
				c += vec.Dot(r[lo:lo+block-shift], r[lo+shift:lo+block])
			}
			terms++
			if colour += c * c; lag == 1 && length >= min(lags, slices.Max(shape)) {
				least, most = min(least, c), max(most, c)
			}
		}
		block = stride
	}
	return least, most, colour, terms
}
