package deblur

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// cameraGammas are tried in turn: a strong tone curve's, or a compromise with the PSF's error, and sRGB's.
var cameraGammas = []float64{1.5, 2.2}

// mayHaveGamma reports whether the gamma is left open, of what could be a camera's picture.
func (p *problem) mayHaveGamma() bool {
	const leastSide, safeWhite = 48, 1e30
	m := p.image
	return m.Gamma == 0 && m.Black == 0 && m.White > 1/safeWhite && m.White < safeWhite && p.least >= 0 && p.most <= m.White &&
		len(m.Shape) == 2 && slices.Min(m.Shape) >= leastSide && p.Noise >= 0 && p.varying == nil && p.Boundary != operators.BoundaryZero
}

// linearize turns the run to the picture's light, if a gamma explains the picture better than
// its stored values do.
func (r *run) linearize() error {
	if !r.mayHaveGamma() || r.checkpointIsLinear() {
		return nil
	}
	samples, err := r.samples()
	if err != nil || r.rounding(samples) == 0 {
		return err
	}
	gamma, err := r.chooseGamma(samples)
	if err != nil || gamma == 1 {
		return err
	}
	image, storedUnit := *r.image, r.unit
	image.Gamma = gamma
	r.image, r.least, r.most = &image, image.light(r.least), image.light(r.most)
	r.unit = r.levels.unit()

	// Noise and edges both grow by the curve's slope, so the weight does too.
	slope := 0.0
	for _, s := range samples {
		slope += meanSlope(s.B, gamma) * image.light(storedUnit) / r.unit / float64(len(samples))
	}
	for _, level := range []*float64{&r.fit.Weight, &r.fit.Sigma, &r.fit.EffectiveSigma, &r.fit.Grain} {
		*level *= slope
	}
	return nil
}

// meanSlope returns the mean derivative of v to the power gamma.
func meanSlope(values []float64, gamma float64) float64 {
	const stride, darkest = 7, 1.0 / 255
	var sum, count float64
	for i := 0; i < len(values); i += stride {
		sum, count = sum+gamma*math.Pow(max(values[i], darkest), gamma-1), count+1
	}
	return sum / count
}

// chooseGamma restores one channel of the windows with much contrast and few blown lights under each gamma, and
// scores all results by the objective for the stored values. A gamma of 1 minimises that directly,
// so another wins only if the blur is truly linear in its light.
func (r *run) chooseGamma(samples []lsq.Problem) (float64, error) {
	const mostWindows, fewBlown = 2, 50
	type window struct {
		lsq.Problem
		contrast float64
	}
	var windows []window
	channels, white := r.image.channels(), r.image.White/r.unit
	for _, s := range samples {
		from, to := channels/2*len(s.B)/channels, (channels/2+1)*len(s.B)/channels
		if s.Weights == nil || !slices.Contains(s.Weights[from:to], 0) {
			s.B, s.Weights = s.B[from:to], nil
			blown := floats.Count(func(v float64) bool { return v >= white }, s.B)
			windows = append(windows, window{s, stat.Variance(s.B, nil) / (1 + float64(blown)/fewBlown)})
		}
	}
	slices.SortStableFunc(windows, func(a, b window) int { return cmp.Compare(b.contrast, a.contrast) })
	windows = windows[:min(len(windows), mostWindows)]

	spans := r.windows().place(0)
	shape := []int{spans[0].data.length(), spans[1].data.length()}
	blur, err := operators.Convolution(shape, r.psf.Data, r.psf.Shape, operators.BoundaryUnknown)
	if err != nil {
		return 1, err
	}
	trial := gammaTrial{blur, newFrame(shape, r.psf.Shape, operators.BoundaryUnknown).model, r.fit.Weight, white}
	best, least := 1.0, math.Inf(1)
	for _, gamma := range append([]float64{1}, cameraGammas...) {
		costs, errs := make([]float64, len(windows)), make([]error, len(windows))
		pool.Do(len(windows), func(part pool.Part) {
			costs[part.Index], errs[part.Index] = trial.cost(windows[part.Index].B, gamma)
		})
		cost := floats.Sum(costs)
		if err := errors.Join(errs...); err != nil || !(cost < least) {
			return best, err
		}
		best, least = gamma, cost
	}
	return best, nil
}

// A gammaTrial is what the trials of all windows share.
type gammaTrial struct {
	blur          operators.Operator
	model         []int
	weight, white float64
}

// cost returns ½‖(A x)^(1/γ) − b‖² + λ·TV(x^(1/γ)), for the x that total variation finds from b^γ.
func (t gammaTrial) cost(stored []float64, gamma float64) (float64, error) {
	const iterations = 20
	// Near black a power is too steep to be trusted; sRGB leaves it below this share of white.
	const toe = 0.04
	light := make([]float64, len(stored))
	for i, v := range stored {
		light[i] = math.Pow(v, gamma)
	}
	variation := regularize.TotalVariation{Weight: t.weight * meanSlope(stored, gamma), Shape: t.model}
	solve, err := lsq.Continue(lsq.Problem{
		A: t.blur, B: light, Penalties: []lsq.Penalty{variation},
		Misfit: regularize.Clipped{Min: 0, Max: math.Pow(t.white, gamma)},
	}, lsq.Settings{})
	if err != nil {
		return 0, err
	}
	progress, _, err := solve.Advance(context.Background(), iterations)
	if err != nil {
		return 0, err
	}
	x := slices.Clone(progress.X)
	if err := t.blur.Apply(light, x); err != nil {
		return 0, err
	}
	limit := func(v float64) float64 { return min(max(v, toe*t.white), t.white) }
	encode := func(v float64) float64 { return limit(math.Pow(max(v, 0), 1/gamma)) }
	var cost float64
	for i, v := range light {
		cost += square(encode(v)-limit(stored[i])) / 2
	}
	for i, v := range x {
		x[i] = encode(v)
	}
	for i, width := 0, t.model[1]; i < len(x)-width; i++ {
		if (i+1)%width != 0 {
			cost += t.weight * math.Sqrt(square(x[i+1]-x[i])+square(x[i+width]-x[i]))
		}
	}
	return cost, nil
}
