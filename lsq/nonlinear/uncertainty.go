package nonlinear

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/operators"
)

// A Posterior says how well the data determine a fit, as far as the model is
// linear across its errors.
type Posterior struct {
	// StandardErrors has one for each unknown: +Inf for one that is not
	// determined, and 0 for one whose two bounds are equal.
	StandardErrors []float64

	// Covariance is Sigma²(JᵀW²J + Σ λ²LᵀL)⁻¹, for penalties ½λ²‖L x − target‖². An
	// unknown that is not determined has +Inf on the diagonal and NaN beside it.
	Covariance *mat.SymDense

	// Sigma is the standard deviation of a weighted datum, estimated from the
	// residuals. If the weights are the true 1/σᵢ, it is near 1, and dividing the
	// standard errors by it gives those that the weights alone imply.
	Sigma float64

	// Warning, unless empty, names the unknowns whose errors mean little.
	Warning string
}

// Uncertainty returns the standard errors and covariance of a fit x, such as a
// [Result]'s. It calls the model at x, and factorizes the Jacobian as a dense
// matrix. With a Loss, Sigma is Huber's (1981, §7.6), which outliers barely raise.
func Uncertainty(problem Problem, x []float64) (Posterior, error) {
	posterior, err := uncertainty(problem, slices.Clone(x))
	if err != nil {
		return Posterior{}, fmt.Errorf("nonlinear: uncertainty: %w", err)
	}
	return posterior, nil
}

func uncertainty(problem Problem, x []float64) (post Posterior, err error) {
	o, p, err := evaluateAt(problem, x)
	if err != nil {
		return post, err
	}
	cutoff := rankTolerance * math.Sqrt(float64(len(x)))
	if p.jacobian == nil {
		cutoff = 10 * differenceError
		if err := o.differentiate(p); err != nil {
			return post, err
		}
	}
	a, err := o.freeColumns(p)
	if err != nil {
		return post, err
	}
	root, undetermined, err := inverseRoot(reduce(a, p.residual), cutoff)
	if err != nil {
		return post, err
	}
	// The trace of the influence matrix counts the unknowns that the data paid for.
	var influence mat.Dense
	influence.Mul(a.Slice(0, o.rows, 0, len(x)), root)
	if post.Sigma, err = o.sigma(p, math.Pow(mat.Norm(&influence, 2), 2)); err != nil {
		return post, err
	}
	root.Scale(post.Sigma, root)
	post.Covariance = new(mat.SymDense)
	post.Covariance.SymOuterK(1, root)
	var lost, bounded []int
	for j, v := range x {
		switch {
		case o.lower[j] == o.upper[j]:
		case undetermined[j]:
			lost = append(lost, j)
			for k := range x {
				post.Covariance.SetSym(j, k, math.NaN())
			}
			post.Covariance.SetSym(j, j, math.Inf(1))
		case v == o.lower[j] || v == o.upper[j]:
			bounded = append(bounded, j)
		}
		post.StandardErrors = append(post.StandardErrors, math.Sqrt(post.Covariance.At(j, j)))
	}
	var warnings []string
	if lost != nil {
		warnings = append(warnings, fmt.Sprintf("the data do not determine the unknowns %v: fix some, or add a penalty", lost))
	}
	if bounded != nil {
		warnings = append(warnings, fmt.Sprintf("the unknowns %v are at a bound, which the errors take no account of", bounded))
	}
	post.Warning = strings.Join(warnings, "; ")
	return post, nil
}

// evaluateAt checks a problem and a caller's x, and evaluates it.
func evaluateAt(problem Problem, x []float64) (*objective, *point, error) {
	if len(x) == 0 {
		return nil, nil, errors.New("x is empty")
	}
	o, err := newObjective(problem, len(x))
	if err = cmp.Or(err, checkFinite("x", x)); err != nil {
		return nil, nil, err
	}
	for j, v := range x {
		if v < o.lower[j] || v > o.upper[j] {
			return nil, nil, fmt.Errorf("x[%d] is %v, outside its bounds", j, v)
		}
	}
	p, err := o.evaluate(x)
	return o, p, err
}

// freeColumns returns the stack without the loss, with zeros for the unknowns that bounds fix.
func (o *objective) freeColumns(p *point) (*mat.Dense, error) {
	if len(p.x) > maxEntries/max(len(p.x), len(p.residual)) {
		return nil, fmt.Errorf("a Jacobian of %d×%d is too large to factorize; regularize.Uncertainty samples the errors of a linear problem with it", o.rows, len(p.x))
	}
	stack, err := o.stacked(p.jacobian, o.Weights)
	if err != nil {
		return nil, err
	}
	a, err := operators.ToDense(stack)
	if err != nil {
		return nil, err
	}
	for j := range p.x {
		if o.lower[j] == o.upper[j] {
			a.SetCol(j, make([]float64, len(p.residual)))
		}
	}
	return a, checkFinite("the Jacobian's column norms", denseColumnNorms(a))
}

// inverseRoot returns a C for which C Cᵀ is a generalized inverse of aᵀa, and marks
// the unknowns with a part in a singular vector whose value is under the cutoff.
func inverseRoot(t *triangle, cutoff float64) (root *mat.Dense, undetermined []bool, err error) {
	var svd mat.SVD
	if !svd.Factorize(t.r, mat.SVDFullV) {
		return nil, nil, errors.New("the Jacobian's singular values did not converge")
	}
	root, undetermined = new(mat.Dense), make([]bool, len(t.norms))
	svd.VTo(root)
	values := svd.Values(nil)
	root.Apply(func(j, k int, v float64) float64 {
		if k >= len(values) || values[k] <= cutoff || t.norms[j] == 0 {
			undetermined[j] = undetermined[j] || math.Abs(v) > math.Sqrt(cutoff)
			return 0
		}
		return v / values[k] / t.norms[j]
	}, root)
	return root, undetermined, nil
}

// sigma estimates a weighted datum's standard deviation, after that many unknowns were fitted.
func (o *objective) sigma(p *point, fitted float64) (float64, error) {
	m := float64(o.dataCount())
	if m-fitted < 1e-6*m {
		return 0, fmt.Errorf("%d data leave no residual to estimate the noise from: there must be more data than unknowns", o.dataCount())
	}
	if o.Loss == nil {
		return p.misfitNorm / math.Sqrt(m-fitted), nil
	}
	var pulls, mean, squares float64 // Of ψ², ψ′ and ψ′², for the influence function ψ(r) = ρ′r.
	for i, misfit := range p.misfit {
		if w := weightAt(o.Weights, i); w != 0 {
			z := math.Pow(w*misfit/o.Loss.scale(), 2)
			first, second := o.Loss.slopes(z)
			slope := first + 2*z*second
			pulls, mean, squares = pulls+first*first*z, mean+slope/m, squares+slope*slope/m
		}
	}
	if mean < 0.5/m {
		return 0, errors.New("the loss takes nearly all the data for outliers; raise its Scale")
	}
	correction := 1 + fitted/m*(squares/(mean*mean)-1)
	return correction * o.Loss.scale() * math.Sqrt(pulls/(m-fitted)) / mean, nil
}
