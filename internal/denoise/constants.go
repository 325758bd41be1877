package denoise

import "math"

// Constants are the fitted numbers of a plug-and-play iteration. The noise that they
// speak of is the data's, in the picture's units, and the contrast is the picture's
// standard deviation.
type Constants struct {
	// The denoiser's σ falls geometrically from First to Last times the contrast,
	// each multiplied by its power of the ratio of noise to contrast.
	First, FirstPower, Last, LastPower float64

	// LeastNoise, times the share of data that are missing, is a floor on that ratio
	// for the first σ: exact data still leave gaps to fill.
	LeastNoise float64

	// A frequency of which the data step takes a share s from the data has the
	// threshold Threshold·σ·(s + LeastShare)^SharePower.
	Threshold, LeastShare, SharePower float64

	// Where the data pin down every frequency, what the iteration removes in the
	// end is held to MostDeviations standard deviations of the noise.
	MostDeviations float64

	// Memory is the last estimate's part in the pilot. The rest is the filter's
	// input, without which no lost detail could return.
	Memory float64

	// The total variation that makes a start has the weight Variation·noise·√(noise/contrast),
	// for an operator of gain 1.
	Variation float64

	// The filter's part in the result rises from 0 to MostTrust as the spread of the
	// gradient rises from Cartoon to Textured.
	Cartoon, Textured, MostTrust float64
}

// Fitted returns constants that were fitted on the trials of `go run ./bench/patch fit`,
// which searches on from them, and on those of `go run ./bench/deblur quality`.
func Fitted() Constants {
	return Constants{
		First: 3, FirstPower: 0.5, Last: 0.44, LastPower: 0.5, LeastNoise: 0.04,
		Threshold: 2.5, LeastShare: 0.005, SharePower: 0.4, MostDeviations: 2.6, Memory: 0.7,
		Variation: 0.66, Cartoon: 0.33, Textured: 0.45, MostTrust: 0.85,
	}
}

// Sigma returns the denoiser's σ when that fraction of the iteration is done.
// The data are fewer than the unknowns by the share missing.
func (c Constants) Sigma(noise, contrast, missing, done float64) float64 {
	first := c.First * math.Pow(max(noise/contrast, c.LeastNoise*missing), c.FirstPower)
	last := c.Last * math.Pow(noise/contrast, c.LastPower)
	return contrast * first * math.Pow(min(last/first, 1), done)
}
