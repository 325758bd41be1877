package interpolate

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Validation runs on the loudest block of the survey, so that its cost is bounded.
const (
	blockTraces  = 64 // of a line
	blockSide    = 24 // of a cube
	cubeTraces   = 10 // hidden
	blockPeriods = 12

	hiddenOneIn = 6 // live traces; hiding more would change the problem
	lineFolds   = 2
	minLive     = 4
)

// A score has the norms of the hidden traces and of the error in predicting them,
// and the figures of the solve for the blend's weights.
type score struct {
	traces, products           int
	signal, misfit, optimality float64
}

func (s score) snr() float64 {
	if s.signal == 0 {
		return 0
	}
	return 20 * math.Log10(s.signal/max(s.misfit, 0x1p-52*s.signal))
}

// validate hides live traces, and gives the predictors the weights that restore them best.
func (b blend) validate(ctx context.Context, s *survey) (score, error) {
	var result score
	var misfits [][]float64 // for each stage of each predictor, over all the hidden traces
	side := blockTraces
	if s.rows > 1 && s.cols > 1 {
		side = blockSide
	}
	block := s.loudest(side, side, int(blockPeriods*b.period))
	for _, hidden := range block.folds() {
		estimates, err := b.predictHidden(ctx, block, hidden)
		if err != nil || ctx.Err() != nil {
			return score{}, err
		}
		if misfits == nil {
			misfits = make([][]float64, len(estimates))
		}
		for _, i := range hidden {
			result.traces++
			result.signal = math.Hypot(result.signal, vec.Norm(block.trace(i)))
			for k, e := range estimates {
				misfit := slices.Clone(block.trace(i))
				if e[i] != nil {
					vec.AddScaled(misfit, -1, e[i].mean)
				}
				misfits[k] = append(misfits[k], misfit...)
			}
		}
	}
	if result.signal == 0 {
		return score{}, nil
	}
	mixture, err := bestMixture(misfits)
	if err != nil {
		return score{}, err
	}
	result.optimality, result.products = mixture.Optimality, mixture.Products
	weights := withoutSmall(mixture.X)
	mixed := make([]float64, len(misfits[0]))
	for k, w := range weights {
		vec.AddScaled(mixed, w, misfits[k])
	}
	result.misfit = vec.Norm(mixed)
	for _, p := range b.predictors {
		weights = weights[copy(p.weights, weights):]
	}
	return result, nil
}

// folds returns sets of live traces to hide, one set at a time.
func (s *survey) folds() (folds [][]int) {
	var live []int
	for i, isLive := range s.live {
		if isLive {
			live = append(live, i)
		}
	}
	if len(live) < minLive {
		return nil
	}
	if s.rows > 1 && s.cols > 1 {
		// A trace costs a row and a column, so take few, and no two from one line.
		rand.New(rand.NewPCG(1, 1)).Shuffle(len(live), func(i, j int) { live[i], live[j] = live[j], live[i] })
		var hidden []int
		for _, i := range live {
			inLine := func(j int) bool { return i/s.cols == j/s.cols || i%s.cols == j%s.cols }
			if len(hidden) < cubeTraces && !slices.ContainsFunc(hidden, inLine) {
				hidden = append(hidden, i)
			}
		}
		return [][]int{hidden}
	}
	for fold := range lineFolds {
		var hidden []int
		for k := 1 + fold*hiddenOneIn/lineFolds; k < len(live)-1; k += hiddenOneIn {
			hidden = append(hidden, live[k])
		}
		if hidden != nil {
			folds = append(folds, hidden)
		}
	}
	return folds
}

// predictHidden returns what each stage of each predictor makes of the hidden traces.
func (b blend) predictHidden(ctx context.Context, s *survey, hidden []int) ([]estimate, error) {
	rest, wanted := *s, make([]bool, len(s.live))
	rest.live = slices.Clone(s.live)
	for _, i := range hidden {
		rest.live[i], wanted[i] = false, true
	}
	var all []estimate
	for _, p := range b.predictors {
		first := len(all)
		for range p.weights {
			all = append(all, estimate{})
		}
		for _, line := range s.lines(p.across) {
			var work lineWork
			if err := p.predict(ctx, &rest, line, wanted, &work, func(float64) error { return nil }); err != nil {
				return nil, err
			}
			for k, e := range work.stages {
				maps.Copy(all[first+k], e)
			}
		}
	}
	return all, nil
}
