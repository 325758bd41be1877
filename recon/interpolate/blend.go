package interpolate

import (
	"cmp"
	"context"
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
func newBlend(s *survey, iterations int, noise float64) blend {
	b := blend{period: s.period()}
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
	return b
}

// fill predicts the dead traces within reach, and marks them live.
func (b blend) fill(ctx context.Context, s *survey, progress func(done float64)) error {
	// A predictor without weight only serves the traces that the others cannot reach.
	slices.SortStableFunc(b.predictors, func(p, q predictor) int { return cmp.Compare(slices.Max(q.weights), slices.Max(p.weights)) })
	if err := b.pass(ctx, s, progress); err != nil || s.rows == 1 || s.cols == 1 {
		return err
	}
	// Where a dead row meets a dead column, there was nothing to predict from until now.
	return b.pass(ctx, s, func(float64) {})
}

func (b blend) pass(ctx context.Context, s *survey, progress func(done float64)) error {
	weighted := slices.IndexFunc(b.predictors, func(p predictor) bool { return slices.Max(p.weights) == 0 })
	if weighted < 0 {
		weighted = len(b.predictors)
	}
	blended, wanted := estimate{}, make([]bool, len(s.live))
	for n, p := range b.predictors {
		for i, live := range s.live {
			wanted[i] = !live && (n < weighted || blended[i] == nil)
		}
		p = p.trimmed()
		lines := s.lines(p.across)
		for l, line := range lines {
			stages, err := p.predict(ctx, s, line, wanted, func(done float64) {
				progress(min((float64(n)+(float64(l)+done)/float64(len(lines)))/float64(weighted), 1))
			})
			if err != nil {
				return err
			}
			for k, e := range stages {
				for i, t := range e {
					const leastWeight = 1e-12
					blended.add(i, max(p.weights[k], leastWeight), t.mean)
				}
			}
		}
	}
	for i, t := range blended {
		copy(s.trace(i), t.mean)
		s.live[i] = true
	}
	return nil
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
