package regularize

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/regularize/internal/tune"
)

// Scaled picks Factor times the weight that Rule picks: more is smoother.
type Scaled struct {
	Rule   WeightRule // Nil is the default rule.
	Factor float64    // Zero means 1.
}

func (s Scaled) criterion() (tune.Criterion, error) {
	if s.Factor < 0 || !vec.Finite(s.Factor) {
		return nil, fmt.Errorf("regularize: Scaled has Factor %v, which must be positive and finite", s.Factor)
	}
	if s.Rule == nil {
		s.Rule = robustGCV{}
	}
	return s.Rule.criterion()
}

// unscaled returns the rule inside any [Scaled], which is not nil, and the factor on its weight.
func unscaled(rule WeightRule) (_ WeightRule, factor float64) {
	switch r := rule.(type) {
	case nil:
		return robustGCV{}, 1
	case Scaled:
		rule, factor = unscaled(r.Rule)
		return rule, factor * cmp.Or(r.Factor, 1)
	}
	return rule, 1
}

// A CustomRule is a rule of the user's. It looks along the path of solutions at any
// weights, and returns its choice. To resume from a checkpoint, it must ask for the
// same weights when it is given the same answers.
type CustomRule func(Path) (weight float64, err error)

func (r CustomRule) criterion() (tune.Criterion, error) {
	if r == nil {
		return nil, errors.New("regularize: the CustomRule is nil")
	}
	return tune.Custom(func(p tune.Path) (float64, error) { return r(Path{p}) }), nil
}

// A Path is the solutions for all weights. Each look carries one solve on from the
// last, so weights within a factor of three or so, from heavy to light, are the cheapest.
// A rule should return any error that it meets here.
type Path struct{ path tune.Path }

// Start returns a weight of the right order to begin at.
func (p Path) Start() float64 { return p.path.Start() }

// DataCount returns the number m of data whose weight is not 0.
func (p Path) DataCount() int { return p.path.Data() }

// At measures the solution at a weight. The point has no Score.
func (p Path) At(weight float64) (CurvePoint, error) {
	point, _, err := p.path.At(weight, false)
	return CurvePoint(point), err
}

// AtWithDOF also estimates the degrees of freedom that are fitted, tr H for the map H
// from the data to their fit. It costs twice as much.
func (p Path) AtWithDOF(weight float64) (_ CurvePoint, dof float64, err error) {
	point, dof, err := p.path.At(weight, true)
	return CurvePoint(point), dof, err
}
