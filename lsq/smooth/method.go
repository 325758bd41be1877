package smooth

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// The ways in which a walk ends without having failed.
var (
	errStopped = errors.New("optimize.Minimize ended the run")
	errFlat    = errors.New("the gradient has vanished")
	errStalled = errors.New("the step is lost in rounding")
)

// method is all of an optimize.Method but its Run.
type method struct {
	status optimize.Status
	err    error
}

// Init implements [optimize.Method].
func (m *method) Init(dim, tasks int) int {
	*m = method{}
	return 1
}

// Uses implements [optimize.Method].
func (*method) Uses(has optimize.Available) (optimize.Available, error) {
	if !has.Grad {
		return optimize.Available{}, optimize.ErrMissingGrad
	}
	return optimize.Available{Grad: true}, nil
}

// Status implements [optimize.Statuser].
func (m *method) Status() (optimize.Status, error) { return m.status, m.err }

// run lets descend walk from the start, and then shuts down as Minimize requires.
func (m *method) run(operation chan<- optimize.Task, result <-chan optimize.Task, start optimize.Task, descend func(*walk) error) {
	defer close(operation)
	w := &walk{Location: start.Location, operation: operation, result: result}
	err := w.begin(start.Op)
	if err == nil {
		err = descend(w)
	}
	if errors.Is(err, errStalled) {
		err = w.checkStall()
	}
	switch {
	case errors.Is(err, errStopped):
	case errors.Is(err, errFlat):
		m.status = optimize.GradientThreshold
	case errors.Is(err, errStalled):
		m.status = optimize.StepConvergence
	default:
		m.status, m.err = optimize.Failure, fmt.Errorf("smooth: %w", err)
	}
	if m.status != optimize.NotTerminated {
		operation <- optimize.Task{Op: optimize.MethodDone, Location: w.Location}
	}
	for range result { // It must close before operation does.
	}
}

func checkSize(name string, v float64) error {
	if v < 0 || !vec.Finite(v) {
		return fmt.Errorf("%s is %v, but must be finite and not negative", name, v)
	}
	return nil
}

func checkFraction(name string, v float64) error {
	if v >= 0 && v < 1 {
		return nil
	}
	return fmt.Errorf("%s is %v, but must be at least 0 and under 1", name, v)
}
