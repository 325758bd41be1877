package regularize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize/internal/tune"
)

// Sampling says how [Uncertainty] samples.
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
	// StdDev is the root of the diagonal of the covariance Sigma²·H⁻¹.
	StdDev []float64

	// Resolution is the diagonal of H⁻¹AᵀW²A: near 1 where the data decide an
	// element, and near 0 where the penalties do.
	Resolution []float64

	// Warning, unless empty, says why the figures may be too small.
	Warning string
}

// Uncertainty estimates the posterior of a quadratic problem, reading its damping
// and penalties as a Gaussian prior. The answer does not depend on B, which may be nil.
//
// The settings serve each solve, except for Start and Stop; a zero Tolerance means
// 1e-8, and a Checkpoint is refused. If the context ends, its error is returned.
func Uncertainty(ctx context.Context, problem lsq.Problem, sampling Sampling, settings lsq.Settings) (Posterior, error) {
	s, err := newSampler(problem, settings, sampling)
	if err != nil {
		return Posterior{}, fmt.Errorf("regularize: Uncertainty: %w", err)
	}
	posterior, err := s.run(ctx, cmp.Or(sampling.Samples, 100), cmp.Or(sampling.Sigma, 1))
	if err != nil {
		return Posterior{}, fmt.Errorf("regularize: Uncertainty: %w", err)
	}
	return posterior, nil
}

// A sampler solves one problem for many data and penalty targets of its own making.
type sampler struct {
	problem  lsq.Problem
	settings lsq.Settings
	terms    []lsq.Term
	random   *rand.Rand
	unknowns int
	warning  string
}

func newSampler(p lsq.Problem, settings lsq.Settings, sampling Sampling) (*sampler, error) {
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
	settings.Start, settings.Stop, settings.Tolerance = nil, nil, cmp.Or(settings.Tolerance, 1e-8)
	s := &sampler{problem: p, settings: settings, unknowns: cols, random: rand.New(rand.NewPCG(sampling.Seed, 1))}
	s.problem.Damp, s.problem.Penalties = 0, nil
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
		length, _ := t.L.Dims()
		t.Target = make([]float64, length)
		s.terms, s.problem.Penalties = append(s.terms, t), append(s.problem.Penalties, tune.Penalty(t))
	}
	return s, nil
}

func (s *sampler) run(ctx context.Context, samples int, sigma float64) (Posterior, error) {
	if err := s.checkDetermined(ctx); err != nil {
		return Posterior{}, err
	}
	deviation, resolution, signs := make([]float64, s.unknowns), make([]float64, s.unknowns), make([]float64, s.unknowns)
	for range samples {
		draw, err := s.draw(ctx)
		if err != nil {
			return Posterior{}, err
		}
		for j := range signs {
			signs[j] = float64(2*s.random.IntN(2) - 1)
		}
		seen, err := s.resolve(ctx, signs)
		if err != nil {
			return Posterior{}, err
		}
		for j := range signs {
			deviation[j] = math.Hypot(deviation[j], draw[j])
			resolution[j] += signs[j] * seen[j] / float64(samples)
		}
	}
	vec.Scale(deviation, sigma/math.Sqrt(float64(samples)), deviation)
	return Posterior{deviation, resolution, s.warning}, nil
}

// draw returns a sample of covariance H⁻¹: the solution for unit noise in every
// row, the penalties' too.
func (s *sampler) draw(ctx context.Context) ([]float64, error) {
	for i := range s.problem.B {
		if s.problem.B[i] = s.random.NormFloat64(); s.problem.Weights != nil {
			s.problem.B[i] /= cmp.Or(s.problem.Weights[i], 1)
		}
	}
	for _, t := range s.terms {
		for i := range t.Target {
			t.Target[i] = s.random.NormFloat64() / t.Weight
		}
	}
	return s.solve(ctx)
}

// resolve returns the solution for the exact data of the model x.
func (s *sampler) resolve(ctx context.Context, x []float64) ([]float64, error) {
	for _, t := range s.terms {
		clear(t.Target)
	}
	if err := s.problem.A.Apply(s.problem.B, x); err != nil {
		return nil, err
	}
	return s.solve(ctx)
}

// checkDetermined warns if a model that fits every row exactly is not found again.
// Samples lack the directions that are lost, whose variance is the largest of all.
func (s *sampler) checkDetermined(ctx context.Context) error {
	model := vec.Normal(s.unknowns, s.random.Uint64())
	err := s.problem.A.Apply(s.problem.B, model)
	for _, t := range s.terms {
		err = cmp.Or(err, t.L.Apply(t.Target, model))
	}
	if err != nil {
		return err
	}
	found, err := s.solve(ctx)
	if err == nil && vec.AddScaled(found, -1, model) > 1e-3 {
		s.warning = "the data and penalties leave part of x undetermined at this tolerance, so the standard deviations are too small; add damping, or tighten the tolerance"
	}
	return err
}

func (s *sampler) solve(ctx context.Context) ([]float64, error) {
	res, err := lsq.Solve(ctx, s.problem, s.settings)
	s.warning = cmp.Or(s.warning, res.Warning)
	return res.X, cmp.Or(err, ctx.Err())
}
