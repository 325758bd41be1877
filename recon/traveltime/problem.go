package traveltime

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/internal/tomo"
)

// The blocky prior takes these changes of log velocity from cell to cell for a boundary.
// Contrasts between boreholes are some ten times weaker than those under the soil.
const refractionJump, crossholeJump = 0.02, 0.002

// A problem is the picks as a function of x, the logarithm of each cell's slowness.
type problem struct {
	layout *layout

	times, weights []float64
	used           []int // The picks that have a weight.
	typicalTime    float64
	noise          float64 // Zero if unknown: the weights are then 1/typicalTime.

	forward          func(slowness []float64) ([]float64, operators.Operator, error)
	prior            tomo.Prior
	slowest, fastest float64

	start         []float64
	background    gradient
	layers        []Layer   // Of a layered start.
	release1Start []float64 // Identifies that release's checkpoints.

	delayed [][]int   // The picks of each shot that has a delay of its own.
	traced  []tracing // The last two, among which is the iterate that is reported.
}

// A tracing is the rays through one model.
type tracing struct {
	x, times          []float64
	lengths, jacobian operators.Operator
	delays            []ShotDelay
}

func newProblem(ctx context.Context, l *layout, o Options) (p *problem, err error) {
	p = &problem{layout: l, weights: make([]float64, len(l.picks))}
	var survey geo.RaySurvey
	for _, pick := range l.picks {
		p.times = append(p.times, pick.Time)
		survey.Sources, survey.Receivers = append(survey.Sources, pick.Source), append(survey.Receivers, pick.Receiver)
	}
	p.typicalTime = median(slices.DeleteFunc(slices.Clone(p.times), func(t float64) bool { return t <= 0 }))
	sigmas, err := errorsOf(l.picks, o.Noise, p.typicalTime)
	if err != nil {
		return nil, err
	}
	for i, pick := range l.picks {
		if !pick.counts() {
			continue
		}
		p.used = append(p.used, i)
		if p.weights[i] = 1 / p.typicalTime; sigmas != nil {
			p.weights[i], p.noise = 1/sigmas[i], p.noise+sigmas[i]*sigmas[i]
		}
	}
	p.noise = cmp.Or(o.Noise, math.Sqrt(p.noise/float64(len(p.used))))
	if err := p.setStart(ctx, l, o); err != nil {
		return nil, err
	}
	survey.Grid = l.grid
	anisotropy, jump := 1.0, crossholeJump
	if l.survey == Refraction {
		anisotropy, jump = 3, refractionJump
	}
	if o.Prior != Blocky {
		jump = 0
	}
	if p.prior, err = tomo.NewPrior(l.grid, cmp.Or(o.Anisotropy, anisotropy), jump, 0); err != nil {
		return nil, err
	}
	if l.rays == Curved {
		p.forward, err = geo.FirstArrivals(survey)
		return p, err
	}
	lengths, err := geo.StraightRays(survey)
	p.forward = func(slowness []float64) ([]float64, operators.Operator, error) {
		times := make([]float64, len(p.times))
		return times, lengths, lengths.Apply(times, slowness)
	}
	return p, err
}

func (p *problem) trace(x []float64) (t tracing, err error) {
	if i := slices.IndexFunc(p.traced, func(t tracing) bool { return slices.Equal(t.x, x) }); i >= 0 {
		return p.traced[i], nil
	}
	slowness := make(operators.Diagonal, len(x))
	for j := range x {
		slowness[j] = math.Exp(x[j])
	}
	if t.times, t.lengths, err = p.forward(slowness); err != nil {
		return t, err
	}
	if t.jacobian, err = operators.Product(t.lengths, slowness); err != nil {
		return t, err
	}
	if err := p.addDelays(&t); err != nil {
		return t, err
	}
	t.x = slices.Clone(x)
	p.traced = append([]tracing{t}, p.traced[:min(len(p.traced), 1)]...)
	return t, nil
}

func (p *problem) model(x []float64) ([]float64, operators.Operator, error) {
	t, err := p.trace(x)
	return t.times, t.jacobian, err
}

// residualNorm returns that of the picks with an offset, in seconds.
func (p *problem) residualNorm(predicted []float64) (norm float64) {
	for i, w := range p.weights {
		if w > 0 {
			norm = math.Hypot(norm, predicted[i]-p.times[i])
		}
	}
	return norm
}

// quartile is the median size of a standard normal variable.
const quartile = 0.6745

// spread returns the standard deviation of the weighted residuals, from their median.
// It is at least a millionth of the weighted times, so that an exact fit has a scale.
func (p *problem) spread(predicted []float64) float64 {
	var sizes, times []float64
	for _, i := range p.used {
		sizes, times = append(sizes, p.weights[i]*math.Abs(predicted[i]-p.times[i])), append(times, p.weights[i]*predicted[i])
	}
	return max(median(sizes)/quartile, 1e-6*median(times))
}
