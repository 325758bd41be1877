package smooth

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

const bothEvaluations = optimize.FuncEvaluation | optimize.GradEvaluation

// A walk hides Minimize's channels, so that a method can be a plain loop.
type walk struct {
	*optimize.Location                   // The point last evaluated.
	from               optimize.Location // Where the current move began.
	peaks              peaks

	operation chan<- optimize.Task
	result    <-chan optimize.Task
}

func (w *walk) ask(op optimize.Operation) error {
	w.operation <- optimize.Task{Op: op, Location: w.Location}
	if (<-w.result).Op == optimize.PostIteration {
		return errStopped
	}
	return nil
}

// begin evaluates whatever is not yet known of the start.
func (w *walk) begin(known optimize.Operation) error {
	if i := vec.FirstNonFinite(w.X); i >= 0 {
		return fmt.Errorf("the start has %v at index %d", w.X[i], i)
	}
	if err := w.ask(bothEvaluations &^ known); err != nil {
		return err
	}
	if i := vec.FirstNonFinite(w.Gradient); i >= 0 {
		return optimize.ErrGrad{Grad: w.Gradient[i], Index: i}
	}
	if !vec.Finite(w.F) {
		return fmt.Errorf("the function is %v at the start", w.F)
	}
	w.remember()
	return nil
}

// report declares the point an iterate, and marks it.
func (w *walk) report() error {
	if err := w.ask(optimize.MajorIteration); err != nil {
		return err
	}
	w.mark()
	if flat, err := w.flat(); flat || err != nil {
		return cmp.Or(err, errFlat)
	}
	return nil
}

// mark makes the point the origin of the moves that follow.
func (w *walk) mark() { copyLocation(&w.from, w.Location) }

// move evaluates the point step·d away from the mark.
func (w *walk) move(step float64, d []float64) error {
	floats.AddScaledTo(w.X, w.from.X, step, d)
	return w.ask(bothEvaluations)
}

func (w *walk) steepness() float64 { return floats.Norm(w.Gradient, math.Inf(1)) }

func (w *walk) finite() bool { return vec.Finite(w.F) && vec.FirstNonFinite(w.Gradient) < 0 }

// secant returns the length of the last move, and how fast the gradient changed along it.
func (w *walk) secant() (length, curvature float64) {
	length = floats.Distance(w.X, w.from.X, 2)
	return length, floats.Distance(w.Gradient, w.from.Gradient, 2) / length
}

// naturalStep returns a gradient step that suits the function's units: one
// over the curvature, measured far enough downhill for the gradient to change.
func (w *walk) naturalStep() (float64, error) {
	w.mark()
	defer copyLocation(w.Location, &w.from)
	slope := vec.Norm(w.Gradient)
	step := 1e-6 * cmp.Or(vec.Norm(w.X), 1) / slope
	for range 100 {
		if err := w.move(-step, w.from.Gradient); err != nil {
			return 0, err
		}
		if !w.finite() {
			return step / 4, nil
		}
		if length, curvature := w.secant(); length*curvature >= slope/4 {
			return 1 / curvature, nil
		}
		step *= 4
	}
	return 0, errors.New("the function falls without limit along its gradient")
}

// scaleOf is the length against which a move from x is small or large.
func scaleOf(x []float64) float64 { return max(1, vec.Norm(x)) }

func copyLocation(dst, src *optimize.Location) {
	dst.F = src.F
	dst.X = append(dst.X[:0], src.X...)
	dst.Gradient = append(dst.Gradient[:0], src.Gradient...)
}
