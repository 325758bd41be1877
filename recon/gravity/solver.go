package gravity

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

const (
	defaultTolerance  = 0.03
	defaultIterations = 20_000
	newtonSteps       = 150     // for one penalty
	basisValues       = 1 << 26 // the most that the Lanczos vectors hold
	mostDecades       = 13      // by which λ falls: further, rounding error takes over
)

// sparsities are the thresholds that lead to a compact model, relative to the
// peak of the model without one.
var sparsities = []float64{1, 3, 10}

// A solver finds the source of least penalty whose misfit is the target.
//
// It works on the dual problem, which has one unknown α for each station. The
// source is the prior's response to the pull Bᵀα, and at the solution the residual
// is λα. Each Newton step solves (B·slope·Bᵀ + λ)α = b, and picks λ as it does so.
type solver struct {
	*forward
	*prior
	lsq.Settings
	data   []float64 // without their trend
	target float64

	alpha, residual []float64
	pull, source    []float64
	floor           float64 // the least λ that a step may take

	krylov          lanczos
	slope, pullStep []float64
	alphaStep       []float64
	result          lsq.Result
}

func newSolver(f *forward, p *prior, anomaly []float64, target float64, settings lsq.Settings) *solver {
	s := &solver{forward: f, prior: p, Settings: settings, data: slices.Clone(anomaly)}
	s.Tolerance = min(max(cmp.Or(s.Tolerance, defaultTolerance), 1e-4), 0.3)
	s.MaxIterations = cmp.Or(s.MaxIterations, defaultIterations)
	s.regional.remove(s.data)
	s.target = max(target, 1e-6*vec.Norm(s.data), 1e-12*vec.Norm(anomaly))
	for _, v := range []*[]float64{&s.alpha, &s.residual, &s.alphaStep} {
		*v = make([]float64, len(anomaly))
	}
	for _, v := range []*[]float64{&s.pull, &s.source, &s.slope, &s.pullStep} {
		*v = make([]float64, len(p.variance))
	}
	return s
}

// solve leaves the answer in s.source.
func (s *solver) solve(ctx context.Context, compact bool) lsq.Result {
	s.result = lsq.Result{Method: "dual-newton", Status: lsq.NoiseLevel}
	misfit, asked := s.update(), s.target
	s.record(misfit, 1)
	if misfit <= s.target {
		return s.result
	}
	// λ starts near the top of the spectrum, where the problem is easy.
	s.adjoint(s.pullStep, s.residual)
	s.floor = 0.1 * vec.WeightedSquares(s.pullStep, s.variance) / (misfit * misfit)
	status := s.settle(ctx)
	if peak := s.peak(s.source); compact && peak > 0 {
		for _, sparsity := range sparsities {
			if status != lsq.NoiseLevel {
				break
			}
			// A stronger pull keeps the peak where it is.
			growth := (1 + sparsity) / (1 + s.sparsity/peak)
			s.sparsity, s.floor = sparsity*peak, s.floor/growth
			vec.Scale(s.alpha, growth, s.alpha)
			vec.Scale(s.pull, growth, s.pull)
			s.update()
			status = s.settle(ctx)
		}
	}
	if s.result.Status = status; status == lsq.NoiseLevel && s.target > asked {
		s.result.Status = lsq.Converged
	}
	return s.result
}

// settle takes Newton steps, and lowers the floor a decade whenever they catch
// up with it. If that stops helping, it raises the target to what can be reached.
func (s *solver) settle(ctx context.Context) lsq.Status {
	var misfits []float64 // at each decade
	for step := range newtonSteps {
		if step == 0 || !s.quadratic() {
			s.linearise()
		}
		exhausted := s.newtonStep(ctx)
		misfit, lambda := s.update(), max(s.floor, s.target/vec.Norm(s.alpha))
		gap := math.Sqrt(vec.Combine(s.alphaStep, 1, s.residual, -lambda, s.alpha)) / misfit
		switch {
		case lambda > s.floor && gap <= 2*s.Tolerance && math.Abs(misfit/s.target-1) < s.Tolerance/2:
			return lsq.NoiseLevel
		case ctx.Err() != nil:
			return lsq.Cancelled
		case s.result.Iterations >= s.MaxIterations:
			return lsq.IterationLimit
		case !vec.Finite(gap):
			return lsq.Stalled
		case exhausted:
			s.target = max(s.target, 1.03*misfit)
		case s.quadratic() && gap > 2*s.Tolerance && len(misfits) > 0: // Only rounding error can spoil a linear step.
			s.target = 1.03 * max(s.target, slices.Min(misfits))
		case lambda == s.floor && gap <= 0.5:
			misfits = append(misfits, misfit)
			if n := len(misfits); n > mostDecades || n > 3 && misfit > 0.98*misfits[n-4] {
				s.target = max(s.target, 1.03*misfit)
			}
			s.floor /= 10
		}
	}
	return lsq.Stalled
}

