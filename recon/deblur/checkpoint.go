package deblur

import (
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/lsq"
)

// resume opens the checkpoint, if one is asked for, and takes up any state in it.
func (r *run) resume() (err error) {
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
	r.file, err = checkpoint.New(s.Checkpoint, nil,
		checkpoint.Text("the kind of run", "deblur"),
		checkpoint.Text("the size", fmt.Sprint(r.image.Shape, r.image.channels(), r.psf.Shape)),
		checkpoint.Numbers("the image", image...),
		checkpoint.Numbers("the mask", mask),
		checkpoint.Numbers("the PSF", checkpoint.Digest(r.psf.Data, 0)...),
		checkpoint.Text("the prior", string(r.Prior)),
		checkpoint.Numbers("the strength", r.Strength),
		checkpoint.Numbers("the boundary", float64(r.Boundary)),
		checkpoint.Numbers("the noise level", r.Noise),
		checkpoint.Text("the tiling", fmt.Sprint(r.layout.grid, r.layout.counts())),
		// A finished tile keeps too little to be carried further.
		checkpoint.Numbers("the iteration limit or the tolerance", float64(s.MaxIterations), s.Tolerance),
		checkpoint.Text("the request for a history", fmt.Sprint(s.History)),
	)
	if err == nil {
		_, err = r.file.Restore(checkpoint.State{Walk: r.walk})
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

// walk visits the state in place. Stored checkpoints depend on its order.
func (r *run) walk(visit checkpoint.Visitor) {
	checkpoint.List(visit, &r.finished, func(t *tally) { t.walk(visit) })
	if len(r.finished) > 0 {
		visit.Each(r.restored.Data)
	}
	index := len(r.finished)
	checkpoint.List(visit, &r.inProgress, func(t **task) {
		if *t == nil {
			*t = r.newTask(index)
		}
		(*t).walk(visit)
		index++
	})
}

func (t *tally) walk(visit checkpoint.Visitor) {
	status := int(t.status)
	visit.Ints(&t.iterations, &status)
	t.status = lsq.Status(status)
	visit.Floats(&t.optimality)
	visit(&t.misfits)
}

func (t *task) walk(visit checkpoint.Visitor) {
	t.tally.walk(visit)
	visit.Ints(&t.steps)
	visit.Each(slices.Concat(t.tile.x, t.tile.blurred)...)
	// A stage that has made fewer steps than the tile is the second.
	if t.steps == t.iterations {
		v := t.stage.(*variation)
		visit.Each(slices.Concat(v.prediction, v.bound, v.keep, slices.Concat(v.differences...))...)
		return
	}
	s, saving := t.stage.(*patchStage)
	if !saving {
		s = newPatchStage(t.tile, true)
		t.stage = s
	}
	visit.Floats(&s.contrast)
	visit.Each(slices.Concat(s.clean, s.dual, s.guide)...)
	if !saving && t.steps%patchRematch != 0 {
		s.denoiser.Match(s.guide, t.steps/patchRematch)
	}
}
