package interpolate

import (
	"cmp"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/fft"
)

// windowSizes has an all-rounder, and one each for curved events, wide gaps and very steep events.
var windowSizes = []struct {
	traces   int     // live
	periods  float64 // dominant
	steepest float64 // periods per trace; aliasing begins at 0.5
}{{14, 8, 0.75}, {8, 4, 0.75}, {22, 14, 0.75}, {10, 16, 1.6}}

// A blend is a weighted mean of predictors.
type blend struct {
	predictors []predictor
	period     float64
}

// newBlend weighs all the plane-wave predictors alike, until validate knows better.
func newBlend(s *survey, iterations int, noise noiseModel) (blend, error) {
	period, err := s.period()
	b := blend{period: period}
	// Few reweightings leave the smooth spectrum that suits field data, and many a sparse one.
	stages := []int{(iterations + 3) / 4, iterations}
	for _, across := range []bool{false, true} {
		if across && s.rows == 1 || !across && s.cols == 1 {
			continue
		}
		for _, size := range windowSizes {
			length := 2 * fft.Length(min(int(size.periods*b.period/2), s.samples), false)
			b.predictors = append(b.predictors, predictor{across, &planeWaves{size.traces, length, b.period, size.steepest, noise, stages}, []float64{1, 1}})
		}
		b.predictors = append(b.predictors, predictor{across, nil, []float64{0}})
	}
	return b, err
}

// trimmed returns p without the last stages, the costly ones, if only earlier ones have weight.
func (p predictor) trimmed() predictor {
	for slices.Max(p.weights) > 0 && p.weights[len(p.weights)-1] == 0 {
		waves := *p.waves
		p.weights = p.weights[:len(p.weights)-1]
		waves.stages = waves.stages[:len(p.weights)]
		p.waves = &waves
	}
	return p
}

// byWeight returns the predictors, heaviest first, and how many have any weight.
// One without only serves the traces that the others cannot reach.
func (b blend) byWeight() (predictors []predictor, weighted int) {
	predictors = slices.SortedStableFunc(slices.Values(b.predictors), func(p, q predictor) int {
		return cmp.Compare(slices.Max(q.weights), slices.Max(p.weights))
	})
	weighted = slices.IndexFunc(predictors, func(p predictor) bool { return slices.Max(p.weights) == 0 })
	if weighted < 0 {
		weighted = len(predictors)
	}
	return predictors, weighted
}