// update brings the source and the residual into line with the pull, and returns the misfit.
func (s *solver) update() float64 {
	for j, pull := range s.pull {
		s.source[j], s.slope[j] = s.respond(j, pull)
	}
	s.apply(s.residual, s.source)
	return math.Sqrt(vec.Combine(s.residual, 1, s.data, -1, s.residual))
}

// linearise starts the system in which no cell meets or leaves a bound or the threshold.
func (s *solver) linearise() {
	s.multiply(s.alphaStep, s.alpha)
	vec.AddScaled(s.alphaStep, 1, s.residual)
	s.krylov.start(s.alphaStep)
}

func (s *solver) multiply(dst, alpha []float64) {
	s.adjoint(s.pullStep, alpha)
	vec.Mul(s.pullStep, s.pullStep, s.slope)
	s.apply(dst, s.pullStep)
}

// newtonStep moves α and the pull. It reports whether the Lanczos vectors ran
// out of room, so that it had to take a larger λ.
func (s *solver) newtonStep(ctx context.Context) (exhausted bool) {
	k := &s.krylov
	room := min(len(s.data)-len(s.regional), max(basisValues/len(s.data), 100))
	accurate := func(misfit, gap float64) bool { return gap <= s.Tolerance*misfit }
	for solved := false; !solved; {
		interrupted := ctx.Err() != nil || s.result.Iterations >= s.MaxIterations
		extend := len(k.diagonal) == 0 || len(k.diagonal) < room && !interrupted
		if extend {
			k.step(s.multiply, s.regional)
			s.result.Iterations++
		}
		lambda, misfit, gap := k.solveUntil(s.floor, func(misfit, _ float64) bool { return misfit >= s.target })
		if solved = accurate(misfit, gap); extend {
			s.record(math.Hypot(misfit, gap), gap/misfit)
		} else if !solved {
			k.solveUntil(lambda, accurate)
			solved, exhausted = true, true
		}
	}
	k.solution(s.alphaStep)
	vec.AddScaled(s.alphaStep, -1, s.alpha)
	s.adjoint(s.pullStep, s.alphaStep)
	length := 1.0
	if !s.quadratic() && !s.descends(1) {
		length = bisect(0, 1, s.descends)
	}
	vec.AddScaled(s.alpha, length, s.alphaStep)
	vec.AddScaled(s.pull, length, s.pullStep)
	return exhausted
}

// descends reports whether the dual objective still falls so far along the step.
func (s *solver) descends(length float64) bool {
	var squares, along float64
	for i, step := range s.alphaStep {
		alpha := s.alpha[i] + length*step
		squares, along = squares+alpha*alpha, along+alpha*step
	}
	lambda := max(s.floor, s.target/math.Sqrt(squares))
	return sourceAlongStep.Run(pool.Parts(len(s.pull), 1<<13), trial{s, length})+lambda*along < vec.Dot(s.data, s.alphaStep)
}

type trial struct {
	*solver
	length float64
}

var sourceAlongStep = pool.NewLoop(func(t trial, part pool.Part) (sum float64) {
	for j, end := part.Range(len(t.pull)); j < end; j++ {
		v, _ := t.respond(j, t.pull[j]+t.length*t.pullStep[j])
		sum += v * t.pullStep[j]
	}
	return sum
})

func (s *solver) record(misfit, optimality float64) {
	record := lsq.Record{Iteration: s.result.Iterations, ResidualNorm: misfit, Optimality: optimality}
	if s.History {
		s.result.History = append(s.result.History, record)
	}
	if s.Observer != nil {
		s.Observer(lsq.Progress{Record: record})
	}
}
