package denoise

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/patch"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Prior is the filter as a plug-and-play iteration uses it, on vectors that hold
// one channel after another.
type Prior struct {
	Constants

	// StartIsVariation says that the iteration starts from the solution with total
	// variation, however closely that fits the data.
	StartIsVariation bool

	filter   *Filter
	shape    []int
	channels int

	// turned lists the cells in the filter's order, if that is not theirs.
	turned []int
	copies [2][]float64
}

// NewPrior returns the prior for arrays of a shape that [New] takes.
func NewPrior(shape []int, channels int) *Prior {
	p := &Prior{Constants: Fitted(), shape: slices.Clone(shape), channels: channels}
	shape, p.turned = turn(shape)
	p.filter = New(shape, channels)
	return p
}

// Picture returns the size of the pictures that are filtered, or zeros unless they lie in the last axes.
func (p *Prior) Picture() (rows, cols int) {
	if p.turned != nil {
		return 0, 0
	}
	return p.filter.rows, p.filter.cols
}

// Channels returns the number of planes in a vector.
func (p *Prior) Channels() int { return p.channels }

func (p *Prior) planes(x []float64) [][]float64 { return planes(x, p.channels) }

func planes(x []float64, channels int) [][]float64 {
	return slices.Collect(slices.Chunk(x, len(x)/channels))
}

// Match is [Filter.Match].
func (p *Prior) Match(guide []float64, round int) {
	p.filter.Match(p.planes(p.turnedCopy(0, guide)), round)
}

// Refine replaces the last estimate by noisy, filtered. Its thresholds follow the
// colour of the noise: where the data have no share, no noise comes in either, and
// detail can be spared.
//
// Until the last few steps, faint components take turns at a quarter of the groups,
// which the iteration averages.
func (p *Prior) Refine(estimate, noisy []float64, sigma float64, shares *Spectrum, step, steps int) {
	var thresholds Spectrum
	// For a share s the noise is σ·odds², and a fixed point has odds times the threshold.
	least := min(max(slices.Min(shares[:]), 1e-3), 0.999)
	odds := math.Pow((1-least)/least, 0.25)
	threshold := min(p.Threshold, p.MostDeviations*odds/math.Pow(least, p.SharePower))
	for i, share := range shares {
		thresholds[i] = threshold * sigma * math.Pow(share+p.LeastShare, p.SharePower)
	}
	const fullSteps = 2 // Fitted, on bench/deblur quality.
	faint := allLattices
	if step < steps-fullSteps {
		faint = inTurn(step)
	}
	vec.Combine(estimate, p.Memory, estimate, 1-p.Memory, noisy)
	pilot := p.planes(p.turnedCopy(0, estimate))
	p.filter.shrink(pilot, p.planes(p.turnedCopy(1, noisy)), pilot, thresholds, faint)
	p.turnBack(estimate)
}

// Denoise removes white noise from x, with no other knowledge of it.
func (p *Prior) Denoise(x []float64, sigma float64) {
	thresholds := p.filter.variances(white)
	for i, variance := range thresholds {
		thresholds[i] = p.Threshold * sigma * math.Sqrt(variance)
	}
	planes := p.planes(p.turnedCopy(0, x))
	p.filter.Match(planes, 0)
	p.filter.shrink(planes, planes, planes, thresholds, allLattices)
	p.turnBack(x)
}

// Shares returns the mean gain, at each frequency of a patch, of a symmetric map
// that has taken a probe of independent random signs to the response.
func (p *Prior) Shares(probe, response []float64) Spectrum {
	f := p.filter
	probe, response = p.turnedCopy(0, probe), p.turnedCopy(1, response)
	var known [2*patch.Side - 1][2*patch.Side - 1]float64
	for dy := range min(patch.Side, f.rows) {
		for dx := 1 - min(patch.Side, f.cols); dx < min(patch.Side, f.cols); dx++ {
			if lag := dy*f.cols + dx; dy > 0 || dx >= 0 {
				c := vec.Dot(probe[:len(probe)-lag], response[lag:]) / float64(len(probe))
				known[patch.Side-1+dy][patch.Side-1+dx], known[patch.Side-1-dy][patch.Side-1-dx] = c, c
			}
		}
	}
	return f.variances(func(dy, dx int) float64 { return known[patch.Side-1+dy][patch.Side-1+dx] })
}

// SharesOf is Shares for a convolution, given its kernel by lag.
func (p *Prior) SharesOf(kernel func(dy, dx int) float64) Spectrum { return p.filter.variances(kernel) }

// Coarse fills x with random signs that are constant over large squares. What an
// operator makes of them is its gain for the features that hold a picture's contrast.
func (p *Prior) Coarse(x []float64) {
	const side = 8 * patch.Side
	defer p.turnBack(x)
	f := p.filter
	x = p.turnedCopy(0, x)
	vec.Uniform(x, 21)
	for line := range len(x) / f.cols {
		row, first := x[line*f.cols:][:f.cols], x[(line-line%f.rows%side)*f.cols:]
		for j := range row {
			row[j] = math.Copysign(1, first[j-j%side])
		}
	}
}
