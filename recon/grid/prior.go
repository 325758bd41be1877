package grid

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/internal/vecchia"
)

const (
	// layerRatio is that of one layer's depth to the last. Their spectra overlap into a smooth power law.
	layerRatio = 3

	// planeVariance is that of each term of the regional plane, over the layers'. It leaves them all but free.
	planeVariance = 10

	// flatDepth is the least depth of a flat layer, over that of the lowest station. Shallower ones are draped.
	flatDepth = 1.5

	// likelihoodRows bounds the cost of judging a prior. Three parameters need no more stations.
	likelihoodRows = 2000
)

// A layer is a sheet of independent point sources. Its field has the covariance
//
//	variance · (2·depth)² s / (r² + s²)^³⁄₂
//
// at two places r apart whose heights above it add up to s. A flat layer lies at its
// depth below the stations' mean elevation, and a draped one at that below each station.
type layer struct{ depth, variance float64 }

func (l layer) covariance(r2, s float64) float64 {
	d2 := r2 + s*s
	return 4 * l.variance * l.depth * l.depth * s / (d2 * math.Sqrt(d2))
}

// A prior is what is assumed of the field and the noise. The layers' variances add up to 1.
type prior struct {
	*frame
	depth        float64 // of the top layer
	draped, flat []layer
	damping      float64 // the median station's noise, over the scale
	scale        float64 // the field's standard deviation
	regional     [3]float64
	dipoles      *dipoles // or nil for sources that have no direction
}

// newPrior gives layers, down to half the survey's size, whose variances go as a power of their depths.
func newPrior(f *frame, depth, power, damping float64) prior {
	layers, total := []layer{{depth, 1}}, 1.0
	for d := layerRatio * depth; d < f.size/2; d *= layerRatio {
		layers, total = append(layers, layer{d, math.Pow(d/depth, power)}), total+math.Pow(d/depth, power)
	}
	p := prior{frame: f, depth: depth, damping: math.Hypot(damping, sheetAccuracy/math.Sqrt(total))}
	for _, l := range layers {
		if l.variance /= total; l.depth < -flatDepth*f.low[2] {
			p.draped = append(p.draped, l)
		} else {
			p.flat = append(p.flat, l)
		}
	}
	return p
}

func (p *prior) noise() float64 { return p.scale * p.damping }

// floor returns the elevation of the highest source.
func (p *prior) floor() float64 {
	if p.draped != nil {
		return p.centre[2] + p.high[2] - p.depth
	}
	return p.centre[2] - p.depth
}

// covers reports whether a place is above the sources, and nearer to the survey than to its periodic images.
func (p *prior) covers(at [3]float64) bool {
	beyond := max(p.low[0]-at[0], at[0]-p.high[0], p.low[1]-at[1], at[1]-p.high[1])
	return beyond < p.size/2 && (p.flat == nil || at[2] > -p.flat[0].depth)
}

// covariance is that of the field at two places on the survey's surface, over the scale's square.
func (p *prior) covariance(a, b *[3]float64) float64 {
	x, y := a[0]-b[0], a[1]-b[1]
	u, v := &p.axes[0], &p.axes[1]
	r2, c := x*x+y*y, planeVariance*(1+u[0]*u[0]*a[0]*b[0]+(v[0]*a[0]+v[1]*a[1])*(v[0]*b[0]+v[1]*b[1]))
	for _, l := range p.draped {
		c += l.covariance(r2, 2*l.depth)
	}
	for _, l := range p.flat {
		c += l.covariance(r2, 2*l.depth+a[2]+b[2])
	}
	return c
}

// entries is the covariance of the stations' readings, and of the field at one more place.
func (p *prior) entries(s stations, place *[3]float64) vecchia.Entries {
	return func(i, j int32) float64 {
		switch {
		case j == vecchia.Place:
			return p.covariance(place, place)
		case i == vecchia.Place:
			return p.covariance(place, &s.places[j])
		case i == j:
			noise := p.damping * s.errors[i]
			return p.covariance(&s.places[i], &s.places[i]) + noise*noise
		}
		return p.covariance(&s.places[i], &s.places[j])
	}
}

