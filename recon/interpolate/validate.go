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

// A score has the norms of the hidden traces and of the error in predicting them.
type score struct {
	traces         int
	signal, misfit float64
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
	weights := withoutSmall(bestMixture(misfits))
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
			stages, err := p.predict(ctx, &rest, line, wanted, func(float64) {})
			if err != nil {
				return nil, err
			}
			for k, e := range stages {
				maps.Copy(all[first+k], e)
			}
		}
	}
	return all, nil
}

// bestMixture returns the weights, not negative and summing to 1, that make the shortest
// sum of the vectors. It moves weight between pairs of them, each time by the best amount.
func bestMixture(vectors [][]float64) []float64 {
	const sweeps = 200
	gram := grid[float64](len(vectors), len(vectors))
	for i, row := range gram {
		for j := range row {
			row[j] = vec.Dot(vectors[i], vectors[j])
		}
	}
	weights := vec.Fill(make([]float64, len(vectors)), 1/float64(len(vectors)))
	for range sweeps {
		for i := range weights {
			for j := range i {
				if curvature := gram[i][i] + gram[j][j] - 2*gram[i][j]; curvature > 0 {
					move := (vec.Dot(gram[j], weights) - vec.Dot(gram[i], weights)) / curvature
					move = min(max(move, -weights[i]), weights[j])
					weights[i] += move
					weights[j] -= move
				}
			}
		}
	}
	return weights
}

// withoutSmall drops the weights that are not worth running a predictor for.
func withoutSmall(weights []float64) []float64 {
	least, sum := slices.Max(weights)/5, 0.0
	for k, w := range weights {
		if w < least {
			weights[k] = 0
		}
		sum += weights[k]
	}
	vec.Scale(weights, 1/sum, weights)
	return weights
}
