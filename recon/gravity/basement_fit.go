package gravity

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/trend"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/recon/internal/potential"
	"github.com/cauchy/cauchy/regularize"
)

// slabPull is 2πG: the anomaly of an endless slab, in mGal for each m and kg/m³.
const slabPull = 2 * math.Pi * 6.6743e-6

// A basin is the problem: a survey, and the columns that must explain it.
type basin struct {
	*basinGrid
	options Options
	anomaly []float64
	errors  potential.NoiseModel
	weights []float64 // Those of the errors, but 0 for a doubtful station.
	noise   float64
	slab    float64 // The anomaly of a metre of fill.
	deepest float64
	forward nonlinear.Model
}

func newBasin(survey Survey, contrast float64, o Options) (*basin, error) {
	grid, err := newBasinGrid(survey, o)
	if err != nil {
		return nil, err
	}
	b := &basin{basinGrid: grid, options: o, anomaly: survey.Anomaly, slab: slabPull * contrast, deepest: cmp.Or(o.Depth, grid.length)}
	if b.errors, err = potential.NewNoiseModel(grid.stations, potential.Survey(survey), o.shared(), physics.Unit); err != nil {
		return nil, err
	}
	b.weights = slices.Clone(b.errors.Weights)
	for i, doubtful := range b.errors.Doubtful {
		if doubtful {
			b.leaveOut(i)
		}
	}
	b.noise = b.errors.Level
	if o.Noise < 0 {
		b.noise = potential.LeastNoise * (floats.Max(b.anomaly) - floats.Min(b.anomaly))
	}
	b.noise = max(b.noise, 1e-9*vec.Norm(b.anomaly), 1e-9) // Rounding error, of data that are all trend.
	b.forward, err = grid.attraction(contrast, o.Height)
	return b, err
}

// A basinFit is a solution under one kind of trend. Its unknowns are the depths, and then
// the trend's terms in metres of slab.
type basinFit struct {
	*basin
	regularize.TunedNonlinear
	trend Trend
	terms trend.Basis
}

func (f *basinFit) depth() []float64 { return f.X[:f.columns()] }

func (b *basin) fit(ctx context.Context, kind Trend) (*basinFit, error) {
	terms, err := potential.Trend(kind).Basis(b.stations)
	if err != nil {
		return nil, err
	}
	f := &basinFit{basin: b, trend: kind, terms: terms}
	return f, f.solve(ctx)
}

func (f *basinFit) solve(ctx context.Context) error {
	model, err := f.model()
	if err != nil {
		return err
	}
	penalty, err := f.penalty()
	if err != nil {
		return err
	}
	start, err := f.bott()
	if err != nil {
		return err
	}
	free := slices.Repeat([]float64{math.Inf(1)}, len(f.terms))
	bounds := regularize.Bounds{Lower: make([]float64, len(start)), Upper: append(slices.Repeat([]float64{f.deepest}, f.columns()), free...)}
	floats.ScaleTo(bounds.Lower[f.columns():], -1, free)
	problem := nonlinear.Problem{Model: model, B: f.anomaly, Weights: f.weights, Constraint: bounds}

	// The target is a standard deviation above χ²'s mean, as a fit under the true noise makes the floor swing.
	s, rule := f.options.Settings, regularize.Scaled{Factor: cmp.Or(f.options.Strength, 1)}
	rule.Rule = regularize.Discrepancy{Sigma: f.noise, Tau: math.Sqrt(1 + math.Sqrt(2/float64(len(f.anomaly))))}
	if f.options.Prior != PriorCompact {
		rule.Factor = math.Sqrt(rule.Factor) // Tikhonov's weight is squared.
	}
	settings := nonlinear.Settings{Start: start, Tolerance: max(s.Tolerance, 0), MaxIterations: s.MaxIterations, History: s.History}
	if s.Observer != nil {
		settings.Observer = func(p lsq.Progress) { s.Observer(lsq.Progress{Record: p.Record}) }
	}
	f.TunedNonlinear, err = regularize.TuneNonlinear(ctx, problem, penalty, rule, settings)
	return err
}

// model adds the trend to the basin's attraction.
func (f *basinFit) model() (nonlinear.Model, error) {
	if len(f.terms) == 0 {
		return f.forward, nil
	}
	terms := mat.NewDense(len(f.anomaly), len(f.terms), nil)
	for k, q := range f.terms {
		terms.SetCol(k, q)
	}
	terms.Scale(f.slab, terms)
	regional, err := operators.Matrix(terms)
	return func(x []float64) ([]float64, operators.Operator, error) {
		g, jacobian, err := f.forward(x[:f.columns()])
		if err != nil {
			return nil, nil, err
		}
		floats.Add(g, f.regional(x))
		jacobian, err = operators.HStack(jacobian, regional)
		return g, jacobian, err
	}, err
}

