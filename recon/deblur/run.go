package deblur

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// waveValues limits the values in the tiles that run together, at about 100
// bytes each, however many workers there are.
const waveValues = 5 << 20

// A run restores an image in waves of tiles, one tile to a worker. Tiles are
// independent and pasted in order, so the number of workers changes nothing.
type run struct {
	*problem
	statistics
	layout    layout
	tiles     int
	optics    *optics
	splitting *splitting
	file      *checkpoint.File // nil if nothing is to be saved
	state
}

// state is all that changes in a run. The rest follows from the problem.
type state struct {
	restored   Image   // the sum of the finished tiles
	finished   []tally // of those tiles, which are the first ones
	inProgress []*task // the tiles after them
}

// A task is a tile on its way through the stages.
type task struct {
	tally
	tile  *tile
	stage stage
	steps int // made in this stage
}

// A tally is the account of one tile.
type tally struct {
	iterations int
	optimality float64
	misfits    []float64  // squared: at each iteration if they are watched, and the last
	status     lsq.Status // Failed until it ends
}

func (t *task) running() bool { return t.status == lsq.Failed }

func (p *problem) restoreTiles(ctx context.Context) (Result, error) {
	began := time.Now()
	r := p.newRun(newLayout(p.image.Shape, p.psf.Shape, p.Boundary))
	if err := r.resume(); err != nil {
		return Result{}, fmt.Errorf("deblur: %w", err)
	}
	return r.complete(ctx, time.Since(began))
}

func (p *problem) newRun(l layout) *run {
	r := &run{problem: p, statistics: p.measure(), layout: l, tiles: size(l.counts()), optics: newOptics(l.grid, p.psf)}
	r.splitting = p.newSplitting(r.optics, r.statistics)
	r.restored = Image{Shape: slices.Clone(p.image.Shape), Channels: p.image.Channels, Data: make([]float64, len(p.image.Data))}
	return r
}

func (r *run) complete(ctx context.Context, setup time.Duration) (Result, error) {
	began := time.Now()
	for len(r.finished) < r.tiles {
		if len(r.inProgress) == 0 {
			r.startWave()
		}
		for slices.ContainsFunc(r.inProgress, (*task).running) {
			if err := r.iterate(ctx); err != nil {
				return Result{}, err
			}
		}
		r.finishWave()
	}
	if vec.FirstNonFinite(r.restored.Data) >= 0 {
		return Result{}, errors.New("deblur: the restored image overflows; scale the data down")
	}
	if err := r.save(true); err != nil {
		return Result{}, err
	}
	res := Result{Image: r.restored, Noise: max(r.Noise, 0), Weight: r.Strength * r.weight * r.unit, Solve: r.report()}
	if r.Noise == 0 {
		res.Noise = r.pixelNoise * r.unit
	}
	res.Solve.SetupTime, res.Solve.SolveTime = setup, time.Since(began)
	return res, nil
}

func (r *run) watched() bool { return r.Settings.History || r.Settings.Observer != nil }

func (r *run) startWave() {
	fitting := max(2, waveValues/(r.optics.size*r.image.channels()))
	r.inProgress = make([]*task, min(pool.Workers(), fitting, r.tiles-len(r.finished)))
	pool.Do(len(r.inProgress), func(part pool.Part) {
		r.inProgress[part.Index] = r.newTask(len(r.finished) + part.Index)
	})
	r.observe()
}

func (r *run) newTask(index int) *task {
	t := r.newTile(index)
	return &task{tile: t, stage: newVariation(t, r.splitting), tally: tally{optimality: 1, misfits: []float64{t.misfit()}}}
}

// newTile returns a tile that starts from its data.
func (r *run) newTile(index int) *tile {
	t := r.cut(r.optics, r.layout.place(index))
	t.noise, t.strength = r.noise, r.Strength
	if r.signed(r.pixelNoise * r.unit) {
		t.floor = math.Inf(-1)
	}
	t.findTies(r.Boundary)
	t.x, t.blurred = t.planePairs(len(t.data))
	for c := range t.x {
		copy(t.x[c], t.data[c])
	}
	t.filter(t.blurred, t.x, t.transfer)
	return t
}