// likeliestPrior maximises Vecchia's likelihood over the depth, the power and the damping. The scale follows from them.
func likeliestPrior(ctx context.Context, f *frame, s stations, o Options) (prior, error) {
	regional := f.regional(s)
	s = s.distinct()
	rest := f.less(regional, s)
	unit := cmp.Or(max(rms(rest), 1e-12*math.Abs(regional[0])), 1)
	floats.Scale(1/unit, rest)
	shallowest, deepest := min(f.shallowest(), f.size/2), f.size/2
	if o.Depth > 0 {
		if o.Depth < shallowest || o.Depth > deepest {
			return prior{}, fmt.Errorf("grid: the sources' depth is %g m, but for this survey it must be from %.3g to %.3g m", o.Depth, shallowest, deepest)
		}
		shallowest, deepest = o.Depth, o.Depth
	}
	// The bounds of ln depth, the power and ln damping. A power of 4 leaves a layer 1% of the next one's variance.
	low, high := [3]float64{math.Log(shallowest), -4, math.Log(1e-4)}, [3]float64{math.Log(deepest), 4, math.Log(1e3)}
	sample := vecchia.New(s.places).Sample(likelihoodRows)
	best, least := prior{}, math.Inf(1)
	var start []float64
	deviance := func(x []float64) float64 {
		var within [3]float64
		var outside float64
		for k, v := range x {
			within[k] = min(max(v, low[k]), high[k])
			outside += (v - within[k]) * (v - within[k])
		}
		p := newPrior(f, math.Exp(within[0]), within[1], math.Exp(within[2]))
		sample.FactorEntries(p.entries(s, nil), 0)
		misfit, logDet := sample.Likelihood(rest)
		scale := max(math.Sqrt(misfit), s.stated/unit/p.damping, 1e-12)
		if o.Noise > 0 {
			scale = o.Noise / unit / p.damping
		}
		d := misfit/(scale*scale) + 2*math.Log(scale) + logDet
		if p.scale = scale * unit; d < least {
			best, least, start = p, d, within[:]
		}
		return d + outside
	}
	for depth := min(max(f.spacing/4, shallowest), deepest); depth <= deepest && ctx.Err() == nil; depth *= layerRatio {
		deviance([]float64{math.Log(depth), 1, math.Log(0.1)})
		deviance([]float64{math.Log(depth), 1, math.Log(0.005)})
	}
	if start != nil {
		// Differences of a tenth in the whole deviance mean nothing.
		settled := &optimize.FunctionConverge{Absolute: 0.1 / float64(min(len(rest), likelihoodRows)), Iterations: 12}
		problem := optimize.Problem{Func: deviance, Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() }}
		// However the search ends, the best prior that it met will serve.
		_, _ = optimize.Minimize(problem, start, &optimize.Settings{Converger: settled, FuncEvaluations: 150}, &optimize.NelderMead{SimplexSize: 0.7})

		// A regional slope is neither continued nor reduced, so it must be likelier than none.
		level := *f
		f, level.axes = &level, [2][2]float64{}
		floats.ScaleTo(rest, 1/unit, f.less(regional, s))
		deviance(start)
	}
	switch {
	case ctx.Err() != nil:
		return prior{}, fmt.Errorf("grid: interrupted while choosing the sources' depth: %w", ctx.Err())
	case start == nil:
		return prior{}, fmt.Errorf("grid: no sources explain values that vary by %.3g with errors of %.3g", unit, s.stated)
	}
	best.regional, best.scale, best.damping = regional, best.scale/cmp.Or(o.Strength, 1), best.damping*cmp.Or(o.Strength, 1)
	best.dipoles = newDipoles(o.ReduceToPole)
	return best, nil
}

// priorWithErrorFloor is for stated errors that the stations belie. It raises them to the noise that
// the data show alone. A common factor would erase the anomalies where errors are a share of the reading.
func priorWithErrorFloor(ctx context.Context, f *frame, all, trusted *stations, o Options) (prior, error) {
	alike := stations{places: trusted.places, values: trusted.values, errors: slices.Repeat([]float64{1}, len(trusted.values))}
	p, err := likeliestPrior(ctx, f, alike, o)
	if err != nil {
		return p, err
	}
	o.Noise = max(p.noise(), all.stated)
	for _, s := range []*stations{all, trusted} {
		s.errors = slices.Clone(s.errors)
		for i, e := range s.errors {
			s.errors[i] = max(e*s.stated, p.noise()) / o.Noise
		}
	}
	return likeliestPrior(ctx, f, *trusted, o)
}
