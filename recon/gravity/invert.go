package gravity

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/trend"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

const (
	defaultTolerance  = 0.03
	defaultIterations = 20_000
	leastNoise        = 1e-3 // Of the anomaly's range: prisms model nothing more closely.
)

// invert finds the cells' property whose field at the stations is the anomaly, less a
// trend. It knows nothing of the physics, which is all in the operator.
func (m *mesh) invert(ctx context.Context, field operators.Operator, anomaly []float64, o Options) (res Result, err error) {
	regional, err := o.Trend.basis(m.Stations)
	if err != nil {
		return Result{}, err
	}
	res = Result{Shape: m.shape(), Air: m.air(), Prisms: m.Prisms, Noise: max(o.Noise, 0)}
	if o.Noise == 0 {
		if res.Noise, err = estimateNoise(m.Stations, anomaly); err != nil {
			return Result{}, err
		}
	}
	filling := newFilling(m, o.Prior != PriorCompact)
	problem := lsq.Problem{B: slices.Clone(anomaly)}
	regional.Remove(problem.B)
	if problem.A, err = operators.Product(regional.Remover(len(anomaly)), field, filling); err != nil {
		return Result{}, err
	}
	if b := o.Bounds; b != nil && (vec.Finite(b.Min) || vec.Finite(b.Max)) {
		problem.Constraint = *b
	}
	root := math.Sqrt(float64(len(anomaly)))
	// Taking the trend away leaves rounding error, even of exact data.
	rule := regularize.Discrepancy{Sigma: max(res.Noise, 1e-12*vec.Norm(anomaly)/root, math.SmallestNonzeroFloat64), Tau: 1}
	if res.Solve, err = tune(ctx, problem, newDepthWeighting(m, o), rule, o); err != nil {
		return Result{}, err
	}
	m.reclaim()
	if named, ok := field.(interface{ Kernel() string }); ok {
		res.Solve.Kernel = named.Kernel()
	}

	res.Density, res.Predicted = res.Solve.X, make([]float64, len(anomaly))
	if err := filling.Apply(res.Density, res.Density); err != nil {
		return Result{}, err
	}
	if o.Bounds != nil { // Smoothing keeps them only to rounding error.
		vec.Clamp(res.Density, o.Bounds.Min, o.Bounds.Max)
		filling.emptyAir(res.Density)
	}
	if err := field.Apply(res.Predicted, res.Density); err != nil {
		return Result{}, err
	}
	res.Regional = floats.SubTo(make([]float64, len(anomaly)), anomaly, res.Predicted)
	residual := slices.Clone(res.Regional)
	regional.Remove(residual)
	floats.Sub(res.Regional, residual)
	floats.Add(res.Predicted, res.Regional)
	res.Solve.ResidualNorm = vec.Norm(residual)
	res.RMS = res.Solve.ResidualNorm / root
	return res, nil
}

// reclaim lets what follows a large solve have its memory, which keeps the peak down.
func (m *mesh) reclaim() {
	if m.cells() >= 1<<19 {
		runtime.GC()
	}
}

func estimateNoise(stations [][3]float64, anomaly []float64) (float64, error) {
	x, y, local := coordinate(stations, 0), coordinate(stations, 1), slices.Clone(anomaly)
	noise, err := regularize.EstimateScatteredNoise(x, y, anomaly)
	trend.Polynomials(x, y, 1).Remove(local)
	return max(noise, leastNoise*(floats.Max(local)-floats.Min(local))), err
}

// tune finds the source under the prior.
func tune(ctx context.Context, problem lsq.Problem, weighting depthWeighting, rule regularize.Discrepancy, o Options) (lsq.Result, error) {
	s, strength, l := o.Settings, cmp.Or(o.Strength, 1), weighting.weights()
	s.MaxIterations = cmp.Or(s.MaxIterations, defaultIterations)
	if s.Method == nil || s.Method == (lsq.DualNewton{}) {
		s.Method, s.Tolerance = lsq.DualNewton{}, min(max(cmp.Or(s.Tolerance, defaultTolerance), 1e-4), 0.3)
	}
	var first lsq.Result
	if observer := s.Observer; observer != nil {
		s.Observer = func(p lsq.Progress) {
			if p.Iteration > 0 || first.Method == "" {
				p.Iteration += first.Iterations
				observer(lsq.Progress{Record: p.Record})
			}
		}
	}
	if o.Prior != PriorCompact {
		// Tikhonov's weight is squared.
		tuned, err := regularize.Tune(ctx, problem, regularize.Tikhonov{L: l}, regularize.Scaled{Rule: rule, Factor: math.Sqrt(strength)}, s)
		return tuned.Result, err
	}

	// The threshold comes from a model without one, which is too quick to need a checkpoint.
	quick := s
	quick.Checkpoint = ""
	tuned, err := regularize.Tune(ctx, problem, regularize.Tikhonov{L: l}, rule, quick)
	if first = tuned.Result; err != nil || first.Status == lsq.Cancelled || first.Status == lsq.IterationLimit {
		return first, err
	}
	penalty, threshold := weighting.compact(l, first.X)
	if threshold == 0 {
		return first, nil
	}
	first.X, tuned.X = nil, nil
	weighting.reclaim()
	tuned, err = regularize.Tune(ctx, problem, penalty, regularize.Scaled{Rule: rule, Factor: strength}, s)
	return joined(first, tuned.Result), err
}

// joined returns the last of two solves, with the cost of both.
func joined(first, last lsq.Result) lsq.Result {
	for _, r := range last.History[min(1, len(last.History)):] {
		r.Iteration += first.Iterations
		first.History = append(first.History, r)
	}
	last.History = first.History
	last.Iterations += first.Iterations
	last.Products += first.Products
	last.SolveTime += first.SolveTime
	return last
}
