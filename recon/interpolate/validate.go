package interpolate

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// The blend is chosen on the loudest block of the survey, so that its cost is bounded.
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
	verdict                    verdict
}

// A verdict says whether a score holds for the dead traces.
type verdict int

const (
	uncopied verdict = iota // The live traces have no room for gaps like the real ones.
	crowded                 // They have so little that the trials are harder than the real gaps.
	uneven                  // The trials differ too much.
	sound
)

func (s score) snr() float64 {
	if s.signal == 0 {
		return 0
	}
	return 20 * math.Log10(s.signal/max(s.misfit, 0x1p-52*s.signal))
}

// validate gives the predictors their weights, and scores the blend on copies of the real gaps.
func (b blend) validate(ctx context.Context, s *survey) (score, error) {
	if len(s.live)-len(s.dead()) < minLive {
		return score{}, nil
	}
	r, samples := s.rehearse(), int(blockPeriods*b.period)
	var block *survey
	var batches [][]trial
	if r.complete && r.wide {
		block, batches = s.loudest(s.rows, s.cols, samples), r.batches()
	} else {
		side := blockTraces
		if s.rows > 1 && s.cols > 1 {
			side = blockSide
		}
		block = s.loudest(side, side, samples)
		for _, hidden := range block.folds() {
			batches = append(batches, []trial{{hidden: hidden, wanted: hidden, share: float64(len(hidden))}})
		}
	}
	result, err := b.chooseWeights(ctx, block, batches)
	if err != nil || !r.complete || ctx.Err() != nil {
		return result, err
	}
	return b.judge(ctx, s, r, result)
}

// chooseWeights gives the predictors the weights that restore the hidden traces best.
func (b blend) chooseWeights(ctx context.Context, block *survey, batches [][]trial) (score, error) {
	var result score
	var misfits [][]float64 // for each stage of each predictor, over all the hidden traces
	for _, batch := range batches {
		estimates, err := b.predictHidden(ctx, block, batch...)
		if err != nil || ctx.Err() != nil {
			return score{}, err
		}
		if misfits == nil {
			misfits = make([][]float64, len(estimates))
		}
		for _, t := range batch {
			weight := math.Sqrt(t.share / float64(len(t.wanted)))
			for _, i := range t.wanted {
				result.traces++
				result.signal = math.Hypot(result.signal, weight*vec.Norm(block.trace(i)))
				for k, e := range estimates {
					misfit := e.misfit(block, i)
					vec.Scale(misfit, weight, misfit)
					misfits[k] = append(misfits[k], misfit...)
				}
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

// misfit returns a trace less its estimate, if it has one.
func (e estimate) misfit(s *survey, i int) []float64 {
	misfit := slices.Clone(s.trace(i))
	if e[i] != nil {
		vec.AddScaled(misfit, -1, e[i].mean)
	}
	return misfit
}

// judge replaces a score's norms by those of the blend on the trials, over whole traces.
// The misfit is scaled to be as large a part of the signal as that of the dead traces should be.
func (b blend) judge(ctx context.Context, s *survey, r rehearsal, result score) (score, error) {
	var errors, shares []float64 // Each trial's squared error over its energy.
	result.traces, result.signal = 0, 0
	for _, batch := range r.batches() {
		blended, err := b.fillHidden(ctx, s, batch)
		if err != nil || ctx.Err() != nil {
			return score{}, err
		}
		for _, t := range batch {
			var signal, misfit float64
			for _, i := range t.wanted {
				if blended[i] != nil { // The rest are out of reach, as their originals are.
					result.traces++
					signal, misfit = math.Hypot(signal, vec.Norm(s.trace(i))), math.Hypot(misfit, vec.Norm(blended.misfit(s, i)))
				}
			}
			if signal > 0 {
				result.signal = math.Hypot(result.signal, signal)
				errors, shares = append(errors, (misfit/signal)*(misfit/signal)), append(shares, t.share)
			}
		}
	}
	if errors == nil {
		return score{}, nil
	}
	mean := vec.Dot(errors, shares) / floats.Sum(shares)
	result.misfit, result.verdict = result.signal*math.Sqrt(mean), sound

	// The real gaps are one more draw of what the trials sample, so the two means
	// differ by both their standard errors. Half of the mean would be 3 dB.
	floats.Mul(errors, shares)
	average, deviation := stat.PopMeanStdDev(errors, nil)
	if deviation*math.Sqrt(1/float64(len(errors))+1/float64(r.gaps)) > average/2 {
		result.verdict = uneven
	} else if r.crowded {
		result.verdict = crowded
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

// without returns the survey less the trials' hidden traces, and which of those to predict.
func (s *survey) without(trials []trial) (rest *survey, wanted []bool) {
	rest, wanted = new(*s), make([]bool, len(s.live))
	rest.live = slices.Clone(s.live)
	for _, t := range trials {
		for _, i := range t.hidden {
			rest.live[i] = false
		}
		for _, i := range t.wanted {
			wanted[i] = true
		}
	}
	return rest, wanted
}

// predictHidden returns what each stage of each predictor makes of the trials.
func (b blend) predictHidden(ctx context.Context, s *survey, trials ...trial) (all []estimate, err error) {
	rest, wanted := s.without(trials)
	for _, p := range b.predictors {
		stages, err := p.predictAll(ctx, rest, wanted)
		if err != nil {
			return nil, err
		}
		all = append(all, stages...)
	}
	return all, nil
}

// fillHidden returns what the blend makes of the trials.
func (b blend) fillHidden(ctx context.Context, s *survey, trials []trial) (estimate, error) {
	rest, wanted := s.without(trials)
	predictors, weighted := b.byWeight()
	blended := estimate{}
	for k, p := range predictors {
		if k >= weighted {
			for i := range blended {
				wanted[i] = false
			}
		}
		p = p.trimmed()
		stages, err := p.predictAll(ctx, rest, wanted)
		if err != nil {
			return nil, err
		}
		blended.merge(stages, p.weights)
	}
	return blended, nil
}

// predictAll returns each stage's estimate of the wanted traces on all lines.
func (p predictor) predictAll(ctx context.Context, s *survey, wanted []bool) ([]estimate, error) {
	stages := make([]estimate, len(p.weights))
	for k := range stages {
		stages[k] = estimate{}
	}
	for _, line := range s.lines(p.across) {
		if !slices.ContainsFunc(line, func(i int) bool { return wanted[i] }) {
			continue
		}
		var work lineWork
		if err := p.predict(ctx, s, line, wanted, &work, func(float64) error { return nil }); err != nil {
			return nil, err
		}
		for k, e := range work.stages {
			maps.Copy(stages[k], e)
		}
	}
	return stages, nil
}
