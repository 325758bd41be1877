package deblur

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// A volume poses an exposure as Poisson counts, (value − zero)/gain. Read noise is taken
// as more counts in the background (Snyder, Hammoud and White 1993).
type volume struct {
	*exposure
	shape  []int // without axes of length 1
	kernel PSF   // likewise

	perCount, zero float64 // the gain, and the value with no variance
	floor          float64 // the background, in counts
	roughness      regularize.GoodsRoughness

	restored      []float64
	solve         lsq.Result
	chi, included float64 // Σ residual²/variance, and the number of its terms
	light, stray  float64 // in the fitted data above the background, and the part of that from outside the image
}

// restoreCounts restores a stack, or anything that is to be restored by Richardson-Lucy.
func (e *exposure) restoreCounts(ctx context.Context, settings lsq.Settings) ([]float64, lsq.Result, error) {
	v, err := e.newVolume()
	if err != nil {
		return nil, lsq.Result{}, fmt.Errorf("deblur: %w", err)
	}
	bricks, err := v.bricks()
	if err != nil {
		return nil, lsq.Result{}, fmt.Errorf("deblur: %w", err)
	}
	v.restored = make([]float64, len(e.data))
	count := size(bricks.counts())
	for index := range count {
		if size(bricks.grid) > brickCells/4 {
			runtime.GC() // Left to itself, the collector would keep two bricks' vectors.
		}
		s := settings
		if index > 0 && s.Checkpoint != "" {
			s.Checkpoint += fmt.Sprintf(".tile%d", index)
		}
		if settings.Observer != nil {
			// It sees the mean of the bricks' iterations, each time that is a whole number.
			s.Observer = func(p lsq.Progress) {
				if done := index*v.solve.Iterations + p.Iteration; done%count == 0 && (p.Iteration > 0 || index == 0) {
					p.Iteration = done / count
					settings.Observer(lsq.Progress{Record: v.inImageUnits(p.Record)})
				}
			}
		}
		if err := v.restoreBrick(ctx, bricks, bricks.place(index), s); err != nil {
			return nil, lsq.Result{}, fmt.Errorf("deblur: %w", err)
		}
	}
	if v.solve.Status == lsq.IterationLimit && e.Prior != PriorNone {
		v.solve.Warning = fmt.Sprintf("stopped at the limit of %d iterations, so the stack may be less sharp than the data allow", v.solve.Iterations)
	}
	e.found.ChiSquared = v.chi / max(v.included, 1)
	if v.light > 0 {
		e.found.Outside = v.stray / v.light
	}
	const poorFit = 3
	if e.found.ChiSquared > poorFit && v.solve.Status == lsq.NoiseLevel && e.Strength <= 1 {
		e.warn("the fit is poor: χ² is %.3g a voxel, where the noise explains 1. Check the PSF, and any gain, background and boundary that were given", e.found.ChiSquared)
	}
	return v.restored, v.solve, nil
}

func (e *exposure) newVolume() (v *volume, err error) {
	x := e.squeezed()
	v = &volume{exposure: e, shape: x.Shape, kernel: PSF{Shape: x.PSFShape, Data: x.PSF}}
	v.kernel.Data = nonNegative(v.kernel.Data)
	background := slices.Min(e.background)
	if len(v.shape) == 3 && e.Background == nil {
		background = e.darkLevel(v.shape)
	}
	v.perCount, v.zero = e.gain, -e.variance0/e.gain
	if e.gain == 0 {
		// White noise is photon noise on a bright background: at least 25 counts, of which
		// none is clipped, and enough for the mean signal to add little to the variance.
		sigma := cmp.Or(math.Sqrt(e.variance0), e.unit*1e-6)
		counts := min(max(25, (meanKnown(e.data)-background)/sigma), 1e4)
		v.perCount, v.zero = sigma/math.Sqrt(counts), background-sigma*math.Sqrt(counts)
	}
	if background < v.zero && e.Background != nil {
		v.zero = background
	}
	background = max(background, v.zero)
	v.floor, e.found.Background = (background-v.zero)/v.perCount, background
	if e.Prior == PriorNone {
		return v, nil
	}
	if moved := v.kernel.onItsSamples(); !slices.Equal(moved.Data, v.kernel.Data) {
		v.kernel = moved
		e.warn("the PSF is centred between two samples, so it was moved by half a voxel to keep the result in register with the data")
	}
	x.PSF = v.kernel.Data
	v.roughness, err = x.Roughness(regularize.Detector{Gain: v.perCount, Offset: v.zero}, background)
	v.roughness.Weight *= e.Strength
	e.weight = v.roughness.Weight
	return v, err
}

