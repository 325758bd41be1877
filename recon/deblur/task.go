package deblur

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/denoise"
	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

// settled is the optimality at which total variation ends by default. There a step changes
// the fit by that share of the residual, which is small beside what the noise leaves open.
// It is fitted, on bench/deblur quality.
const settled = 0.014

// roughly is where it ends before a polish, which is then as good. It is fitted, by bench/deblur fit.
const roughly = 0.06

// A task is a tile on its way through total variation and then, if asked for, the patch prior.
type task struct {
	tally
	tile *tile

	stage    int       // 0 for total variation, and 1 for the patch prior
	shielded int       // 1 once shieldLights has changed the tile
	start    []float64 // of this stage, or nil
	earlier  tally     // as it was before this stage
	solve    *lsq.Continuation
	saved    []float64 // its state, on the way from a checkpoint
	x        []float64 // once it has ended
	err      error
}

// A tally is the account of one tile.
type tally struct {
	iterations, products  int
	optimality, objective float64
	misfits               []float64  // squared: at each iteration if there is a history, and the last
	status                lsq.Status // Failed until it ends
}

func (t *task) patching() bool { return t.stage == 1 }

func (t *task) running() bool { return t.status == lsq.Failed && t.err == nil }

func (r *run) newTask(index int) *task {
	t := &task{tally: tally{optimality: 1, misfits: []float64{0}}}
	if t.tile, t.err = r.cut(r.layout.grid, r.layout.place(index)); t.err != nil {
		return t
	}
	if !r.signed(r.fit.Sigma * r.unit) {
		t.tile.Constraint = regularize.NonNegative{}
	}
	return t
}

// open sets up the solve of a task's stage.
func (r *run) open(t *task) (err error) {
	if r.varying != nil && t.start == nil {
		if t.start, err = r.localStart(t.tile); err != nil {
			return err
		}
	}
	problem, shape, channels := t.tile.Problem, shapeOf(t.tile.model), r.image.channels()
	settings := lsq.Settings{Start: t.start, MaxIterations: r.Settings.MaxIterations - t.earlier.iterations, Tolerance: r.Settings.Tolerance}
	settings.DoublePrecision = r.Settings.DoublePrecision
	problem.Penalties = []lsq.Penalty{regularize.TotalVariation{Weight: r.Strength * r.fit.Weight, Shape: shape, Channels: channels}}
	if t.patching() {
		problem.Penalties[0] = r.patch(t)
	}
	if r.varying != nil && !t.patching() {
		settings.Method = r.method()
	}
	if r.Settings.History {
		settings.Observer = func(p lsq.Progress) { t.note(p.Record, true) }
	}
	t.solve, err = lsq.Continue(problem, settings)
	return err
}

// note takes a record of the stage into the tally.
func (t *task) note(record lsq.Record, history bool) {
	if t.iterations = t.earlier.iterations + record.Iteration; history {
		t.misfits = append(t.misfits[:t.iterations], 0)
	}
	t.misfits[len(t.misfits)-1] = t.tile.ownShare() * record.ResidualNorm * record.ResidualNorm
	if record.Iteration > 0 {
		t.optimality = record.Optimality
	}
}

// advance makes a round of iterations. The tiles wait for each other after it, so a
// round is as long as the optimality is likely to need, but short enough to cancel.
func (r *run) advance(t *task) error {
	limit, round := r.Settings.MaxIterations, 1
	if !t.patching() {
		if r.Prior == PriorPatch {
			limit = max(limit/2, 1)
		}
		goal := settled
		if t.optimality > roughly && r.polishes(t) {
			goal = roughly
		}
		needed := float64(t.iterations+2) * (math.Sqrt(t.optimality/goal) - 1)
		round = min(int(min(max(needed, 3), 15)), limit-t.iterations)
	}
	if t.solve == nil {
		if err := r.open(t); err != nil {
			return err
		}
		if r.Settings.Observer != nil { // It sees the start too.
			round = 0
		}
	}
	wasRough := t.optimality > roughly // before a history's observer renews it
	first := t.iterations == 0 && round > 0
	record, status, err := t.solve.Iterate(context.Background(), round)
	if err != nil {
		return err
	}
	if t.note(record, false); first && t.iterations < limit {
		if lights, err := r.showsLights(t); err != nil || lights {
			t.shielded, t.earlier, t.solve, t.optimality = 1, t.tally, nil, 1
			return cmp.Or(err, r.shieldLights(t.tile))
		}
	}
	byDefault := r.Settings.Tolerance == 0 || r.Settings.Tolerance < 0 && r.Prior == PriorPatch
	if status == lsq.NoiseLevel || byDefault && !t.patching() && t.optimality <= settled {
		status = lsq.Converged
	}
	if !t.patching() && (wasRough && t.optimality <= roughly || status == lsq.Converged) && r.polishes(t) {
		if status, err = r.polish(t, status); err != nil {
			return err
		}
	}
	switch {
	case status == lsq.IterationLimit && t.iterations < limit:
		return nil
	case r.Prior != PriorPatch || t.patching() || t.iterations == r.Settings.MaxIterations:
		return r.end(t, status)
	}
	if err := t.collect(); err != nil {
		return err
	}
	t.stage, t.start, t.earlier, t.solve, t.x = 1, t.x, t.tally, nil, nil
	return nil
}

// collect takes the stage's result, unless the polish has.
func (t *task) collect() error {
	if t.x != nil {
		return nil
	}
	res, err := t.solve.Result(lsq.NoiseLevel)
	t.x, t.products, t.objective = res.X, t.earlier.products+res.Products, res.Objective*t.tile.ownShare()
	return err
}

// removeColouredGrain filters the chroma of a camera's picture. Demosaicing gives each colour
// grain of its own, which the priors take for detail.
func (r *run) removeColouredGrain(t *task) {
	const deviations = 4
	if r.fit.Grain > 0 && r.image.channels() == 3 && len(r.image.Shape) == 2 && r.Settings.Tolerance == 0 {
		denoise.Chroma(t.x, t.tile.model[1].length(), deviations*math.Sqrt(r.Strength)*math.Hypot(r.fit.Sigma, r.fit.Grain))
	}
}

// end finishes a task where it is. One that has not begun holds the blurred picture.
func (r *run) end(t *task, status lsq.Status) error {
	if t.solve != nil && (t.iterations > 0 || status != lsq.Cancelled) {
		if err := t.collect(); err != nil {
			return err
		}
		r.removeColouredGrain(t)
	} else if t.x = t.start; t.x == nil {
		data, shape := t.tile.data(), shapeOf(t.tile.rows)
		for plane := range slices.Chunk(data, size(shape)) {
			conv.Bridge(plane, shape, r.psf.Shape, (r.least/r.unit+r.most/r.unit)/2)
		}
		t.x = newFrame(shape, r.psf.Shape, t.tile.boundary).extend(data)
	}
	t.status, t.solve, t.start = status, nil, nil
	residual := make([]float64, len(t.tile.B))
	if err := t.tile.A.Apply(residual, t.x); err != nil {
		return err
	}
	for i, b := range t.tile.B {
		if residual[i] -= b; t.tile.Weights != nil {
			residual[i] *= t.tile.Weights[i]
		}
	}
	t.misfits[len(t.misfits)-1] = t.tile.ownMisfit(residual)
	return nil
}
