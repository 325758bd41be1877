package nonlinear

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

const (
	firstSpacing    = 6e-6 // ∛ε, the best relative spacing for an unknown that acts on its own scale.
	differenceError = 1e-9 // The relative error at which a column is good enough.
	maxSpacings     = 12   // Trials for a column, which span 48 orders of magnitude.
	spacingJump     = 1e4
	maxEntries      = 1 << 27 // 1 GiB of a dense matrix.
)

// A quotient is a column of the Jacobian, from the parabola through three predictions.
type quotient struct {
	spacing float64
	slope   []float64 // Nil if the model is not defined that far out.
	change  float64   // ‖W slope‖·spacing
	bend    float64   // The same for the difference of the two secants.
}

// differentiate gives p a Jacobian by differences. Each spacing is searched for, to
// balance truncation against rounding (after Gill, Murray, Saunders and Wright, 1983),
// since an unknown's size says little if it is near zero or far from its origin.
func (o *objective) differentiate(p *point) (err error) {
	n := len(p.x)
	if o.rows > maxEntries/n {
		return fmt.Errorf("the model returned no Jacobian, and one of %d×%d is too large to find by differences", o.rows, n)
	}
	// The terms that add up to a prediction say how large its rounding error is.
	first, sizes := make([]quotient, n), make([]float64, o.rows)
	for j, x := range p.x {
		if first[j], err = o.quotient(p, j, firstSpacing*cmp.Or(math.Abs(x), 1)); err != nil {
			return err
		}
		for i, slope := range first[j].slope {
			sizes[i] += math.Abs(slope * x)
		}
	}
	jacobian := mat.NewDense(o.rows, n, nil)
	for j, q := range first {
		column, err := o.bestSlope(p, j, q, sizes)
		if err != nil {
			return err
		}
		jacobian.SetCol(j, column)
	}
	p.jacobian, err = operators.Matrix(jacobian)
	return err
}

// bestSlope returns column j, searching from q. It is zero if no spacing shows a slope.
func (o *objective) bestSlope(p *point, j int, q quotient, sizes []float64) (best []float64, err error) {
	var last quotient
	var noise float64 // The model's own, once seen.
	// A row that does not move may have lost its slope in rounding. That is ruled out
	// only by a spacing as long as the curvature allows.
	allRows := true
	least, tooShort, tooLong := 1.0, 0.0, math.Inf(1)
	for range maxSpacings {
		if q.slope != nil && best == nil {
			best = make([]float64, o.rows)
		}
		// A bend that does not shrink with the spacing is noise.
		if q.slope != nil && q.spacing < last.spacing && last.bend < last.change/10 && q.bend*last.change >= last.bend*q.change {
			noise, q, tooShort, tooLong = max(noise, last.bend, q.bend), last, q.spacing, math.Inf(1)
			least = max(least, noise/q.change)
		}
		factor := spacingJump
		if q.slope == nil {
			factor = 1 / spacingJump
		} else if q.change > 0 {
			truncation := (q.bend / q.change) * (q.bend / q.change)
			allRows = allRows && (truncation < differenceError || q.bend < 100*o.roundingError(p, q, sizes, false))
			rounding := max(noise, o.roundingError(p, q, sizes, allRows)) / q.change
			if rounding+truncation < least {
				best, least = q.slope, rounding+truncation
			}
			// One grows as 1/h and the other as h².
			factor = min(max(math.Cbrt(rounding/(2*truncation)), 1/spacingJump), spacingJump)
			if allRows && rounding > 0.01 {
				factor = spacingJump
			}
		}
		if least <= differenceError || factor > 0.5 && factor < 2 {
			break
		}
		if factor > 1 {
			tooShort = q.spacing
		} else {
			tooLong = q.spacing
		}
		spacing := q.spacing * factor
		if spacing <= tooShort || spacing >= tooLong {
			spacing = math.Sqrt(tooShort) * math.Sqrt(tooLong)
		}
		if tooLong < 4*tooShort || factor > 1 && q.spacing > o.upper[j]-o.lower[j] {
			break
		}
		last = q
		if q, err = o.quotient(p, j, spacing); err != nil {
			return nil, err
		}
	}
	if best == nil {
		return nil, undefinedError{fmt.Errorf("the model returned no Jacobian, and is not finite on either side of unknown %d", j)}
	}
	return best, nil
}

// roundingError returns that of the weighted predictions: all, or those that q's unknown moves.
func (o *objective) roundingError(p *point, q quotient, sizes []float64, all bool) float64 {
	moved := make([]float64, o.rows)
	for i, slope := range q.slope {
		if slope != 0 || all && weightAt(o.Weights, i) != 0 {
			moved[i] = weightAt(o.Weights, i) * max(sizes[i], math.Abs(p.predicted[i]))
		}
	}
	return epsilon * vec.Norm(moved)
}

// quotient differences along unknown j, on both sides if the bounds and the
// model's domain allow. The sides are unequal, so that an odd function shows its bend.
func (o *objective) quotient(p *point, j int, spacing float64) (q quotient, err error) {
	x := p.x[j]
	q.spacing = max(spacing, 4*epsilon*math.Abs(x))
	h := min(q.spacing, (o.upper[j]-o.lower[j])/4)
	if x+h == x {
		q.slope = make([]float64, o.rows) // The bounds fix it.
		return q, nil
	}
	secants := map[float64][]float64{} // By offset, and nil where there is none.
	for _, pair := range [][2]float64{{-h, 1.5 * h}, {1.5 * h, 0.75 * h}, {-h, -2 * h}} {
		if x+min(pair[0], pair[1]) < o.lower[j] || x+max(pair[0], pair[1]) > o.upper[j] {
			continue
		}
		for _, offset := range pair {
			if _, known := secants[offset]; !known {
				if secants[offset], err = o.secant(p, j, x+offset); err != nil {
					return q, err
				}
			}
		}
		u, v := secants[pair[0]], secants[pair[1]]
		if u == nil || v == nil {
			continue
		}
		a, b := (x+pair[0])-x, (x+pair[1])-x // As rounded.
		slope, change, bend := make([]float64, o.rows), make([]float64, o.rows), make([]float64, o.rows)
		for i := range slope {
			slope[i] = u[i] + (u[i]-v[i])*(a/(b-a))
			change[i], bend[i] = weightAt(o.Weights, i)*h*slope[i], weightAt(o.Weights, i)*h*(u[i]-v[i])
		}
		if q.change, q.bend = vec.Norm(change), vec.Norm(bend); vec.Finite(q.change + q.bend) {
			q.slope = slope
			break
		}
	}
	return q, nil
}

// secant returns the predictions' mean slope as unknown j moves to a value, or nil
// if the model is not defined there.
func (o *objective) secant(p *point, j int, to float64) ([]float64, error) {
	x := slices.Clone(p.x)
	x[j] = to
	f, _, err := o.predict(x)
	if isUndefined(err) {
		return nil, nil
	}
	for i := range f {
		if f[i] = (f[i] - p.predicted[i]) / (to - p.x[j]); weightAt(o.Weights, i) == 0 {
			f[i] = 0
		}
	}
	return f, err
}
