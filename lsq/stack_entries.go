package lsq

import (
	"errors"

	"github.com/cauchy/cauchy/internal/kernels/dense"
	"github.com/cauchy/cauchy/operators"
)

// This file shows a preconditioner the structure of the stack.

// EachEntry implements [operators.EntryLister].
func (s *stack) EachEntry(visit func(row, col int, value float64)) error {
	for _, b := range s.blocks {
		op, scaled := b.op, visit
		if op == nil {
			op = operators.Identity(s.cols)
		}
		if b.weights != nil {
			scaled = func(i, j int, v float64) { visit(b.lo+i, j, b.factor*b.weights[i]*v) }
		} else if b.factor != 1 || b.lo != 0 {
			scaled = func(i, j int, v float64) { visit(b.lo+i, j, b.factor*v) }
		}
		if err := operators.EachEntry(op, scaled); err != nil {
			return err
		}
	}
	return nil
}

// DenseRows returns the reader of a stack that is one dense matrix, or nil.
func (s *stack) DenseRows() dense.RowReader {
	b := s.blocks[0]
	read := dense.RowsOf(b.op)
	if read == nil || len(s.blocks) > 1 {
		return nil
	}
	return func(dst []float64, i int, scale float64) {
		if b.weights != nil {
			scale *= b.weights[i]
		}
		read(dst, i, scale*b.factor)
	}
}

// Blocks returns the data's rows and each penalty's, some of which may list their entries.
func (s *stack) Blocks() []operators.Operator {
	var blocks []operators.Operator
	for _, b := range s.blocks {
		part := &stack{cols: s.cols, work: s.work}
		if b.op == nil {
			b.op = operators.Identity(s.cols)
		}
		part.add(b, b.hi-b.lo)
		blocks = append(blocks, part)
	}
	return blocks
}

// SquaredDamping returns the multiple of the identity in AᵀA.
func (s *stack) SquaredDamping() (squares float64) {
	for _, b := range s.blocks {
		if b.op == nil {
			squares += b.factor * b.factor
		}
	}
	return squares
}

// transposedStack is Aᵀ, for a preconditioner of A Aᵀ.
type transposedStack struct{ a *stack }

func (t transposedStack) Dims() (rows, cols int)         { return t.a.cols, t.a.rows }
func (t transposedStack) Apply(dst, y []float64) error   { return t.a.Adjoint(dst, y) }
func (t transposedStack) Adjoint(dst, x []float64) error { return t.a.Apply(dst, x) }

func (t transposedStack) EachEntry(visit func(row, col int, value float64)) error {
	return t.a.EachEntry(func(i, j int, v float64) { visit(j, i, v) })
}

var errPreconditioner = errors.New("the preconditioner")

// blamesPreconditioner reports whether the system's failure is its preconditioner's.
func (s *System) blamesPreconditioner() bool { return errors.Is(s.err, errPreconditioner) }
