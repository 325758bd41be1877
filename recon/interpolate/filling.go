package interpolate

import (
	"cmp"
	"context"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/lsq"
)

// A filling runs a blend over a survey, and knows how far it has got.
type filling struct {
	survey     *survey
	blend      blend
	iterations int
	observer   func(lsq.Progress)
	file       *checkpoint.File // or nil

	score  score
	passes []pass
	work   lineWork
}

// A pass takes each predictor over each line.
type pass struct {
	predictor, line int // under way
	blended         estimate
}

func newFilling(s *survey, iterations int, o Options) (f *filling, err error) {
	f = &filling{survey: s, iterations: iterations, observer: o.Settings.Observer, passes: []pass{{blended: estimate{}}}}
	if s.rows > 1 && s.cols > 1 {
		// Where a dead row meets a dead column, the first pass has nothing to predict from.
		f.passes = append(f.passes, pass{blended: estimate{}})
	}
	noise := noiseModel{least: o.Noise / s.scale, strength: cmp.Or(o.Strength, 1)}
	if f.blend, err = newBlend(s, iterations, noise); err == nil && o.Settings.Checkpoint != "" {
		f.file, err = checkpoint.New(o.Settings.Checkpoint, nil, marks(s, iterations, noise)...)
	}
	return f, err
}

// run predicts the dead traces within reach, and marks them live.
func (f *filling) run(ctx context.Context) error {
	resumed, err := f.resume()
	if err == nil && !resumed {
		if f.score, err = f.blend.validate(ctx, f.survey); ctx.Err() != nil {
			f.file = nil // The weights may be unfinished.
		}
	}
	if err != nil {
		return err
	}
	for n := range f.passes {
		if err := f.finishPass(ctx, n); err != nil {
			return err
		}
		for i, t := range f.passes[n].blended {
			copy(f.survey.trace(i), t.mean)
			f.survey.live[i] = true
		}
	}
	return f.save()
}

func (f *filling) finishPass(ctx context.Context, n int) error {
	predictors, weighted := f.blend.byWeight()
	s, at := f.survey, &f.passes[n]
	wanted := make([]bool, len(s.live))
	for ; at.predictor < len(predictors); at.predictor, at.line = at.predictor+1, 0 {
		for i, live := range s.live {
			wanted[i] = !live && (at.predictor < weighted || at.blended[i] == nil)
		}
		p := predictors[at.predictor].trimmed()
		for lines := s.lines(p.across); at.line < len(lines); at.line++ {
			err := p.predict(ctx, s, lines[at.line], wanted, &f.work, func(ofLine float64) error {
				ofPredictor := (float64(at.line) + ofLine) / float64(len(lines))
				f.observe(float64(n) + (float64(at.predictor)+ofPredictor)/float64(weighted))
				return f.saveIfDue(ctx)
			})
			if err := cmp.Or(err, f.saveIfDue(ctx)); err != nil {
				return err
			}
			at.blended.merge(f.work.stages, p.weights)
			f.work = lineWork{}
		}
	}
	return nil
}

// observe shows the share of the first pass that is done; a second has little to do.
func (f *filling) observe(done float64) {
	if f.observer != nil {
		f.observer(lsq.Progress{Record: lsq.Record{Iteration: int(min(done, 1) * float64(f.iterations)), ResidualNorm: f.score.misfit * f.survey.scale}})
	}
}

// merge adds each stage's traces with that stage's weight.
func (e estimate) merge(stages []estimate, weights []float64) {
	const leastWeight = 1e-12
	for k, stage := range stages {
		for i, t := range stage {
			e.add(i, max(weights[k], leastWeight), t.mean)
		}
	}
}
