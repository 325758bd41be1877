package deblur

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/denoise"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

const (
	patchSteps   = 24
	patchRematch = 4 // steps for which the groups of patches are kept

	// The leeway falls geometrically between these multiples of √(noise·contrast).
	firstLeeway, lastLeeway = 3.5, 0.46

	// A frequency of which the data step takes a share s from the data has the
	// threshold patchThreshold·leeway·(s + leastShare)^shareExponent.
	patchThreshold, leastShare, shareExponent = 2.63, 0.01, 0.4

	// pilotMemory is the last estimate's part in the pilot; the rest is the
	// denoiser's input, without which no lost detail could return.
	pilotMemory = 0.7
)

// A patchStage is plug-and-play ADMM with a collaborative filter for its prior.
// The leeway is how far the data step may stray from the denoised image. It
// starts wide, which lets go of the staircases of total variation, and narrows.
type patchStage struct {
	*tile
	denoiser *denoise.Filter
	contrast float64     // the standard deviation of the image
	clean    [][]float64 // the denoiser's last output
	dual     [][]float64
	guide    [][]float64 // what the groups were matched on, if a checkpoint needs it
}

// newPatchStage returns the stage that refines a tile whose x is the total
// variation solution.
func newPatchStage(t *tile, resumable bool) *patchStage {
	s := &patchStage{tile: t, denoiser: denoise.New(t.shape, len(t.x)), clean: t.planes(), dual: t.planes()}
	variance := 0.0
	for c, plane := range t.x {
		copy(s.clean[c], plane)
		variance += stat.PopVariance(plane, nil) / float64(len(t.x))
	}
	s.contrast = math.Sqrt(max(variance, t.noise*t.noise))
	if resumable {
		s.guide = t.planes()
	}
	return s
}

func (s *patchStage) step(k int) (last bool) {
	noise := s.noise * math.Sqrt(s.strength)
	leeway := math.Sqrt(noise*s.contrast) * firstLeeway * math.Pow(lastLeeway/firstLeeway, float64(k)/(patchSteps-1))
	pull := (noise / leeway) * (noise / leeway)
	if k%patchRematch == 0 {
		for c, plane := range s.guide {
			copy(plane, s.clean[c])
		}
		s.denoiser.Match(s.clean, k/patchRematch)
	}

	for c, x := range s.x {
		vec.CombineHere(x, 1, s.clean[c], -1, s.dual[c])
	}
	s.fit(s.x, pull)

	noisy, pilot := s.dual, s.clean // in place
	for c, x := range s.x {
		vec.CombineHere(noisy[c], 1, x, 1, s.dual[c])
		vec.CombineHere(pilot[c], pilotMemory, s.clean[c], 1-pilotMemory, noisy[c])
	}
	s.denoiser.Shrink(s.clean, noisy, pilot, s.thresholds(leeway, pull))
	for c, clean := range s.clean {
		vec.Clamp(clean, s.floor, math.Inf(1))
		vec.CombineHere(s.dual[c], 1, noisy[c], -1, clean)
	}

	if last = k == patchSteps-1; last {
		for c, x := range s.x {
			copy(x, s.clean[c])
		}
		s.filter(s.blurred, s.x, s.transfer)
	}
	return last
}

// thresholds follows the colour of the noise that the data step leaves. Where
// the blur passes nothing, no noise comes in either, and detail can be spared.
func (s *patchStage) thresholds(leeway, pull float64) denoise.Spectrum {
	shares, response := s.borrow(), s.borrow()
	defer s.spare.Put(shares)
	defer s.spare.Put(response)
	for i := range s.size {
		gain := s.gain(i)
		shares.Re[i], shares.Im[i] = gain/(gain+pull), 0
	}
	clear(response.Re)
	clear(response.Im)
	response.Re[0] = 1
	s.plan.Filter(*response, *shares)
	thresholds := s.denoiser.Variances(response.Re)
	for i, share := range thresholds {
		thresholds[i] = patchThreshold * leeway * math.Pow(share+leastShare, shareExponent)
	}
	return thresholds
}
