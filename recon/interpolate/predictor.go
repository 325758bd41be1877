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

// predict estimates those of the wanted traces on a line that are within its reach.
// Only linear interpolation goes on once ctx is cancelled.
func (p predictor) predict(ctx context.Context, s *survey, line []int, wanted []bool, progress func(done float64)) ([]estimate, error) {
	if p.waves == nil {
		return []estimate{linear(s, line, wanted)}, nil
	}
	stages := make([]estimate, len(p.waves.stages))
	for k := range stages {
		stages[k] = estimate{}
	}
	all := windows(line, s.live, wanted, p.waves.traces)
	for n, w := range all {
		if ctx.Err() != nil {
			break
		}
		traces, err := w.predict(ctx, s, line, *p.waves)
		if err != nil || ctx.Err() != nil {
			return stages, err
		}
		for k, e := range stages {
			for j, x := range w.wanted {
				e.add(line[x], w.weights[j], traces[k][j])
			}
		}
		progress(float64(n+1) / float64(len(all)))
	}
	return stages, nil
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