func (f *basinFit) regional(x []float64) []float64 {
	field := make([]float64, len(f.anomaly))
	for k, q := range f.terms {
		floats.AddScaled(field, f.slab*x[f.columns()+k], q)
	}
	return field
}

// roughness is L in the penalty: the depths' differences, and a little of the depths
// themselves, which picks the shallowest of the basins that the trend makes alike.
func (f *basinFit) roughness() (operators.Operator, error) {
	n := f.columns()
	gradient, err := operators.Gradient(f.shape()...)
	if err != nil {
		return nil, err
	}
	both, err := operators.VStack(gradient, operators.Scale(f.width/f.length, operators.Identity(n)))
	if err != nil {
		return nil, err
	}
	return operators.Product(both, operators.Func(n, n+len(f.terms),
		func(dst, x []float64) error { copy(dst, x); return nil },
		func(dst, y []float64) error { clear(dst[copy(dst, y):]); return nil }))
}

func (f *basinFit) penalty() (lsq.Penalty, error) {
	l, err := f.roughness()
	if f.options.Prior == PriorCompact {
		return regularize.L1{L: l}, err
	}
	return regularize.Tikhonov{L: l}, err
}

// bott starts from the slab that each station's anomaly calls for (Bott 1960), under a
// trend that leaves a twentieth of the stations with no fill.
func (f *basinFit) bott() ([]float64, error) {
	slabs := floats.ScaleTo(make([]float64, len(f.anomaly)), 1/f.slab, f.anomaly)
	terms, err := lowerEnvelope(f.terms, slabs, f.weights, f.noise/math.Abs(f.slab))
	for k, q := range f.terms {
		floats.AddScaled(slabs, -terms[k], q)
	}
	depth := f.spread(slabs, f.weights)
	vec.Clamp(depth, 0, f.deepest)
	return append(depth, terms...), err
}

// lowerEnvelope is the regression quantile at a twentieth (Koenker and Bassett 1978), by reweighting.
func lowerEnvelope(terms trend.Basis, values, weights []float64, noise float64) ([]float64, error) {
	const quantile, rounds = 0.05, 60
	if len(terms) == 0 {
		return nil, nil
	}
	a, b, c := mat.NewDense(len(values), len(terms), nil), mat.NewVecDense(len(values), nil), mat.NewVecDense(len(terms), nil)
	for round := range rounds {
		for i, v := range values {
			residual := v
			for k, q := range terms {
				residual -= c.AtVec(k) * q[i]
			}
			w := min(weights[i], 1)
			if round > 0 {
				w *= math.Sqrt(max(quantile*math.Copysign(1, residual), (quantile-1)*math.Copysign(1, residual)) / max(math.Abs(residual), noise))
			}
			for k, q := range terms {
				a.Set(i, k, w*q[i])
			}
			b.SetVec(i, w*v)
		}
		if err := c.SolveVec(a, b); err != nil {
			return make([]float64, len(terms)), fmt.Errorf("the stations do not fix the trend; choose a simpler one: %w", err)
		}
	}
	return c.RawVector().Data, nil
}

// residuals returns each station's, times the weight of its error.
func (f *basinFit) residuals() []float64 {
	residuals := floats.SubTo(make([]float64, len(f.anomaly)), f.anomaly, f.Predicted)
	floats.Mul(residuals, f.errors.Weights)
	return residuals
}

// misfit is the RMS weighted residual of the stations that were fitted.
func (f *basinFit) misfit() float64 { return rootMeanSquare(f.errors.Trusted(f.residuals())) }

func rootMeanSquare(v []float64) float64 { return vec.Norm(v) / math.Sqrt(float64(len(v))) }

// suspects lists the doubtful stations that the basin does not explain either.
func (f *basinFit) suspects() (stations []int) {
	limit := 4 * max(f.noise, f.misfit())
	for i, r := range f.residuals() {
		if f.errors.Doubtful[i] && math.Abs(r) > limit {
			stations = append(stations, i)
		}
	}
	return stations
}

func (f *basinFit) result() Basement {
	res := Basement{
		Depth: f.depth(), Shape: f.shape(), X: f.x, Y: f.y, Ground: f.ground, Stations: f.stations,
		Predicted: f.Predicted, Regional: f.regional(f.X), Suspects: f.suspects(), Noise: f.noise, Solve: f.Result,
	}
	res.RMS = rootMeanSquare(f.errors.Trusted(floats.SubTo(make([]float64, len(f.anomaly)), f.anomaly, f.Predicted)))
	res.Errors = f.errors.Errors()
	res.Solve.X = res.Depth
	if f.Status != lsq.Cancelled && f.Status != lsq.IterationLimit {
		res.Solve.Warning = "" // Warnings has it in a geophysicist's terms.
	}
	return res
}
