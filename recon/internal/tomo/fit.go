package tomo

import (
	"math"
	"slices"
)

// A Fit says how near the predictions come to the data that have a weight.
type Fit struct {
	// Errors are the data's standard deviations, and 0 without a weight.
	// Trusted are their inverses, and 0 for the suspects too.
	Errors, Trusted []float64

	RMS, ChiSquared               float64
	TrustedRMS, TrustedChiSquared float64 // Without the suspects.
}

// Measure returns the fit, given the standard deviation of a weighted residual and the suspects in rising order.
func Measure(data, predicted, weights []float64, sigma float64, suspects []int) Fit {
	f := Fit{Errors: make([]float64, len(data)), Trusted: make([]float64, len(data))}
	var all, good float64
	for i, w := range weights {
		if w == 0 {
			continue
		}
		f.Errors[i] = sigma / w
		miss := predicted[i] - data[i]
		square := (miss / f.Errors[i]) * (miss / f.Errors[i])
		all, f.RMS, f.ChiSquared = all+1, math.Hypot(f.RMS, miss), f.ChiSquared+square
		if _, suspect := slices.BinarySearch(suspects, i); !suspect {
			good, f.TrustedRMS, f.TrustedChiSquared = good+1, math.Hypot(f.TrustedRMS, miss), f.TrustedChiSquared+square
			f.Trusted[i] = 1 / f.Errors[i]
		}
	}
	f.RMS, f.ChiSquared = f.RMS/math.Sqrt(all), f.ChiSquared/all
	f.TrustedRMS, f.TrustedChiSquared = f.TrustedRMS/math.Sqrt(good), f.TrustedChiSquared/good
	return f
}
