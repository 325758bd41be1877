package interpolate

import (
	"context"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A predictor is one way to fill traces, which gives an estimate for each of its stages.
type predictor struct {
	across  bool        // It works on the survey's columns, not its rows.
	waves   *planeWaves // nil for linear interpolation
	weights []float64   // of its stages in the blend
}

// An estimate is a weighted mean of predictions, for each trace that has any.
type estimate map[int]*weightedTrace

type weightedTrace struct {
	mean   []float64
	weight float64
}

func (e estimate) add(i int, weight float64, trace []float64) {
	if e[i] == nil {
		e[i] = &weightedTrace{mean: make([]float64, len(trace))}
	}
	t := e[i]
	t.weight += weight
	vec.Combine(t.mean, 1-weight/t.weight, t.mean, weight/t.weight, trace)
}

// A lineWork is a predictor's work on one line so far.
type lineWork struct {
	windows int // that are done
	stages  []estimate
}

// predict goes on to estimate those of the wanted traces on a line that are within its
// reach, and reports after each window. Only linear interpolation works once ctx is cancelled.
func (p predictor) predict(ctx context.Context, s *survey, line []int, wanted []bool, work *lineWork, report func(done float64) error) error {
	if p.waves == nil {
		work.stages = []estimate{linear(s, line, wanted)}
		return nil
	}
	for len(work.stages) < len(p.waves.stages) {
		work.stages = append(work.stages, estimate{})
	}
	all := windows(line, s.live, wanted, p.waves.traces)
	for work.windows < len(all) && ctx.Err() == nil {
		w := all[work.windows]
		traces, err := w.predict(ctx, s, line, *p.waves)
		if err != nil || ctx.Err() != nil {
			return err
		}
		for k, e := range work.stages {
			for j, x := range w.wanted {
				e.add(line[x], w.weights[j], traces[k][j])
			}
		}
		work.windows++
		if err := report(float64(work.windows) / float64(len(all))); err != nil {
			return err
		}
	}
	return nil
}

func linear(s *survey, line []int, wanted []bool) estimate {
	e, live := estimate{}, livePositions(line, s.live)
	for x, i := range line {
		if wanted[i] && len(live) > 0 && distance(live, x) <= reach {
			left, right := neighbours(live, x)
			e.add(i, float64(max(right-x, 1)), s.trace(line[left]))
			e.add(i, float64(max(x-left, 1)), s.trace(line[right]))
		}
	}
	return e
}
