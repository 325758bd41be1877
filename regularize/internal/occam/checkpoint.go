package occam

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// walk visits the state. Stored checkpoints depend on its order.
func (s *state) walk(visit checkpoint.Visitor) {
	visit.Ints(&s.stage, &s.iterations, &s.reversals)
	for _, flag := range []*bool{&s.unreachable, &s.allFitted, &s.stiff} {
		var set int
		if *flag {
			set = 1
		}
		visit.Ints(&set)
		*flag = set != 0
	}
	visit.Floats(&s.position, &s.scale, &s.origin, &s.damping, &s.gain, &s.fall, &s.optimality, &s.choice.Weight, &s.choice.Sigma,
		&s.change, &s.slope, &s.optimism, &s.raised, &s.level, &s.last.misfit, &s.last.penalty, &s.score, &s.tail)
	checkpoint.List(visit, &s.choice.Curve, func(p *Point) { visit.Floats(&p.Weight, &p.ResidualNorm, &p.PenaltySize, &p.Score) })
	checkpoint.List(visit, &s.history, func(r *lsq.Record) {
		visit.Ints(&r.Iteration)
		visit.Floats(&r.ResidualNorm, &r.Objective, &r.Optimality)
	})
	checkpoint.List(visit, &s.tangents, visit)
	var letters []float64
	for _, letter := range s.choice.Warning {
		letters = append(letters, float64(letter))
	}
	visit(&letters)
	text := make([]rune, len(letters))
	for i, letter := range letters {
		text[i] = rune(letter)
	}
	s.choice.Warning = string(text)
}

// resume goes on from any checkpoint, and returns the function that saves one.
//
// The start is not part of the problem, so the model is known by what it predicts at the saved x.
func (r *run) resume() (save func(now bool) error, err error) {
	path := r.Settings.Checkpoint
	if path == "" {
		return func(bool) error { return nil }, nil
	}
	marks, err := r.marks()
	if err != nil {
		return nil, err
	}
	file, err := checkpoint.New(path, nil, marks...)
	if err != nil {
		return nil, err
	}
	digest := func() []float64 { return checkpoint.Digest(weighted(r.Problem.Weights, r.here.Predicted), 0) }
	x, saved := slices.Clone(r.here.x), digest()
	found, err := file.Restore(checkpoint.State{Vectors: [][]float64{x, saved}, Walk: r.walk})
	if found {
		for _, v := range r.tangents {
			r.majorize(v)
		}
		if r.here, err = r.evaluate(x); err != nil {
			return nil, fmt.Errorf("at the checkpoint's iterate: %w", err)
		}
		if !slices.EqualFunc(saved, digest(), func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(a) }) {
			return nil, fmt.Errorf("checkpoint %s: it belongs to a different problem: the model is not the same. Delete it, or name another file", path)
		}
	}
	return func(now bool) error {
		if !now && !file.Due() {
			return nil
		}
		return file.Save(checkpoint.State{Vectors: [][]float64{r.here.x, digest()}, Walk: r.walk})
	}, err
}

// marks identify the task by what its parts do to fixed vectors.
func (r *run) marks() ([]checkpoint.Mark, error) {
	var penalties []float64
	sought := r.term
	sought.Weight = 0
	for _, t := range append(slices.Clip(r.others), sought) {
		v, err := times(transformOf(t, len(r.start)), checkpoint.Probe(len(r.start), 1))
		if err == nil && t.Prox != nil {
			err = t.Prox(v, 0.1, nil)
		}
		if err != nil {
			return nil, err
		}
		// A target may be all rounding error, as that of a level reference under a gradient is.
		if t.Target != nil {
			vec.AddScaled(v, -1, t.Target)
		}
		penalties = append(append(penalties, t.Weight), checkpoint.Digest(v, 0)...)
	}
	if r.tangentAt != nil {
		v, err := departure(r.term, checkpoint.Probe(len(r.start), 1))
		if err != nil {
			return nil, err
		}
		penalties = append(penalties, r.tangentAt(v).Value(v))
	}
	if r.lagged.Majorize != nil {
		probe := checkpoint.Probe(len(r.start), 1)
		v, err := departure(r.lagged, probe)
		if err == nil {
			v, err = departure(r.lagged.Majorize(v), probe)
		}
		if err != nil {
			return nil, err
		}
		penalties = append(penalties, vec.Norm(v))
	}
	p := r.Problem
	return []checkpoint.Mark{
		checkpoint.Text("the kind of run", "tune nonlinear"),
		checkpoint.Numbers("the size", float64(len(r.here.Residual)), float64(len(r.start))),
		checkpoint.Numbers("b or its weights", append(checkpoint.Digest(p.B, 0), checkpoint.Digest(p.Weights, 0)...)...),
		checkpoint.Text("the loss", fmt.Sprintf("%T %[1]v", r.givenLoss)),
		checkpoint.Numbers("the constraint", checkpoint.DigestLimits(r.lower, r.upper)...),
		checkpoint.Numbers("a penalty or its smoothing", penalties...),
		checkpoint.Text("the rule", r.Rule),
		checkpoint.Numbers("the noise, the strength or the tolerance", cmp.Or(r.Sigma, -r.MinSigma, 0), r.Tau, r.Factor, r.Settings.Tolerance),
	}, nil
}
