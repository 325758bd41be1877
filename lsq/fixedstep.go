package lsq

import (
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// fixedStep is the state of a method that knows its step before it makes a
// product. Such a step reads a stored matrix only once.
type fixedStep struct {
	descent
	step          float64
	back          []float64 // The last move, reversed.
	firstGradient float64
}

// newFixedStep takes the user's step or, if that is 0, fraction/Lipschitz.
func newFixedStep(sys *System, step, fraction float64) (fixedStep, error) {
	if step < 0 || !vec.Finite(step) {
		return fixedStep{}, fmt.Errorf("the step is %v, but must be finite and not negative", step)
	}
	if step *= sys.StepUnit(); step == 0 {
		step = fraction / sys.Lipschitz()
	}
	f := fixedStep{descent: newDescent(sys), step: step, back: sys.ModelVector()}
	f.firstGradient = f.gradient
	return f, nil
}

// moveTo makes y the iterate, and returns the curvature ‖A d‖² along the move d.
func (f *fixedStep) moveTo(y []float64) (curvature float64) {
	vec.Combine(f.back, 1, f.sys.X, -1, y)
	before := vec.Dot(f.g, f.back)
	f.sys.moveTo(y)
	f.measure(f.sys.Sweep(f.r, f.g, f.back, 1))
	return vec.Dot(f.g, f.back) - before
}

// checkStable fails if the curvature along a move of the given squared length
// proves the step too long: step·Lipschitz must stay under limit.
func (f *fixedStep) checkStable(curvature, length, limit float64) error {
	roundingOnly := f.gradient < 1e-6*f.firstGradient || f.gradient < 1e-9*f.sys.norm*f.residual
	if roundingOnly || f.sys.err != nil || length == 0 || f.step*curvature < limit*(1-1e-9)*length {
		return nil
	}
	unit := f.sys.StepUnit()
	return fmt.Errorf("the step %.6g diverges: it must be under about %.4g. Leave it at 0 to have it chosen",
		f.step/unit, limit/f.sys.Lipschitz()/unit)
}
