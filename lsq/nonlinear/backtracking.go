package nonlinear

import (
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// backtracking shortens a step until it is accepted.
type backtracking struct {
	first func(*linearization) ([]float64, error)
	step  []float64 // Nil at a new iterate.
}

func (b *backtracking) propose(l *linearization) (step []float64, err error) {
	if b.step == nil {
		b.step, err = b.first(l)
	}
	return b.step, err
}

func (b *backtracking) learn(t trial) {
	if t.accepted {
		b.step = nil
	} else {
		vec.Scale(b.step, t.shrinkage(), b.step)
	}
}
