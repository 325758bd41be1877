package traveltime

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/regularize"
)

// upgradeCheckpoint replaces a checkpoint of release 1.0 by one that starts from its model, moved to the present grid.
func upgradeCheckpoint(ctx context.Context, l layout, o Options, tune func(context.Context, nonlinear.Settings) (regularize.TunedNonlinear, error)) (err error) {
	path := o.Settings.Checkpoint
	if path == "" || checkpoint.PeekText(path, nil, 0) != "traveltime" {
		return nil
	}
	old := l
	if old.grid, err = l.release1Grid(o); err != nil {
		return err
	}
	p, err := newProblem(context.WithoutCancel(ctx), &old, o)
	if err != nil {
		return err
	}
	if p.layers != nil {
		return fmt.Errorf("checkpoint %s: it belongs to a different problem: its start is not layered. Delete it, or name another file", path)
	}
	x, err := p.readRelease1(path, cmp.Or(o.Strength, 1))
	if err != nil {
		return err
	}
	// A cancelled run saves its start. The old file stays until the new one is whole.
	cancelled, cancel := context.WithCancel(context.Background())
	cancel()
	upgraded := path + ".upgraded"
	if _, err := tune(cancelled, nonlinear.Settings{Start: regrid(x, old.grid, l.grid), Checkpoint: upgraded}); err != nil {
		return err
	}
	return os.Rename(upgraded, path)
}

func (p *problem) readRelease1(path string, strength float64) ([]float64, error) {
	at, err := p.trace(p.release1Start)
	if err != nil {
		return nil, err
	}
	rows, cols := p.prior.Roughness.Dims()
	rough := make([]float64, rows)
	if err := p.prior.Roughness.Apply(rough, checkpoint.Probe(cols, 1)); err != nil {
		return nil, err
	}
	file, err := checkpoint.New(path, nil,
		checkpoint.Text("method", "traveltime"),
		checkpoint.Numbers("picks", checkpoint.Digest(p.times, 0)...),
		checkpoint.Numbers("errors", checkpoint.Digest(p.weights, 0)...),
		checkpoint.Numbers("rays", release1Rays(path, at.times)...),
		checkpoint.Numbers("bounds", p.slowest, p.fastest),
		checkpoint.Numbers("smoothing", append(checkpoint.Digest(rough, 0), strength)...))
	if err != nil {
		return nil, err
	}
	x := make([]float64, cols)
	_, err = file.Restore(checkpoint.State{Walk: func(visit checkpoint.Visitor) {
		visit.Each(x, make([]float64, 3), make([]float64, 6)) // Then the counts and the numbers of its search.
	}})
	return x, err
}

// release1Rays returns the file's digest of the start's times if it is that of these.
// Release 1.0 traced rays through a graph, so they agree only to the tracers' accuracy.
func release1Rays(path string, times []float64) []float64 {
	const raysMark, accuracy = 3, 0.005
	saved, digest := checkpoint.PeekNumbers(path, nil, raysMark), checkpoint.Digest(times, 0)
	if slices.EqualFunc(saved, digest, func(a, b float64) bool { return math.Abs(a-b) <= accuracy*math.Abs(b) }) {
		return saved
	}
	return digest
}
