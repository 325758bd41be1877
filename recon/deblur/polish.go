package deblur

import (
	"github.com/cauchy/cauchy/internal/denoise"
	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

// patch returns the patch prior for a task's tile.
func (r *run) patch(t *task) regularize.Patch {
	sigma := r.fit.EffectiveSigma
	return regularize.Patch{Weight: r.Strength * sigma * sigma, Shape: shapeOf(t.tile.model), Channels: r.image.channels()}
}

// polishes reports whether a tile's total variation is to be polished. A tolerance asks for the
// minimum itself, and an exposure's uneven noise does not suit the filter.
func (r *run) polishes(t *task) bool {
	blur, uniform := conv.BlurOf(t.tile.A)
	return uniform && r.Prior == PriorTV && r.Settings.Tolerance == 0 && r.weights == nil && r.Noise >= 0 && denoise.Polishes(blur.Torus())
}

// polish ends total variation with a polished x, and returns the new status. If the tile
// is at all like a drawing, which the polish helps less or leaves alone, it must converge first.
func (r *run) polish(t *task, status lsq.Status) (lsq.Status, error) {
	if err := t.collect(); err != nil {
		return status, err
	}
	prior := r.patch(t)
	if status != lsq.Converged && denoise.Texture(t.x, prior.Shape) < surelyTextured {
		t.x = nil
		return status, nil
	}
	return lsq.Converged, prior.Polish(t.tile.Problem, t.x)
}

// surelyTextured is a texture that flat regions with sharp edges do not have, even before they have settled.
const surelyTextured = 0.53
