package regularize

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Projection is a constraint given by its Euclidean projection: the function
// replaces x by the nearest point of a closed convex set.
//
// A preconditioner needs the nearest point in its own metric, which an inner
// iteration finds. That takes two calls for a set that limits each unknown on its
// own, but otherwise tens to thousands, growing with the ratio of A's longest column
// to its shortest. To avoid that cost, implement [lsq.Constraint].
type Projection func(x []float64) error

// Projector implements [lsq.Constraint].
func (p Projection) Projector(n int, metric []float64) (func(x []float64) error, error) {
	if p == nil {
		return nil, errors.New("regularize: Projection is nil")
	}
	mobility, err := mobilities(n, metric)
	if err != nil {
		return nil, err
	}
	project := p.checked
	if !isUniform(metric) {
		project = newSplitting(p.checked, mobility).project
	}
	return func(x []float64) error {
		if err := checkPoint(x, n); err != nil {
			return err
		}
		return project(x)
	}, nil
}

func (p Projection) checked(x []float64) error {
	if err := p(x); err != nil {
		return fmt.Errorf("regularize: Projection failed: %w", err)
	}
	if j := vec.FirstNonFinite(x); j >= 0 {
		return fmt.Errorf("regularize: Projection returned %v in element %d", x[j], j)
	}
	return nil
}

// A splitting finds the projection y of x in a metric from the Euclidean one P,
// by the Douglas-Rachford iteration. Its fixed point w has
//
//	y = P(w),  w = y + (x − y)/mobility.
type splitting struct {
	euclidean  func(x []float64) error
	mobility   []float64
	w, y, step []float64
	plain      []float64 // where the last accepted w leads without acceleration
	history    *anderson
}

func newSplitting(euclidean func(x []float64) error, mobility []float64) *splitting {
	n := len(mobility)
	return &splitting{
		euclidean: euclidean, mobility: mobility, history: newAnderson(n),
		w: make([]float64, n), y: make([]float64, n), step: make([]float64, n), plain: make([]float64, n),
	}
}

// evaluate sets y and the step from w, and returns that step's length.
func (s *splitting) evaluate(x []float64) (float64, error) {
	const relaxation = 1.8 // anything under 2 contracts
	copy(s.y, s.w)
	if err := s.euclidean(s.y); err != nil {
		return 0, err
	}
	for j, h := range s.mobility {
		s.step[j] = relaxation * (x[j] - s.y[j] - h*(s.w[j]-s.y[j])) / (1 + h)
	}
	return vec.Norm(s.step), nil
}

func (s *splitting) project(x []float64) error {
	const (
		maxSteps = 100_000
		patience = 50    // steps without progress that count as a stall
		settled  = 1e-10 // the most that rounding may explain at a stall
	)
	// This start is the answer if the metric does not change the projection.
	copy(s.y, x)
	if err := s.euclidean(s.y); err != nil {
		return err
	}
	for j, h := range s.mobility {
		s.w[j] = s.y[j] + (x[j]-s.y[j])/h
	}
	s.history.reset()
	length, err := s.evaluate(x)
	scale := vec.Norm(x)
	for k, best, idle := 0, length, 0; err == nil; k++ {
		size := scale + vec.Norm(s.w)
		if length <= epsilon*size || idle == patience && length <= settled*size {
			copy(x, s.y)
			return nil
		}
		if idle == patience || k == maxSteps {
			return fmt.Errorf("regularize: Projection did not settle in the preconditioner's metric, whose entries span a factor of %.3g; "+
				"check that it returns the nearest point of a convex set, or solve without the preconditioner",
				slices.Max(s.mobility)/slices.Min(s.mobility))
		}
		length, err = s.advance(x, length)
		if idle++; length < best {
			best, idle = length, 0
		}
	}
	return err
}

// advance takes an accelerated step, or the plain one if that fails to beat length.
func (s *splitting) advance(x []float64, length float64) (float64, error) {
	vec.Combine(s.plain, 1, s.w, 1, s.step)
	accelerated := s.history.extrapolate(s.w, s.plain, s.step)
	next, err := s.evaluate(x)
	if err != nil || !accelerated || next < length {
		return next, err
	}
	s.history.reset()
	copy(s.w, s.plain)
	return s.evaluate(x)
}
