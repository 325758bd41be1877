package regularize

import (
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Ball is the constraint ‖x − Center‖ ≤ Radius, in the Euclidean norm.
type Ball struct {
	// Center is the origin if nil.
	Center []float64
	Radius float64
}

// Projector implements [lsq.Constraint].
func (b Ball) Projector(n int, metric []float64) (func(x []float64) error, error) {
	if !(b.Radius > 0) {
		return nil, fmt.Errorf("regularize: Ball has Radius %v, which must be positive", b.Radius)
	}
	if b.Center != nil && len(b.Center) != n {
		return nil, fmt.Errorf("regularize: Ball has a Center of length %d for %d unknowns", len(b.Center), n)
	}
	if j := vec.FirstNonFinite(b.Center); j >= 0 {
		return nil, fmt.Errorf("regularize: Ball: element %d of Center is %v", j, b.Center[j])
	}
	mobility, err := mobilities(n, metric)
	if err != nil {
		return nil, err
	}
	uniform := isUniform(metric)
	center, offset := make([]float64, n), make([]float64, n)
	copy(center, b.Center)
	return func(x []float64) error {
		if err := checkPoint(x, n); err != nil {
			return err
		}
		vec.Combine(offset, 1, x, -1, center)
		if vec.Norm(offset) <= b.Radius {
			return nil
		}
		copy(x, offset)
		if !uniform {
			if err := shrinkToSphere(x, offset, mobility, b.Radius); err != nil {
				return err
			}
		}
		vec.Combine(x, b.Radius/vec.Norm(x), x, 1, center)
		return nil
	}, nil
}

// shrinkToSphere sets y, a copy of z, to zⱼ/(1 + λ·mobilityⱼ) with the λ that
// makes ‖y‖ the radius. As 1/‖y‖ is concave in λ, Newton's method on it rises
// to the root without overshooting.
func shrinkToSphere(y, z, mobility []float64, radius float64) error {
	const maxSteps = 500
	lambda, norm := 0.0, vec.Norm(y)
	for range maxSteps {
		var slope float64
		for j, h := range mobility {
			share := y[j] / norm
			slope += share * share / (1/h + lambda)
		}
		lambda += (norm/radius - 1) / slope
		if !vec.Finite(lambda) {
			break
		}
		for j, h := range mobility {
			y[j] = z[j] / (1 + lambda*h)
		}
		previous := norm
		if norm = vec.Norm(y); norm <= radius*(1+2*epsilon) || norm >= previous {
			return nil
		}
	}
	return errors.New("regularize: Ball: the point is too far away to project without overflow")
}
