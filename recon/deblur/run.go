package deblur

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/mem"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

// waveValues limits the values in the tiles that run together, at about 200
// bytes each, however many workers there are.
const waveValues = 3 << 20

// largeTile is the number of values from which a tile's solve dwarfs a garbage collection.
const largeTile = 1 << 18

// A run restores an image in waves of tiles, one tile to a worker. Tiles are
// independent and pasted in order, so the number of workers changes nothing.
type run struct {
	*problem
	fit    regularize.SpectralFit
	noise  float64 // as measured, grain and all, in the image's units
	layout layout
	tiles  int
	file   *checkpoint.File // nil if nothing is to be saved
	shown  int              // the last iteration that the observer has seen
	state
}

// state is all that changes in a run. The rest follows from the problem.
type state struct {
	restored   Image   // the sum of the finished tiles
	blurred    Image   // and of their blurs, if the pixels have weights
	finished   []tally // of those tiles, which are the first ones
	inProgress []*task // the tiles after them
}

func (p *problem) restoreTiles(ctx context.Context) (Result, error) {
	began := time.Now()
	r, err := p.newRun(newLayout(p.image.Shape, p.psf.Shape, p.Boundary, closeTiling))
	if err == nil {
		err = r.linearize()
	}
	if err == nil {
		err = r.resume()
	}
	if err != nil {
		return Result{}, fmt.Errorf("deblur: %w", err)
	}
	res, err := r.complete(ctx, time.Since(began))
	if err == nil && res.Solve.Status == lsq.Converged {
		res.Solve.Warning = p.ringing(&res.Image)
	}
	return res, err
}

func (p *problem) newRun(l layout) (r *run, err error) {
	r = &run{problem: p, shown: math.MaxInt - 1, layout: l, tiles: size(l.counts())}
	r.restored = Image{Shape: slices.Clone(p.image.Shape), Channels: p.image.Channels, Data: mem.Make[float64](len(p.image.Data))}
	if p.weights != nil {
		r.blurred = Image{Shape: p.image.Shape, Data: make([]float64, len(p.image.Data))}
	}
	r.fit, err = p.measure()
	r.noise = math.Hypot(r.fit.Sigma, r.fit.Grain) * p.unit
	return r, err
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
		if err := r.finishWave(); err != nil {
			return Result{}, err
		}
	}
	if vec.FirstNonFinite(r.restored.Data) >= 0 {
		return Result{}, errors.New("deblur: the restored image overflows; scale the data down")
	}
	if err := r.save(true); err != nil {
		return Result{}, err
	}
	res := Result{Image: r.restored, Noise: max(r.Noise, 0), Weight: r.Strength * r.fit.Weight * r.unit, Solve: r.report()}
	if r.Noise == 0 {
		res.Noise = r.noise
	}
	res.Solve.SetupTime, res.Solve.SolveTime = setup, time.Since(began)
	return res, nil
}

func (r *run) startWave() {
	fitting := max(2, waveValues/(size(r.layout.grid)*r.image.channels()))
	r.inProgress = make([]*task, min(pool.Workers(), fitting, r.tiles-len(r.finished)))
	pool.Do(len(r.inProgress), func(part pool.Part) {
		r.inProgress[part.Index] = r.newTask(len(r.finished) + part.Index)
	})
}

// iterate makes a round of iterations on each tile that is still running.
func (r *run) iterate(ctx context.Context) error {
	if err := r.failure(); err != nil {
		return err
	}
	running := slices.DeleteFunc(slices.Clone(r.inProgress), func(t *task) bool { return !t.running() })
	cancelled := ctx.Err() != nil
	if err := r.save(cancelled); err != nil {
		return err
	}
	if cancelled {
		r.file = nil // the tiles that are now cut short must not be saved as finished
	}
	pool.DoUneven(len(running), func(part pool.Part) {
		if t := running[part.Index]; cancelled {
			t.err = r.end(t, lsq.Cancelled)
		} else {
			t.err = r.advance(t)
		}
	})
	if !cancelled {
		r.observe()
	}
	// The collector paces itself by the two whole images, and would let solves that have
	// ended pile up beside them.
	if len(r.image.Data) > 4*waveValues {
		runtime.GC()
	}
	return nil
}

// failure returns the first error of the tiles in progress.
func (r *run) failure() error {
	for _, t := range r.inProgress {
		if t.err != nil {
			return fmt.Errorf("deblur: %w", t.err)
		}
	}
	return nil
}

func (r *run) finishWave() error {
	if err := r.failure(); err != nil {
		return err
	}
	for _, t := range r.inProgress {
		t.tile.paste(&r.restored, t.x, t.tile.model, r.unit)
		if r.weights != nil {
			blurred := make([]float64, len(t.tile.B))
			if err := t.tile.A.Apply(blurred, t.x); err != nil {
				return fmt.Errorf("deblur: %w", err)
			}
			t.tile.paste(&r.blurred, blurred, t.tile.rows, r.unit)
		}
		r.finished = append(r.finished, t.tally)
	}
	// The next wave is quicker in this one's memory than in fresh pages.
	if r.inProgress = nil; len(r.finished) < r.tiles && size(r.layout.grid)*r.image.channels() >= largeTile {
		runtime.GC()
	}
	return nil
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
	// A round's iterations are all shown with its last figures.
	reached := total / r.tiles
	for record.Iteration = min(r.shown+1, reached); record.Iteration <= reached; record.Iteration++ {
		r.Settings.Observer(lsq.Progress{Record: record})
	}
	r.shown = reached
}

// method returns that of total variation. With no FFT to solve its step in x, ADMM takes
// about ten times the products of the proximal gradient method.
func (r *run) method() lsq.Method {
	switch {
	case r.Settings.Method != nil:
		return r.Settings.Method
	case r.varying != nil:
		return lsq.ProximalGradient{}
	}
	return lsq.ADMM{}
}

// report describes the run by its slowest tile.
func (r *run) report() lsq.Result {
	res := lsq.Result{Status: lsq.Converged, Method: r.method().Name(), Kernel: cpu.Name()}
	for _, t := range r.finished {
		res.Iterations, res.Products = max(res.Iterations, t.iterations), max(res.Products, t.products)
		res.Objective += t.objective * r.unit * r.unit
		if t.status != lsq.Converged {
			res.Status = t.status
		}
	}
	last := r.record(r.finished, res.Iterations)
	res.ResidualNorm, res.Optimality = last.ResidualNorm, last.Optimality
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
