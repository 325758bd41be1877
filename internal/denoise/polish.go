package denoise

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Polish improves a picture x that total variation has deblurred, by one pass of the
// filter. A regularized inverse brings back the detail that x has left in the residual r,
//
//	y = x + Hᵀ(H Hᵀ + ρ)⁻¹r,
//
// with noise of a known colour, which is then removed with x as the pilot
// (Neelamani, Choi and Baraniuk 2004; Dabov et al. 2008).
type Polish struct {
	// ρ is Rho·(noise/edge)^RhoPower for a blur of gain 1, where edge is the root mean square of x's gradient.
	Rho, RhoPower float64

	// A frequency's threshold is Threshold standard deviations of y's noise, whose variance
	// counts as LeastVariance·noise²/ρ more than it is.
	Threshold, LeastVariance float64

	// Memory is x's part in the pilot, and MostTrust the filter's in the result.
	Memory, MostTrust float64
}

// FittedPolish returns the constants that `go run ./bench/deblur fit` finds.
func FittedPolish() Polish {
	return Polish{Rho: 0.039, RhoPower: 1.24, Threshold: 1.6, LeastVariance: 0.003, Memory: 0.8, MostTrust: 0.9}
}

// quick forms a quarter of the groups, and searches half as far.
var quick = effort{spacing: 8, reach: 6}

// Polishes reports whether a convolution is one of pictures that are large enough to polish.
func Polishes(t *conv.Torus) bool {
	const leastSide = 32
	return len(t.Shape) == 2 && slices.Min(t.Model.Shape) >= leastSide
}

// Apply polishes x, given its residual and the noise of a datum. It leaves a cartoon
// alone, and the result of data that are as good as exact.
func (p Polish) Apply(x, r []float64, t *conv.Torus, channels int, noise float64) {
	const leastNoise = 2e-3 // Of an edge.
	shape, gain := t.Model.Shape, math.Sqrt(t.Peak)
	trust, edge := p.MostTrust*Fitted().likePhotograph(Texture(x, shape)), rmsGradient(x, shape[1])
	if trust == 0 || !(noise > leastNoise*gain*edge) {
		return
	}
	rho := t.Peak * p.Rho * math.Pow(noise/gain/edge, p.RhoPower)
	inverse, work := fft.NewTile(t.Size), fft.NewTile(t.Size)
	for i := range t.Size {
		k := 1 / (t.Gain(i) + rho)
		inverse.Re[i], inverse.Im[i], work.Re[i] = k*t.Transfer.Re[i], -k*t.Transfer.Im[i], k*t.Gain(i)*k*rho
	}
	t.Plan.Restore(work)
	f := newFilter(shape, channels, quick)
	rows, cols := t.Shape[0], t.Shape[1]
	thresholds := f.variances(func(dy, dx int) float64 { return work.Re[(dy+rows)%rows*cols+(dx+cols)%cols] / float64(t.Size) })
	for i, variance := range thresholds {
		thresholds[i] = p.Threshold * noise * math.Sqrt((variance+p.LeastVariance)/rho)
	}

	y, pilot := make([]float64, len(x)), make([]float64, len(x))
	ys, rs := planes(y, channels), planes(r, channels)
	for c := 0; c < channels; c += 2 { // Two channels travel as one complex array.
		clear(work.Re)
		clear(work.Im)
		pair := [][]float64{work.Re, work.Im}[:min(2, channels-c)]
		for k, grid := range pair {
			t.Data.Put(grid, rs[c+k])
		}
		t.Plan.FilterShared(work, inverse)
		for k, grid := range pair {
			t.Model.Take(ys[c+k], grid)
		}
	}
	vec.Combine(pilot, 1, x, 1-p.Memory, y)
	vec.AddScaled(y, 1, x)
	f.Match(planes(x, channels), 0)
	f.shrink(ys, ys, planes(pilot, channels), thresholds, allLattices)
	vec.Combine(x, 1-trust, x, trust, y)
}

// rmsGradient takes x for one picture, with rows of that length that are joined end to end.
func rmsGradient(x []float64, cols int) float64 {
	n := len(x)
	return math.Sqrt((vec.SquaredDistance(x[1:], x[:n-1]) + vec.SquaredDistance(x[cols:], x[:n-cols])) / float64(n))
}
