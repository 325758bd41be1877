package interpolate

import (
	"context"
	"maps"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
)

// marks identify a problem. Dead traces are zero in the survey, so its digest covers them.
func marks(s *survey, iterations int, noise noiseModel) []checkpoint.Mark {
	return []checkpoint.Mark{
		checkpoint.Text("the kind of run", "interpolate"),
		checkpoint.Numbers("the size", float64(s.rows), float64(s.cols), float64(s.samples)),
		checkpoint.Numbers("the gather", append(checkpoint.Digest(s.data, 0), s.scale)...),
		checkpoint.Numbers("the noise or the strength", noise.least, noise.strength),
		checkpoint.Numbers("the number of reweightings", float64(iterations)),
	}
}

// walk visits all that a checkpoint holds. Stored checkpoints depend on its order.
func (f *filling) walk(visit checkpoint.Visitor) {
	visit.Ints(&f.score.traces, &f.score.products, (*int)(&f.score.verdict), &f.work.windows)
	visit.Floats(&f.score.signal, &f.score.misfit, &f.score.optimality)
	for _, p := range f.blend.predictors {
		visit.Each(p.weights)
	}
	for n := range f.passes {
		p := &f.passes[n]
		visit.Ints(&p.predictor, &p.line)
		p.blended.walk(visit)
	}
	checkpoint.List(visit, &f.work.stages, func(e *estimate) {
		if *e == nil {
			*e = estimate{}
		}
		e.walk(visit)
	})
}

func (e estimate) walk(visit checkpoint.Visitor) {
	traces := slices.Sorted(maps.Keys(e))
	checkpoint.List(visit, &traces, func(i *int) {
		if visit.Ints(i); e[*i] == nil {
			e[*i] = new(weightedTrace)
		}
		visit.Floats(&e[*i].weight)
		visit(&e[*i].mean)
	})
}

func (f *filling) resume() (found bool, err error) {
	if f.file == nil {
		return false, nil
	}
	return f.file.Restore(checkpoint.State{Walk: f.walk})
}

func (f *filling) save() error {
	if f.file == nil {
		return nil
	}
	return f.file.Save(checkpoint.State{Walk: f.walk})
}

// saveIfDue saves from time to time, and for the last time once ctx is cancelled:
// what follows then is a stopgap, which a resumed run must not inherit.
func (f *filling) saveIfDue(ctx context.Context) error {
	cancelled := ctx.Err() != nil
	if f.file == nil || !cancelled && !f.file.Due() {
		return nil
	}
	err := f.save()
	if cancelled {
		f.file = nil
	}
	return err
}
