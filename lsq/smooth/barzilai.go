package smooth

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// BarzilaiBorwein steps by one over the curvature along the previous move,
// which breaks the zigzag with no parameter. The function may rise, but never
// above its highest of the last 10 iterates (Raydan, 1997).
type BarzilaiBorwein struct{ method }

// Run implements [optimize.Method].
func (m *BarzilaiBorwein) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	m.run(operation, result, tasks[0], func(w *walk) error {
		var s spectral
		for {
			if err := w.report(); err != nil {
				return err
			}
			if err := s.advance(w); err != nil {
				return err
			}
		}
	})
}

// spectral is the state of a Barzilai-Borwein descent. The zero value starts one.
type spectral struct {
	step   float64
	recent [10]float64 // A ring of the function's values.
	count  int
}

// advance takes one step. If it stalls, the walk stays where it was.
func (s *spectral) advance(w *walk) (err error) {
	if s.count == 0 {
		if s.step, err = w.naturalStep(); err != nil {
			return err
		}
		vec.Fill(s.recent[:], w.F)
	}
	w.mark()
	s.count++
	s.recent[s.count%len(s.recent)] = w.F
	ceiling, g := slices.Max(s.recent[:]), w.from.Gradient
	slope := vec.Dot(g, g)
	promised := s.step * slope
	if !vec.Finite(promised) {
		return errors.New("the gradient overflows: the function may fall without limit")
	}
	for ; ; s.step /= 2 {
		if err := w.move(-s.step, g); err != nil {
			return err
		}
		if floats.Equal(w.X, w.from.X) {
			if promised > 1e-6*max(1, math.Abs(w.F)) {
				return errors.New("the function does not fall along its gradient: Grad may be wrong, or the function not smooth")
			}
			return errStalled
		}
		if w.finite() && ceiling-w.F >= 1e-4*s.step*slope {
			break
		}
	}
	if bend := slope - vec.Dot(g, w.Gradient); bend > 0 {
		s.step *= slope / bend
	} else {
		s.step *= 2 // The function curves down, so there is no minimum to aim at.
	}
	return nil
}
