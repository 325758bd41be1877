package regularize

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize/internal/tune"
)

// A sampler solves one problem for many data and penalty targets of its own making.
// It measures each unknown by the length of its column, so that units do not matter.
type sampler struct {
	problem  lsq.Problem
	settings lsq.Settings
	terms    []lsq.Term
	random   *rand.Rand
	lengths  []float64
	unseen   []int // The columns of zeros, whose length counts as 1.
	warning  string

	fallback precond.Diagonal // Nil unless the solves choose their own preconditioner.
	unaided  int              // Those of them that chose none.
}

// sampledPosterior estimates the posterior for unit noise.
func (g *gaussian) sampledPosterior(ctx context.Context, sampling Sampling, settings lsq.Settings) (Posterior, error) {
	squares, err := operators.SquaredColumnNorms(g.stack, nil)
	if err != nil {
		return Posterior{}, err
	}
	rows, cols := g.a.Dims()
	s := &sampler{
		problem: lsq.Problem{A: g.a, B: make([]float64, rows), Weights: g.weights},
		random:  rand.New(rand.NewPCG(sampling.Seed, 1)),
		lengths: make([]float64, cols),
	}
	for j := range squares {
		if !vec.Finite(1 / squares[j]) {
			squares[j], s.unseen = 1, append(s.unseen, j)
		}
		s.lengths[j] = math.Sqrt(squares[j])
	}
	for _, t := range g.terms {
		length, _ := t.L.Dims()
		t.Target = make([]float64, length)
		if s.terms = append(s.terms, t); t.L == operators.Identity(cols) {
			t.L = nil // A solve that knows it for damping has more preconditioners, and no null space to seek.
		}
		s.problem.Penalties = append(s.problem.Penalties, tune.Penalty(t))
	}
	settings.Start, settings.Stop, settings.Tolerance = nil, nil, cmp.Or(settings.Tolerance, 1e-8)
	s.settings = settings
	model, err := s.poseKnownModel()
	if err == nil {
		err = s.choosePreconditioner(ctx, model, squares)
	}
	if err == nil {
		err = s.checkDetermined(ctx, model)
	}
	if err != nil {
		return Posterior{}, err
	}
	return s.run(ctx, cmp.Or(sampling.Samples, 100))
}

func (s *sampler) run(ctx context.Context, samples int) (Posterior, error) {
	n := len(s.lengths)
	deviation, resolution, probe := make([]float64, n), make([]float64, n), make([]float64, n)
	for range samples {
		draw, err := s.draw(ctx)
		if err != nil {
			return Posterior{}, err
		}
		for j := range probe { // Random signs find a diagonal (Bekas, Kokiopoulou and Saad 2007).
			probe[j] = float64(2*s.random.IntN(2)-1) / s.lengths[j]
		}
		seen, err := s.resolve(ctx, probe)
		if err != nil {
			return Posterior{}, err
		}
		for j := range probe {
			deviation[j] = math.Hypot(deviation[j], draw[j])
			resolution[j] += seen[j] / probe[j] / float64(samples)
		}
	}
	floats.Scale(1/math.Sqrt(float64(samples)), deviation)
	for _, j := range s.unseen {
		deviation[j] = math.Inf(1)
	}
	return Posterior{deviation, resolution, posteriorWarning(deviation, s.warning)}, nil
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

// poseKnownModel returns a random model, and sets the data and targets that it fits exactly.
func (s *sampler) poseKnownModel() ([]float64, error) {
	model := vec.Normal(len(s.lengths), s.random.Uint64())
	floats.Div(model, s.lengths)
	for _, j := range s.unseen {
		model[j] = 0
	}
	err := s.problem.A.Apply(s.problem.B, model)
	for _, t := range s.terms {
		err = cmp.Or(err, t.L.Apply(t.Target, model))
	}
	return model, err
}

// recovers reports whether found lacks no direction of that model, each of which has a length of about 1.
func (s *sampler) recovers(model, found []float64) bool {
	miss := floats.SubTo(make([]float64, len(model)), found, model)
	floats.Mul(miss, s.lengths)
	return vec.Dot(miss, miss) <= 1e-3
}

// checkDetermined warns if the known model is not found again. Samples lack
// the directions that are lost, whose variance is the largest of all.
func (s *sampler) checkDetermined(ctx context.Context, model []float64) error {
	found, err := s.solve(ctx)
	if err == nil && !s.recovers(model, found) {
		s.warning = "the data and penalties leave part of x undetermined at this tolerance, so the standard deviations are too small; add damping, or tighten the tolerance"
	}
	return err
}

func (s *sampler) solve(ctx context.Context) ([]float64, error) {
	res, err := lsq.Solve(ctx, s.problem, s.settings)
	s.noteChoice(res)
	s.warning = cmp.Or(s.warning, res.Warning)
	return res.X, cmp.Or(err, ctx.Err())
}
