package photon

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// colour returns the correlation of neighbours, unless it is given, and the share of a value's variance that
// the stop band then shows. It explains the patterns' mean power in the darker half of the blocks
// as blurred points, blurred edges and resampled noise, by Whittle's likelihood.
func (s *survey) colour(blocks []block, n Noise, given float64) (correlation, shown float64) {
	const (
		step, mostCorrelation = 0.03, 0.5
		// leastSaving is the deviance for each pattern that a colour must save, however many
		// the blocks: the model of the scene is good to no more than about a tenth.
		leastSaving = 0.005
	)
	if given > 0 {
		shown, _ = s.bands(s.resampled(given))
		return given, shown
	}
	blocks = blocks[:(len(blocks)+1)/2]
	powers := make([]float64, len(s.points))
	for _, b := range blocks {
		floats.AddScaled(powers, 1/max(n.variance(b.level), b.stop/4), b.powers)
	}
	// The strongest patterns say more of the scene than of the noise.
	powers = powers[:len(powers)*5/6]
	floats.Scale(1/floats.Sum(powers), powers)

	margin := max(3*leastEvidence*s.overlap/float64(len(blocks)), leastSaving*float64(len(powers)))
	least := unexplained(powers, s.resampled(0), s.points, s.edges) - margin
	shown = 1
	for rho := step; rho < mostCorrelation && least > 0; rho += step {
		noise := s.resampled(rho)
		if d := unexplained(powers, noise, s.points, s.edges); d < least {
			least, correlation = d, rho
			shown, _ = s.bands(noise)
		}
	}
	return correlation, shown
}

// resampled returns the patterns' powers in noise of variance 1 that
// linear interpolation has given that correlation, up to ½.
func (p *patterns) resampled(rho float64) []float64 {
	along := []float64{1, min(rho, 0.5), 0}
	return p.powers(stationary(p.size, func(lag point) float64 {
		if lag[0] != 0 {
			return 0
		}
		return along[min(max(lag[1], -lag[1]), 2)] * along[min(max(lag[2], -lag[2]), 2)]
	}))
}

// unexplained returns the deviance of the powers from the best non-negative sum
// of the parts, by multiplicative updates (Févotte et al. 2009).
func unexplained(powers []float64, parts ...[]float64) (deviance float64) {
	amounts, model := make([]float64, len(parts)), slices.Clone(powers)
	for j, part := range parts {
		amounts[j] = floats.Sum(powers) / floats.Sum(part[:len(powers)])
	}
	for range 300 {
		clear(model)
		for j, part := range parts {
			floats.AddScaled(model, amounts[j], part[:len(powers)])
		}
		for j, part := range parts {
			var up, down float64
			for k, m := range model {
				up, down = up+part[k]/m*powers[k]/m, down+part[k]/m
			}
			amounts[j] *= up / down
		}
	}
	for k, m := range model {
		deviance += powers[k]/m - 1 - math.Log(powers[k]/m)
	}
	return deviance
}
