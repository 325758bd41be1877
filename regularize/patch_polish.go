package regularize

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/denoise"
	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// Polish improves x in place, by one light pass of the patch filter. x is the problem's
// solution with [TotalVariation], and need not have converged. That gives a photograph
// over half of what solving with the prior would, for the cost of a few iterations.
//
// A must be an [operators.Convolution], or a block diagonal of equal ones, the weights all
// alike or 0, and the misfit plain or [Clipped]. The constraint is kept, and penalties are
// ignored. Only pictures of at least 32×32 change, and of those none that is all flat
// regions and sharp edges.
func (p Patch) Polish(problem lsq.Problem, x []float64) error {
	if err := p.polish(problem, x); err != nil {
		return fmt.Errorf("regularize: Polish: %w", err)
	}
	return nil
}

func (p Patch) polish(problem lsq.Problem, x []float64) error {
	blur, ok := conv.BlurOf(problem.A)
	if !ok {
		return errors.New("the operator is not a convolution; solve with Patch as a penalty and x as the start")
	}
	rows, cols := problem.A.Dims()
	switch {
	case !slices.Equal(p.Shape, blur.Problem().Model) || max(p.Channels, 1) != blur.Channels:
		return fmt.Errorf("the prior has shape %v and %d channels, but the convolution %v and %d", p.Shape, p.Channels, blur.Problem().Model, blur.Channels)
	case len(x) != cols || len(problem.B) != rows || problem.Weights != nil && len(problem.Weights) != rows:
		return fmt.Errorf("the operator is %d×%d, but there are %d data, %d weights and %d unknowns", rows, cols, len(problem.B), len(problem.Weights), len(x))
	case !(p.Weight >= 0) || !vec.Finite(p.Weight):
		return fmt.Errorf("the weight is %v, but must be finite and not negative", p.Weight)
	}
	r, weight, err := pull(problem, x)
	if err != nil || weight == 0 || !denoise.Polishes(blur.Torus()) {
		return err
	}
	project := func([]float64) error { return nil }
	if problem.Constraint != nil {
		if project, err = problem.Constraint.Projector(cols, nil); err != nil {
			return err
		}
	}
	denoise.FittedPolish().Apply(x, r, blur.Torus(), blur.Channels, math.Sqrt(p.Weight)/weight)
	return project(x)
}

// pull returns b − A x, with zeros for the data that are missing or are limits
// which x respects, and the one weight of the rest.
func pull(problem lsq.Problem, x []float64) (r []float64, weight float64, err error) {
	r, weight = make([]float64, len(problem.B)), 1
	if err := problem.A.Apply(r, x); err != nil {
		return nil, 0, err
	}
	vec.Combine(r, 1, problem.B, -1, r)
	if problem.Weights != nil {
		weight = slices.Max(problem.Weights)
	}
	for i, w := range problem.Weights {
		if w == 0 {
			r[i] = 0
		} else if w != weight || w < 0 {
			return nil, 0, fmt.Errorf("weight %d is %v, but all must be alike and positive, or 0; solve with Patch as a penalty", i, w)
		}
	}
	if i := vec.FirstNonFinite(r); i >= 0 {
		return nil, 0, fmt.Errorf("the residual is %v at index %d", r[i], i)
	}
	switch limits := problem.Misfit.(type) {
	case nil:
	case Clipped:
		for i, b := range problem.B {
			if b >= limits.Max && r[i] < 0 || b <= limits.Min && r[i] > 0 {
				r[i] = 0
			}
		}
	default:
		return nil, 0, fmt.Errorf("the misfit is %T, but must be plain or Clipped; solve with Patch as a penalty", limits)
	}
	return r, weight, nil
}