// iterate makes one iteration on each tile that is still running.
func (r *run) iterate(ctx context.Context) error {
	running := slices.DeleteFunc(slices.Clone(r.inProgress), func(t *task) bool { return !t.running() })
	cancelled := ctx.Err() != nil
	if err := r.save(cancelled); err != nil {
		return err
	}
	if cancelled {
		r.file = nil // the tiles that are now cut short must not be saved as finished
		for _, t := range running {
			t.status = lsq.Cancelled
		}
		return nil
	}
	pool.Do(len(running), func(part pool.Part) { r.advance(running[part.Index]) })
	r.observe()
	return nil
}

func (r *run) advance(t *task) {
	last := t.stage.step(t.steps)
	t.steps++
	t.iterations++
	if r.watched() {
		t.misfits = append(t.misfits, t.tile.misfit())
	}
	if v, first := t.stage.(*variation); first {
		t.optimality = v.optimality
		if r.Prior == PriorPatch && (last || t.iterations >= r.Settings.MaxIterations/2) {
			t.stage = newPatchStage(t.tile, r.file != nil)
			t.steps, last = 0, false
		}
	}
	if last {
		t.status = lsq.Converged
	} else if t.iterations >= r.Settings.MaxIterations {
		t.status = lsq.IterationLimit
	}
}

func (r *run) finishWave() {
	for _, t := range r.inProgress {
		t.misfits[len(t.misfits)-1] = t.tile.misfit()
		t.tile.paste(&r.restored, r.unit)
		t.tile.release()
		r.finished = append(r.finished, t.tally)
	}
	r.inProgress = nil
}

// record sums up the tiles as they were at an iteration, or at their last. Those
// that have not begun are taken to be like the others.
func (r *run) record(tallies []tally, iteration int) lsq.Record {
	squares, optimality := 0.0, 0.0
	for _, t := range tallies {
		squares += t.misfits[min(iteration, len(t.misfits)-1)]
		optimality = max(optimality, t.optimality)
	}
	norm := r.unit * math.Sqrt(squares*float64(r.tiles)/float64(len(tallies)))
	return lsq.Record{Iteration: iteration, ResidualNorm: norm, Optimality: optimality}
}

// observe shows the progress, as the mean number of iterations over all tiles.
func (r *run) observe() {
	if r.Settings.Observer == nil {
		return
	}
	tallies, total := slices.Clone(r.finished), 0
	for _, t := range r.inProgress {
		tallies = append(tallies, t.tally)
	}
	for _, t := range tallies {
		total += t.iterations
	}
	record := r.record(tallies, math.MaxInt)
	record.Iteration = total / r.tiles
	r.Settings.Observer(lsq.Progress{Record: record})
}

// report describes the run by its slowest tile.
func (r *run) report() lsq.Result {
	res := lsq.Result{Status: lsq.Converged, Method: lsq.ADMM{}.Name(), Kernel: cpu.Name()}
	for _, t := range r.finished {
		res.Iterations = max(res.Iterations, t.iterations)
		if t.status != lsq.Converged {
			res.Status = t.status
		}
	}
	last := r.record(r.finished, res.Iterations)
	res.ResidualNorm = last.ResidualNorm
	if res.Status == lsq.IterationLimit {
		res.Warning = fmt.Sprintf("stopped at the limit of %d iterations with optimality %.2g; raise the limit for a more settled image",
			res.Iterations, last.Optimality)
	}
	for k := 0; r.Settings.History && k <= res.Iterations; k++ {
		record := r.record(r.finished, k)
		res.History = append(res.History, lsq.Record{Iteration: k, ResidualNorm: record.ResidualNorm})
	}
	return res
}
