package smooth

import (
	"errors"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Each unknown is judged against its own past, so that no units enter.
const (
	flatShare    = 1e-12 // Of its steepest slope: gonum's own threshold, made relative.
	stalledShare = 1e-6  // The same once rounding ends the descent: its square root.
)

// peaks are the greatest size and slope that each unknown has had.
type peaks struct{ size, slope []float64 }

// remember adds the point to the peaks.
func (w *walk) remember() {
	if w.peaks.size == nil {
		w.peaks = peaks{make([]float64, len(w.X)), make([]float64, len(w.X))}
	}
	for j, x := range w.X {
		w.peaks.size[j] = max(w.peaks.size[j], math.Abs(x))
		w.peaks.slope[j] = max(w.peaks.slope[j], math.Abs(w.Gradient[j]))
	}
}

// flat reports whether every slope has vanished, at a minimum and not at the foot of a cliff.
func (w *walk) flat() (bool, error) {
	w.remember()
	for j, g := range w.Gradient {
		if math.Abs(g) > flatShare*w.peaks.slope[j] {
			return false, nil
		}
	}
	return w.turnsUp(0)
}

// checkStall returns errStalled if a stall is at a minimum.
func (w *walk) checkStall() error {
	w.remember()
	switch up, err := w.turnsUp(stalledShare); {
	case err != nil:
		return err
	case up:
		return errStalled
	}
	return errors.New("the steps stalled short of a minimum: give the unknowns like scales, or use a method that learns them, such as optimize.BFGS")
}

// turnsUp nudges downhill the unknowns that have more than a share of their steepest
// slope left, and reports whether the function has stopped falling there.
func (w *walk) turnsUp(share float64) (bool, error) {
	nudge := make([]float64, len(w.X))
	for j, g := range w.Gradient {
		if math.Abs(g) > share*w.peaks.slope[j] {
			nudge[j] = -math.Copysign(1e-4*w.peaks.size[j], g)
		}
	}
	if vec.Norm(nudge) == 0 {
		return true, nil
	}
	w.mark()
	defer copyLocation(w.Location, &w.from)
	err := w.move(1, nudge)
	return !w.finite() || vec.Dot(w.Gradient, nudge) >= 0, err
}
