package deblur

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/lsq"
)

// The kinds of run. Release 1.0 has only the first.
const (
	photographRun = "deblur"
	exposureRun   = "deblur with weights"
)

// resume opens the checkpoint, if one is asked for, and takes up any state in it.
func (r *run) resume() error {
	if err := r.restoreState(); !errors.Is(err, checkpoint.ErrOtherProblem) || !strings.Contains(err.Error(), tilingMark) {
		return err
	}
	// A run that release 1.0 began keeps its tiles.
	r.layout = newLayout(r.image.Shape, r.psf.Shape, r.Boundary, wideTiling)
	r.tiles = size(r.layout.counts())
	return r.restoreState()
}

const tilingMark = "the tiling"

// checkpointIsLinear reports whether there is a checkpoint, of a run without a gamma.
func (r *run) checkpointIsLinear() bool {
	const imageMark, clipLevels = 2, 2
	return r.Settings.Checkpoint != "" &&
		len(checkpoint.PeekNumbers(r.Settings.Checkpoint, nil, imageMark)) == len(checkpoint.Digest(nil, 0))+clipLevels
}

func (r *run) restoreState() (err error) {
	s := r.Settings
	if s.Checkpoint == "" {
		return nil
	}
	var mask float64
	for i, missing := range r.image.Missing {
		if missing {
			mask += checkpoint.Pattern(i)
		}
	}
	image := append(checkpoint.Digest(r.image.Data, 0), r.image.Black, r.image.White)
	if !r.image.linear() {
		image = append(image, r.image.Gamma)
	}
	kind := photographRun
	if r.weights != nil {
		kind, image = exposureRun, append(image, checkpoint.Digest(r.weights, 0)...)
	}
	psf := checkpoint.Digest(r.psf.Data, 0)
	if r.varying != nil {
		psf = append(checkpoint.Digest(slices.Concat(r.varying.psfs...), 0), float64(r.PSFGrid[0]), float64(r.PSFGrid[1]))
	}
	r.file, err = checkpoint.New(s.Checkpoint, nil,
		checkpoint.Text("the kind of run", kind),
		checkpoint.Text("the size", fmt.Sprint(r.image.Shape, r.image.channels(), r.psf.Shape)),
		checkpoint.Numbers("the image", image...),
		checkpoint.Numbers("the mask", mask),
		checkpoint.Numbers("the PSF", psf...),
		checkpoint.Text("the prior", string(r.Prior)),
		checkpoint.Numbers("the strength", r.Strength),
		checkpoint.Numbers("the boundary", float64(r.Boundary)),
		checkpoint.Numbers("the noise level", r.Noise),
		checkpoint.Text(tilingMark, fmt.Sprint(r.layout.grid, r.layout.counts())+r.layout.mark),
		// A finished tile keeps too little to be carried further.
		checkpoint.Numbers("the iteration limit or the tolerance", float64(s.MaxIterations), s.Tolerance),
		checkpoint.Text("the request for a history", fmt.Sprint(s.History)),
	)
	if err == nil {
		_, err = r.file.Restore(checkpoint.State{Walk: r.walk})
	}
	for _, t := range r.inProgress {
		if err = cmp.Or(err, t.err); err == nil && t.shielded == 1 {
			err = r.shieldLights(t.tile)
		}
		if err == nil && t.saved != nil {
			if err = r.open(t); err == nil {
				err = t.solve.SetState(t.saved)
			}
		}
		t.saved = nil
	}
	return err
}

// save writes the state between two iterations, now or if that is due.
func (r *run) save(now bool) error {
	if r.file == nil || !now && !r.file.Due() {
		return nil
	}
	if err := r.file.Save(checkpoint.State{Walk: r.walk}); err != nil {
		return fmt.Errorf("deblur: %w", err)
	}
	return nil
}

// layoutTag opens the state. Release 1.0 has the number of finished tiles there.
const layoutTag = -2

// walk visits the state in place. Stored checkpoints depend on its order.
func (r *run) walk(visit checkpoint.Visitor) {
	tag := layoutTag
	if visit.Ints(&tag); tag != layoutTag {
		r.migrate(visit, tag)
		return
	}
	checkpoint.List(visit, &r.finished, func(t *tally) { t.walk(visit) })
	r.walkTiles(visit, func(t *task) { t.walk(visit) })
}

// walkTiles visits the sum of the finished tiles, and then each tile in progress.
func (r *run) walkTiles(visit checkpoint.Visitor, each func(*task)) {
	if len(r.finished) > 0 {
		visit.Each(r.restored.Data)
		if r.weights != nil {
			visit.Each(r.blurred.Data)
		}
	}
	index := len(r.finished)
	checkpoint.List(visit, &r.inProgress, func(t **task) {
		if *t == nil {
			*t = r.newTask(index)
		}
		each(*t)
		index++
	})
}

func (t *tally) walk(visit checkpoint.Visitor) {
	t.walkRelease1(visit)
	visit.Ints(&t.products)
	visit.Floats(&t.objective)
}

func (t *tally) walkRelease1(visit checkpoint.Visitor) {
	status := int(t.status)
	visit.Ints(&t.iterations, &status)
	t.status = lsq.Status(status)
	visit.Floats(&t.optimality)
	visit(&t.misfits)
}

func (t *task) walk(visit checkpoint.Visitor) {
	t.tally.walk(visit)
	visit.Ints(&t.stage, &t.shielded, &t.earlier.iterations, &t.earlier.products)
	visit(&t.start)
	visit(&t.x)
	if t.solve == nil {
		visit(&t.saved)
	} else {
		visit.Each(t.solve.State())
	}
}

// migrate reads the rest of a state of release 1.0. Its finished tiles stand, and
// the x of each other tile becomes the start.
func (r *run) migrate(visit checkpoint.Visitor, finished int) {
	r.finished = make([]tally, min(max(finished, 0), r.tiles))
	for i := range r.finished {
		r.finished[i].walkRelease1(visit)
	}
	channels, axes := r.image.channels(), r.image.longAxes()
	r.walkTiles(visit, func(t *task) {
		var old tally
		var steps int
		old.walkRelease1(visit)
		visit.Ints(&steps)
		plane := make([]float64, size(r.layout.grid))
		for range channels {
			if visit.Each(plane); t.err == nil {
				t.start = append(t.start, t.tile.take(plane, r.layout.grid)...)
			}
		}
		// The blurred x, and then the splits of total variation or the patch prior's vectors.
		rest := channels + 2*channels + axes*(channels+1)
		if steps != old.iterations {
			rest = channels + 1 + 3*channels
		}
		for range rest {
			visit(&plane)
		}
	})
}

// take returns the tile's unknowns in a plane of its grid.
func (t *tile) take(plane []float64, grid []int) (x []float64) {
	whole, row := make([]interval, len(grid)), t.model[len(grid)-1]
	for axis, n := range grid {
		whole[axis].hi = n
	}
	for at := range lines(t.model) {
		x = append(x, plane[lineStart(whole, at):][row.lo:row.hi]...)
	}
	return x
}
