package gravity

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// outcrops lists the stations with no more fill under them than the noise could hide, or than matters.
func (f *basinFit) outcrops() (stations []int) {
	deepest := floats.Max(f.depth())
	thin := min(max(2*f.noise/math.Abs(f.slab), deepest/100), deepest/10)
	for i, column := range f.under {
		if f.weights[i] > 0 && f.X[column] <= thin {
			stations = append(stations, i)
		}
	}
	return stations
}

// levelDecided reports whether outcrops hold the trend. The shallowest basin always
// touches the ground somewhere, so they must be wide; and the trend through them alone
// must be good, at the deepest station, to a twentieth of the basin's anomaly.
func (f *basinFit) levelDecided() bool {
	const leastShare = 0.12
	if len(f.terms) == 0 {
		return true
	}
	outcrops := f.outcrops()
	if len(outcrops) <= len(f.terms) || float64(len(outcrops)) < leastShare*float64(len(f.under)) {
		return false
	}
	termsAt := func(station int) *mat.VecDense {
		v := mat.NewVecDense(len(f.terms), nil)
		for k, q := range f.terms {
			v.SetVec(k, q[station])
		}
		return v
	}
	information, deepest := mat.NewSymDense(len(f.terms), nil), 0
	for _, i := range outcrops {
		information.SymRankOne(information, 1, termsAt(i))
	}
	for i, column := range f.under {
		if f.X[column] > f.X[f.under[deepest]] {
			deepest = i
		}
	}
	var solved mat.VecDense
	if solved.SolveVec(information, termsAt(deepest)) != nil {
		return false
	}
	// Among the outcrops this is about 1. It grows as the trend is carried beyond them.
	const mostLeverage = 10
	return mat.Dot(&solved, termsAt(deepest))*float64(len(outcrops)) <= mostLeverage
}

// explains reports whether the misfit is near the noise.
func (f *basinFit) explains() bool {
	return f.options.Noise < 0 || f.misfit() <= 1.5*f.noise*max(f.options.Strength, 1)
}

// inverted reports whether the anomaly is of the other sign than the fill's. Under a trend,
// a rim of fill around a bare middle then fits it.
func (f *basinFit) inverted() bool {
	if len(f.terms) == 0 {
		return stat.Mean(f.errors.Trusted(f.anomaly), nil)*math.Copysign(1, f.slab) < -f.noise
	}
	stride := 1
	for _, n := range slices.Backward(f.shape()) {
		var parts [3][]float64 // The first tenth along this axis, the middle, and the last tenth.
		for _, column := range f.under {
			part := 1
			if k := column / stride % n; 10*k < n {
				part = 0
			} else if 10*(n-1-k) < n {
				part = 2
			}
			parts[part] = append(parts[part], f.X[column])
		}
		if min(stat.Mean(parts[0], nil), stat.Mean(parts[2], nil)) > 1.25*stat.Mean(parts[1], nil) {
			return true
		}
		stride *= n
	}
	return false
}

// empty reports whether the noise could pass for the basin's anomaly.
func (f *basinFit) empty() bool { return f.slabDepth()*math.Abs(f.slab) < 3*f.noise && f.explains() }

// bottomless reports whether the floor rests on the greatest depth allowed.
func (f *basinFit) bottomless() bool { return floats.Max(f.depth()) >= 0.99*f.deepest }

// slabDepth is the thickest slab that the basin's own anomaly calls for.
func (f *basinFit) slabDepth() (depth float64) {
	for i, regional := range f.regional(f.X) {
		depth = max(depth, (f.Predicted[i]-regional)/f.slab)
	}
	return depth
}