// restoreBrick solves one brick, and adds its share to the result.
func (v *volume) restoreBrick(ctx context.Context, bricks *bricks, spans []span, s lsq.Settings) error {
	fit := lsq.Problem{A: bricks.blur, Misfit: regularize.Poisson{Background: v.floor}}
	if fit.B, fit.Weights = v.gather(spans); fit.Weights != nil && !slices.Contains(fit.Weights, 1) {
		v.scatter(make([]float64, size(bricks.grid)), bricks.grid, spans)
		return nil
	}
	if v.Prior != PriorNone {
		v.roughness.Shape = bricks.grid
		fit.Misfit, fit.Penalties = unvaluedMisfit{fit.Misfit}, []lsq.Penalty{unvaluedPenalty{v.roughness}}
		if s.Method = nil; s.Tolerance == 0 {
			s.Stop = enough(v.roughness.Weight)
		}
	} else if s.Stop == nil && s.Tolerance == 0 && s.MaxIterations == defaultIterations {
		s.Stop = levelled{}
	}
	solve, err := lsq.Solve(ctx, fit, s)
	if err != nil {
		return err
	}
	if err := v.account(fit, &solve); err != nil {
		return err
	}
	v.scatter(solve.X, bricks.grid, spans)
	if err := v.traceLight(fit.A, solve.X, bricks.grid, spans); err != nil {
		return err
	}

	all := &v.solve
	for i, r := range solve.History {
		solve.History[i] = v.inImageUnits(r)
	}
	if len(solve.History) > len(all.History) {
		all.History = solve.History
	}
	all.Method, all.Kernel, all.Warning = solve.Method, solve.Kernel, cmp.Or(all.Warning, solve.Warning)
	all.Status, all.Optimality = max(all.Status, solve.Status), max(all.Optimality, solve.Optimality)
	all.Iterations, all.Products = max(all.Iterations, solve.Iterations), max(all.Products, solve.Products)
	all.Objective += v.inImageUnits(lsq.Record{Objective: solve.Objective}).Objective * ownShare(spans)
	all.ResidualNorm = math.Hypot(all.ResidualNorm, solve.ResidualNorm*math.Sqrt(ownShare(spans)))
	all.SetupTime, all.SolveTime = all.SetupTime+solve.SetupTime, all.SolveTime+solve.SolveTime
	return nil
}

func (v *volume) inImageUnits(r lsq.Record) lsq.Record {
	r.ResidualNorm *= v.perCount
	if v.Prior != PriorNone {
		r.Objective = 0
	}
	return r
}

// account gives back the flux that the penalty took, and measures the residual, in the image's units.
func (v *volume) account(fit lsq.Problem, solve *lsq.Result) error {
	blurred := make([]float64, len(fit.B))
	if err := fit.A.Apply(blurred, solve.X); err != nil {
		return err
	}
	included := func(i int) bool { return fit.Weights == nil || fit.Weights[i] != 0 }
	var observed, explained, squares float64
	for i, b := range fit.B {
		if included(i) {
			observed, explained = observed+b-v.floor, explained+blurred[i]
		}
	}
	factor := 1.0
	if v.Prior != PriorNone && explained > 0 {
		factor = min(max(observed/explained, 0.8), 1.25)
		vec.Scale(solve.X, factor, solve.X)
	}
	for i, b := range fit.B {
		if mean := factor*blurred[i] + v.floor; included(i) {
			square := (b - mean) * (b - mean)
			squares, v.chi, v.included = squares+square, v.chi+square/max(mean, 0.01), v.included+1
		}
	}
	solve.ResidualNorm = v.perCount * math.Sqrt(squares)
	return nil
}

// traceLight adds up the light that a brick's solution sends into its data, by where it comes from.
func (v *volume) traceLight(blur operators.Operator, x []float64, grid []int, spans []span) error {
	rows, _ := blur.Dims()
	seen := make([]float64, len(x)) // the share of each voxel's light that is recorded
	if err := blur.Adjoint(seen, slices.Repeat([]float64{1}, rows)); err != nil {
		return err
	}
	var whole, inside []interval
	for axis, s := range spans {
		whole = append(whole, interval{0, grid[axis]})
		inside = append(inside, interval{max(-s.origin, 0), min(v.shape[axis]-s.origin, grid[axis])})
	}
	all, own, row := vec.Dot(seen, x), 0.0, inside[len(inside)-1]
	for at := range lines(inside) {
		start := lineStart(whole, at) + row.lo
		own += vec.Dot(seen[start:][:row.length()], x[start:][:row.length()])
	}
	v.light, v.stray = v.light+all*ownShare(spans), v.stray+max(all-own, 0)*ownShare(spans)
	return nil
}

// The objective would cost a further product and a logarithm for each datum at every
// iteration, so the misfit and the penalty go without their values.
type (
	unvaluedMisfit  struct{ lsq.Misfit }
	unvaluedPenalty struct{ lsq.Penalty }
)

func (m unvaluedMisfit) Term(b, weights []float64) (lsq.Term, error) {
	t, err := m.Misfit.Term(b, weights)
	t.Value = nil
	return t, err
}

func (p unvaluedPenalty) Term(n int) (lsq.Term, error) {
	t, err := p.Penalty.Term(n)
	t.Value = nil
	return t, err
}

// enough ends [lsq.SplitGradient] with a penalty of that weight, when further change is
// small beside the error that the noise leaves. A weaker penalty leaves finer detail to
// find, which takes longer. Every brick makes as many iterations, so that no seam shows.
// The law is fitted (bench/volume fit).
type enough float64

func (weight enough) Watcher(int) (func(lsq.Progress) (bool, error), error) {
	count := min(max(8*math.Pow(float64(weight), -0.25), 12), 120)
	return func(p lsq.Progress) (bool, error) { return float64(p.Iteration) >= count, nil }, nil
}

// levelled ends Richardson-Lucy when the second half of its iterations has lowered the
// misfit by under a twentieth. What it fits from there on is mostly noise.
type levelled struct{}

func (levelled) Watcher(int) (func(lsq.Progress) (bool, error), error) {
	var misfits []float64
	return func(p lsq.Progress) (bool, error) {
		misfits = append(misfits, p.Objective)
		return len(misfits) > 4 && p.Objective >= 0.95*misfits[len(misfits)/2], nil
	}, nil
}
