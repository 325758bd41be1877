package smooth

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Perturbed is a descent that leaves saddles. It steps as [BarzilaiBorwein]
// does, but where it comes to rest it jumps in a random direction and descends
// again, and it ends only when that leads no lower.
//
// A trial begins once no element of the gradient reaches 1e-4, and counts as
// one major iteration, so that Minimize does not stop at the saddle first.
// Keep Settings.GradientThreshold under that figure.
type Perturbed struct {
	// Radius is the length of a jump. Zero means 0.001·max(1, ‖x‖).
	Radius float64
	// Seed fixes the directions.
	Seed uint64

	method
}

const (
	trialGradient = 1e-4
	trialSteps    = 1000
)

// Run implements [optimize.Method].
func (m *Perturbed) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	m.run(operation, result, tasks[0], m.descend)
}

func (m *Perturbed) descend(w *walk) error {
	if err := checkSize("Radius", m.Radius); err != nil {
		return err
	}
	var s spectral
	for seed, stalled := m.Seed, false; ; {
		trapped := false
		if stalled || w.steepness() < trialGradient {
			escaped, err := m.trial(w, seed)
			if err != nil {
				return err
			}
			s, seed, trapped = spectral{}, seed+1, !escaped
		}
		if err := w.report(); err != nil {
			return err
		}
		if trapped {
			return errStalled
		}
		err := s.advance(w)
		if stalled = errors.Is(err, errStalled); err != nil && !stalled {
			return err
		}
	}
}

// trial settles, jumps and settles again. It goes back unless that led lower.
func (m *Perturbed) trial(w *walk, seed uint64) (escaped bool, err error) {
	if err := w.settle(); err != nil {
		return false, err
	}
	var rest optimize.Location
	copyLocation(&rest, w.Location)
	w.mark()
	direction := vec.Normal(len(w.X), seed)
	err = w.move(cmp.Or(m.Radius, 1e-3*scaleOf(w.X))/vec.Norm(direction), direction)
	rise := math.Abs(w.F - rest.F)
	if err == nil && w.finite() {
		err = w.settle()
	}
	if err != nil {
		return false, err
	}
	if escaped = w.finite() && rest.F-w.F > 1e-13*max(rise, math.Abs(rest.F)); !escaped {
		copyLocation(w.Location, &rest)
	}
	return escaped, nil
}

// settle descends without reporting, until it comes to rest or has taken trialSteps.
func (w *walk) settle() error {
	var s spectral
	for s.count < trialSteps {
		if flat, err := w.flat(); flat || err != nil {
			return err
		}
		if err := s.advance(w); errors.Is(err, errStalled) {
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}