func (f *basinFit) warnings() (warnings []string) {
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if f.Status == lsq.Cancelled {
		return nil
	}
	deepest, contrast := floats.Max(f.depth()), f.slab/slabPull
	switch {
	case f.empty():
		warn("no basin stands out: the trend and noise of %.3g mGal explain the anomaly", f.noise)
	case f.inverted():
		warn("a contrast of %.4g kg/m³ seems to have the wrong sign, unless the survey is centred on a basement high. Light sediments have a negative contrast, and make a low", contrast)
	case f.bottomless():
		warn("the basement reaches the greatest depth allowed, %.4g m: that is too shallow, or a contrast of %.4g kg/m³ is too small for the anomaly", f.deepest, contrast)
	case !f.explains():
		warn("the misfit stops at %.3g mGal, for noise of %.3g: a contrast of %.4g kg/m³ is too small for so sharp an anomaly, the columns are too wide, "+
			"or part of it comes from the basement or from a regional field that is not %v", f.misfit(), f.noise, contrast, f.trend)
	case deepest > 2.5*f.slabDepth():
		warn("the basin is %.1f times as deep as a slab with its anomaly, so gravity barely feels its floor: a contrast of %.4g kg/m³ may be too small, and if not, the depth is a rough one",
			deepest/f.slabDepth(), contrast)
	}
	switch {
	case f.empty() || f.inverted():
	case !f.levelDecided():
		warn("the regional field is undecided, as too few stations stand on basement around the basin. The depths are the least that fit, and each mGal of regional adds %.3g m or more: "+
			"extend the survey, or subtract a known regional and fit no trend", 1/math.Abs(f.slab))
	case f.trend != f.options.Trend:
		warn("the regional field was taken as level, since the basement that crops out does not fix a %v one, as when a basin is open at the survey's edge; any slope that it has tilts the basement", f.options.Trend)
	}
	if f.errors.Warning != "" {
		warn("%s", f.errors.Warning)
	}
	if f.coarsened {
		warn("the columns are %.3g m wide, more than the stations' spacing, to keep within memory; invert a part of the survey for more detail", f.width)
	}
	return warnings
}

// uncertainty linearizes at the solution, and reads the penalty as a Gaussian prior whose
// variance is the one found. Outcrops stand in for the bound, as data on their depths.
func (f *basinFit) uncertainty(ctx context.Context) (stdDev, resolved []float64, err error) {
	const samples, tolerance = 16, 1e-4
	l, err := f.roughness()
	if err != nil || ctx.Err() != nil {
		return nil, nil, err
	}
	weight, err := f.priorWeight(l)
	if err != nil {
		return nil, nil, err
	}
	held := make(operators.Diagonal, len(f.X))
	if f.levelDecided() {
		// Where columns outnumber the stations, those beside a station's own are held too.
		for _, i := range f.outcrops() {
			for j := max(f.under[i]-1, 0); j < min(f.under[i]+2, f.columns()); j++ {
				if j == f.under[i] || f.X[j] <= 2*f.noise/math.Abs(f.slab) {
					held[j] = math.Abs(f.slab)
				}
			}
		}
	}
	posterior, err := regularize.Uncertainty(ctx,
		lsq.Problem{A: f.Jacobian, Weights: f.weights, Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: weight, L: l}, regularize.Tikhonov{Weight: 1, L: held}}},
		regularize.Sampling{Sigma: f.noise, Samples: samples}, lsq.Settings{Tolerance: tolerance})
	if err != nil {
		return nil, nil, err
	}
	stdDev, mean := posterior.StdDev[:f.columns()], stat.Mean(f.depth(), nil)
	most := 1.0
	if !f.levelDecided() || !f.explains() || f.bottomless() { // No variance describes these.
		most = 0.25
	}
	for j, depth := range f.depth() {
		stdDev[j] = min(stdDev[j], f.deepest)
		ratio := 4 * stdDev[j] / max(depth, mean, f.noise/math.Abs(f.slab))
		resolved = append(resolved, min(1/(1+ratio*ratio), most))
	}
	return stdDev, resolved, nil
}

// priorWeight is the noise over the RMS step between columns in the basin. The weight
// that was tuned is higher, as it smooths on purpose, and would promise too much.
func (f *basinFit) priorWeight(l operators.Operator) (float64, error) {
	rows, _ := l.Dims()
	steps := make([]float64, rows)
	err := l.Apply(steps, f.X)
	filled := max(floats.Count(func(depth float64) bool { return depth > 0 }, f.depth()), 1)
	return f.noise / max(floats.Norm(steps, 2)/math.Sqrt(float64(filled)), f.noise/math.Abs(f.slab)/10), err
}
