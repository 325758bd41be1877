package tune

import (
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Custom is a user's rule.
type Custom func(Path) (weight float64, err error)

// A Path is a curve as a user's rule sees it.
type Path struct {
	t *tuner
	c curve
}

// Start returns the weight at which solves are quickest.
func (p Path) Start() float64 { return p.t.origin }

// Data returns the number of data.
func (p Path) Data() int { return p.t.count }

// At measures the solution at a weight, with tr H if that is asked for.
func (p Path) At(weight float64, withDOF bool) (_ Point, fitted float64, err error) {
	position, err := p.t.positionOf(weight)
	if err != nil {
		return Point{}, 0, err
	}
	at := p.c.at(position, withDOF)
	if p.t.err == nil && at.final {
		return Point{}, 0, fmt.Errorf("the iterations ran out at the weight %g", weight)
	}
	return Point{Weight: weight, ResidualNorm: at.misfit, PenaltySize: at.size}, float64(p.t.count) * (1 - at.residualDOF), p.t.err
}

func (t *tuner) positionOf(weight float64) (float64, error) {
	if !(weight > 0) || !vec.Finite(weight) {
		return 0, fmt.Errorf("the weight is %v, but must be positive and finite", weight)
	}
	return math.Log(weight/t.origin) / t.power, nil
}

func (rule Custom) choose(t *tuner, c curve) choice {
	var position float64
	weight, err := rule(Path{t, c})
	if err == nil {
		position, err = t.positionOf(weight)
	}
	if err != nil {
		t.fail(fmt.Errorf("the rule: %w", err))
	}
	return choice{position: position}
}

func (Custom) review(_ *tuner, _ *record, first choice) choice  { return first }
func (Custom) verify(_ *tuner, _ *record, chosen choice) choice { return chosen }
func (Custom) scores(_ *tuner, s samples) []float64             { return make([]float64, len(s)) }
