package potential

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
)

func (r Result) strongest() float64 { return max(slices.Max(r.Model), -slices.Min(r.Model)) }

func (r Result) fitWarning(p Physics, strength float64) string {
	switch largest := r.strongest(); {
	case r.Solve.Status == lsq.IterationLimit:
		return fmt.Sprintf("stopped at the limit of %d iterations with a misfit of %.3g %s, for noise of %.3g; raise the limit or the noise level",
			r.Solve.Iterations, r.RMS, p.Unit, r.Noise)
	case r.ChiSquared > 1.1*1.1 && (strength <= 1 || r.Solve.Status == lsq.Converged):
		return fmt.Sprintf("the misfit stops at %.3g %s, above the noise level of %.3g: the noise is larger, the bounds too tight or the cells too wide",
			r.RMS, p.Unit, r.Noise)
	case r.Solve.Status == lsq.Stalled:
		return "the model fits but had not settled; wider bounds or a higher noise level would help"
	case r.Solve.Iterations == 0 && largest == 0:
		return fmt.Sprintf("the result is only the empty starting model: the trend and noise of %.3g %s explain the whole anomaly; if the noise is less, state it", r.Noise, p.Unit)
	case r.Solve.Iterations == 0:
		return fmt.Sprintf("the result is only the starting model, at the bound nearest 0: with the trend and noise of %.3g %s it explains the whole anomaly", r.Noise, p.Unit)
	case r.Noise > 0 && strength == 1 && !r.significant():
		return fmt.Sprintf("the result is little more than the empty starting model: noise of %.3g %s could by chance be all that the trend leaves, so its bodies may not be real", r.Noise, p.Unit)
	case largest > p.Most:
		return fmt.Sprintf("the %s reaches %.3g %s, more than rocks have: "+
			"set bounds, and check the noise level and that lengths are in metres and the anomaly in %s", p.Property, largest, p.PropertyUnit, p.Unit)
	}
	return ""
}

// significant reports whether the model's own anomaly stands out from the noise: one datum's
// worth of it, with a chance of under one in a thousand, is 3.3 deviations.
func (r Result) significant() bool {
	squares := 0.0
	for i, e := range r.Errors {
		deviations := (r.Predicted[i] - r.Regional[i]) / e
		squares += deviations * deviations
	}
	return squares > 3.3*3.3
}

func (r Result) floorWarning(advice string) string {
	columns := len(r.Model) / r.Shape[0]
	onFloor := func(cell int) bool { return cell/columns == r.Shape[0]-1 }
	cell, found := r.against(0.9, onFloor)
	if !found || r.Shape[0] < 3 {
		return ""
	}
	if _, peaksThere := r.against(0.97, onFloor); !peaksThere {
		return fmt.Sprintf("a body reaches down to the model's floor at %s, so its base is not decided; bounds or a compact prior would close it", r.place(cell))
	}
	return fmt.Sprintf("a body lies against the model's floor at %s, so its depth is not to be believed. %s", r.place(cell), advice)
}

func (r Result) sideWarning() string {
	nx, ny := len(r.Prisms.X)-1, len(r.Prisms.Y)-1
	outer := func(i, n int) bool { return float64(min(i, n-1-i)) < margin/3*float64(n) } // The outer part of the margin.
	cell, found := r.against(0.75, func(cell int) bool {
		return outer(cell%nx, nx) || ny > 0 && outer(cell/nx%ny, ny)
	})
	if !found || nx < 5 {
		return ""
	}
	return fmt.Sprintf("a body lies against the model's side at %s, beyond the stations: it stands for a source outside the survey, or for a regional field that the trend misses", r.place(cell))
}

// against returns the strongest cell on a boundary, and whether it belongs to one of the main
// bodies and has the given share of that body's peak.
func (r Result) against(share float64, onBoundary func(cell int) bool) (cell int, found bool) {
	const mainBody = 0.5 // Of the strongest contrast.
	most := 0.0
	for j, v := range r.Model {
		if math.Abs(v) > most && onBoundary(j) {
			cell, most = j, math.Abs(v)
		}
	}
	peak := math.Abs(r.Model[r.climb(cell)])
	return cell, most > share*peak && peak > mainBody*r.strongest()
}

// climb returns the peak of the body that a cell lies in.
func (r Result) climb(cell int) int {
	for sign := math.Copysign(1, r.Model[cell]); ; {
		best, stride := cell, 1
		for _, n := range slices.Backward(r.Shape) {
			for _, step := range []int{-1, 1} {
				if i := cell/stride%n + step; i >= 0 && i < n && sign*r.Model[cell+step*stride] > sign*r.Model[best] {
					best = cell + step*stride
				}
			}
			stride *= n
		}
		if best == cell {
			return cell
		}
		cell = best
	}
}

func (r Result) place(cell int) string {
	p := r.Prisms
	nx := len(p.X) - 1
	if p.Y == nil {
		return fmt.Sprintf("x = %.0f m", Middle(p.X, cell%nx))
	}
	return fmt.Sprintf("x = %.0f, y = %.0f m", Middle(p.X, cell%nx), Middle(p.Y, cell/nx%(len(p.Y)-1)))
}

// sizeWarning owns up to the step that a large mesh goes without.
func (w depthWeighting) sizeWarning(o Options) string {
	if o.Prior == PriorCompact || w.refocusings > 0 {
		return ""
	}
	return "with over a million cells the model is not refocused, so a small body in noisy data may be drawn too deep; check its depth on a part of the survey"
}
