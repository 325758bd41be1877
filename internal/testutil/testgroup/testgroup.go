// Package testgroup spreads an operator over two goroutines, for tests without MPI.
package testgroup

import (
	"errors"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// Pair returns the two halves of the stack of top and bottom.
func Pair(top, bottom operators.Operator) [2]operators.Operator {
	up, down := make(chan []float64, 1), make(chan []float64, 1)
	return [2]operators.Operator{half{top, 0, down, up}, half{bottom, 1, up, down}}
}

type half struct {
	operators.Operator
	rank          int
	send, receive chan []float64
}

func (h half) Group() operators.Group { return h }
func (h half) Rank() int              { return h.rank }
func (h half) Size() int              { return 2 }

func (h half) Abort(error) {
	select {
	case h.send <- nil:
	default:
	}
}

func (h half) Sum(values []float64) error {
	h.send <- slices.Clone(values)
	theirs := <-h.receive
	if len(theirs) != len(values) {
		return errors.New("the other half gave up")
	}
	vec.AddScaled(values, 1, theirs)
	return nil
}

func (h half) Adjoint(dst, y []float64) error {
	return errors.Join(h.Operator.Adjoint(dst, y), h.Sum(dst))
}
