package regularize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize/internal/tune"
)

// Sampling gives [Uncertainty] the noise, and says how it samples a large problem.
type Sampling struct {
	// Sigma is the standard deviation of one datum, after weighting. Zero means 1,
	// which is right when the weights are 1/σᵢ.
	Sigma float64

	// Samples is their number, each costing two solves. Zero means 100. A standard
	// deviation is good to 1/√(2·Samples) of itself.
	Samples int

	Seed uint64
}

// A Posterior says how sure each element of a solution is. Below, H is the
// objective's Hessian: AᵀW²A plus the damping's and the penalties' share.
type Posterior struct {
	// StdDev is the root of the diagonal of the covariance Sigma²·H⁻¹. It is +Inf
	// for an element that is found to be undetermined.
	StdDev []float64

	// Resolution is the diagonal of H⁻¹AᵀW²A: near 1 where the data decide an
	// element, and near 0 where the penalties do.
	Resolution []float64

	// Warning, unless empty, says why the figures may be wrong, or are infinite.
	Warning string
}

// Uncertainty finds the posterior of a quadratic problem, reading its damping and
// penalties as a Gaussian prior. The answer does not depend on B, which may be nil.
//
// Up to 1000 unknowns it is exact, unless the rows are too many to factorize.
// Otherwise it is sampled, and the settings serve each solve, except for Start and
// Stop. A zero Tolerance then means 1e-8. All solves share one preconditioner: if none
// is named, that which [lsq.Solve] chooses, or the columns' lengths where those do as
// well. A Checkpoint is refused. If the context ends, its error is returned.
func Uncertainty(ctx context.Context, problem lsq.Problem, sampling Sampling, settings lsq.Settings) (posterior Posterior, err error) {
	g, err := newGaussian(problem, settings, sampling)
	switch {
	case err != nil:
	case g.isSmall():
		posterior, err = g.exactPosterior(ctx)
	default:
		posterior, err = g.sampledPosterior(ctx, sampling, settings)
	}
	if err != nil {
		return Posterior{}, fmt.Errorf("regularize: Uncertainty: %w", err)
	}
	floats.Scale(cmp.Or(sampling.Sigma, 1), posterior.StdDev)
	return posterior, nil
}

// A gaussian is a quadratic problem, with its damping and penalties as terms.
type gaussian struct {
	a       operators.Operator
	weights []float64
	terms   []lsq.Term

	// stack is W A above each term's Weight·L, so that H = stackᵀ·stack.
	stack operators.Operator
}

func newGaussian(p lsq.Problem, settings lsq.Settings, sampling Sampling) (*gaussian, error) {
	switch {
	case p.A == nil:
		return nil, errors.New("the problem has no operator A")
	case p.Constraint != nil:
		return nil, errors.New("the problem must be quadratic, but has a constraint; without it the figures err on the large side")
	case p.Misfit != nil:
		return nil, errors.New("the problem must be quadratic, but has a Misfit; use Weights instead")
	case operators.GroupOf(p.A) != nil:
		return nil, errors.New("the operator's rows must not be spread over processes")
	case settings.Checkpoint != "":
		return nil, errors.New("the sampling cannot be saved, so leave Checkpoint empty; to split a long run, average the variances from several seeds")
	case sampling.Samples < 0:
		return nil, fmt.Errorf("the number of samples is %d, but must not be negative", sampling.Samples)
	case sampling.Sigma < 0 || !vec.Finite(sampling.Sigma):
		return nil, fmt.Errorf("the noise's Sigma is %v, but must be finite and not negative", sampling.Sigma)
	}
	rows, cols := p.A.Dims()
	p.B = make([]float64, max(rows, 0))
	if _, err := tune.Check(p, lsq.Settings{InexactAdjoint: settings.InexactAdjoint}); err != nil {
		return nil, err
	}
	g, blocks := &gaussian{a: p.A, weights: p.Weights}, []operators.Operator{p.A}
	var err error
	if p.Weights != nil {
		if blocks[0], err = operators.Product(operators.Diagonal(p.Weights), p.A); err != nil {
			return nil, err
		}
	}
	for i, penalty := range append([]lsq.Penalty{Tikhonov{Weight: p.Damp}}, p.Penalties...) {
		t, err := penalty.Term(cols)
		switch {
		case err != nil:
			return nil, err
		case t.Weight == 0:
			continue
		case t.Prox != nil:
			return nil, fmt.Errorf("the problem must be quadratic, but penalty %d is not; use Tikhonov", i-1)
		case t.L == nil:
			t.L = operators.Identity(cols)
		}
		g.terms, blocks = append(g.terms, t), append(blocks, operators.Scale(t.Weight, t.L))
	}
	g.stack, err = operators.VStack(blocks...)
	return g, err
}

// posteriorWarning names any elements whose deviation is infinite, ahead of another warning.
func posteriorWarning(deviations []float64, other string) string {
	const mostNamed = 8
	var names []string
	count := 0
	for j, d := range deviations {
		if math.IsInf(d, 1) {
			if count++; count <= mostNamed {
				names = append(names, fmt.Sprintf("x[%d]", j))
			}
		}
	}
	if count == 0 {
		return other
	}
	list := strings.Join(names, ", ")
	if count > mostNamed {
		list += fmt.Sprintf(" and %d more", count-mostNamed)
	}
	return strings.TrimSuffix("the data and penalties leave "+list+" undetermined, with an infinite standard deviation; add damping, or use fewer unknowns; "+other, "; ")
}
