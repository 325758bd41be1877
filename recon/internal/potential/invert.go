package potential

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/trend"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// Invert finds the cells' property whose field at the stations is the anomaly, less a trend.
// The options must have passed their Check. If the context ends, the result is the model so far.
func Invert(ctx context.Context, physics Physics, survey Survey, o Options) (Result, error) {
	began := time.Now()
	if err := survey.Check(); err != nil {
		return Result{}, err
	}
	if o.Ground != nil {
		var err error
		if o.Height, err = survey.heightOver(o.Ground); err != nil {
			return Result{}, err
		}
	}
	mesh, err := newMesh(physics, survey, o)
	if err != nil {
		return Result{}, err
	}
	field, err := physics.Operator(mesh.Prisms)
	if err != nil {
		return Result{}, err
	}
	res, err := mesh.invert(ctx, field, survey, o)
	if err != nil {
		return Result{}, err
	}
	if !vec.Finite(res.RMS) {
		return Result{}, fmt.Errorf("the model overflows; check that lengths are in metres and the anomaly in %s", physics.Unit)
	}
	res.Solve.SetupTime = time.Since(began) - res.Solve.SolveTime
	res.Solve.Warning = strings.Join(res.Warnings, "; ")
	return res, nil
}

func (m *mesh) invert(ctx context.Context, field operators.Operator, survey Survey, o Options) (res Result, err error) {
	anomaly := survey.Anomaly
	regional, err := o.Trend.Basis(m.Stations)
	if err != nil {
		return Result{}, err
	}
	noise, err := NewNoiseModel(m.Stations, survey, o, m.physics.Unit)
	if err != nil {
		return Result{}, err
	}
	res = Result{Shape: m.shape(), Air: m.air(), Prisms: m.Prisms, Noise: noise.Level, Errors: noise.Errors()}
	// A dipolar field has detail down to the cells' width. The source would have to exaggerate that to get it
	// through a running mean, which is slow within bounds and leaves rings. So only its variance is smoothed.
	smooth := o.Prior != PriorCompact
	filling := newFilling(m, smooth && !m.physics.Dipolar)
	mean := filling
	if smooth && m.physics.Dipolar {
		mean = newFilling(m, true)
	}
	problem := lsq.Problem{B: anomaly, Weights: noise.Weights}
	if problem.A, err = operators.Product(field, filling); err != nil {
		return Result{}, err
	}
	if b := o.Bounds; b != nil && (vec.Finite(b.Min) || vec.Finite(b.Max)) {
		problem.Constraint = *b
	}
	// Taking the trend away leaves rounding error, even of exact data.
	rounding := 1e-12 * vec.Norm(noise.Trusted(anomaly)) / math.Sqrt(float64(len(anomaly)))
	rule := regularize.Robust{Sigma: max(res.Noise, rounding, math.SmallestNonzeroFloat64), Tau: 1, Doubtful: noise.Doubtful, Nuisance: regional}
	weighting := newDepthWeighting(m, noise.signal/rule.Sigma, o)
	problem.A = weighting.preconditioned(problem.A, filling.share != nil)
	var signWarning string
	if advice := m.physics.NegativeAdvice; advice != "" && o.Bounds != nil && o.Bounds.Min >= 0 {
		if signWarning, err = weighting.signWarning(ctx, problem, rule, noise, advice); err != nil {
			return Result{}, err
		}
	}
	tuned, err := tune(ctx, problem, weighting, mean, rule, o)
	if err != nil {
		return Result{}, err
	}
	res.Solve, res.Suspects = tuned.Result, tuned.Noise.Outliers
	m.reclaim()
	if named, ok := field.(interface{ Kernel() string }); ok {
		res.Solve.Kernel = named.Kernel()
	}

	res.Model, res.Predicted = res.Solve.X, make([]float64, len(anomaly))
	if err := filling.Apply(res.Model, res.Model); err != nil {
		return Result{}, err
	}
	if o.Bounds != nil { // Smoothing keeps them only to rounding error.
		vec.Clamp(res.Model, o.Bounds.Min, o.Bounds.Max)
		filling.emptyAir(res.Model)
	}
	if err := field.Apply(res.Predicted, res.Model); err != nil {
		return Result{}, err
	}
	weights := slices.Clone(noise.Weights)
	for _, i := range res.Suspects {
		weights[i] = 0
	}
	res.addRegional(anomaly, weights, regional)
	res.Resolved = m.resolved(res.Model, weights, rule.Sigma, o.Height, o.Trend != TrendNone)
	res.Warnings = slices.DeleteFunc([]string{signWarning, noise.Warning, m.warning, weighting.sizeWarning(o), res.fitWarning(m.physics, cmp.Or(o.Strength, 1)), res.floorWarning(m.physics.FloorAdvice), res.sideWarning()},
		func(w string) bool { return w == "" })
	return res, nil
}

// addRegional fits the trend to what the model leaves, and measures the misfit.
func (r *Result) addRegional(anomaly, weights []float64, regional trend.Basis) {
	r.Regional = floats.SubTo(make([]float64, len(anomaly)), anomaly, r.Predicted)
	residual := slices.Clone(r.Regional)
	trend.NewFit(regional, weights).Remove(residual)
	floats.Sub(r.Regional, residual)
	floats.Add(r.Predicted, r.Regional)
	for _, i := range r.Suspects {
		residual[i] = 0
	}
	root := math.Sqrt(float64(len(anomaly) - len(r.Suspects)))
	r.Solve.ResidualNorm = vec.Norm(residual)
	r.RMS = r.Solve.ResidualNorm / root
	if vec.Mul(residual, residual, weights); r.Noise > 0 {
		r.ChiSquared = math.Pow(vec.Norm(residual)/root/r.Noise, 2)
	}
}

// reclaim lets what follows a large solve have its memory, which keeps the peak down.
func (m *mesh) reclaim() {
	if m.cells() >= 1<<19 {
		runtime.GC()
	}
}
