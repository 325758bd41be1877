package operators

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/scratch"
)

// Product returns A₀ A₁ ⋯, which applies the last factor first. Its adjoint is
// ⋯ A₁ᵀ A₀ᵀ.
func Product(factors ...Operator) (Operator, error) {
	if err := checkParts("Product", factors...); err != nil {
		return nil, err
	}
	last := len(factors) - 1
	right := factors[last]
	for i, left := range slices.Backward(factors[:last]) {
		l, r := dimsOf(left), dimsOf(right)
		if l.cols != r.rows {
			return nil, fmt.Errorf("operators: Product: operator %d has %d columns but operator %d has %d rows", i, l.cols, i+1, r.rows)
		}
		if d, ok := diagonalOf(left); ok {
			right = &rowScaled{dims: r, d: d, a: right}
			continue
		}
		if isSpread(right) {
			return nil, fmt.Errorf("operators: Product: operator %d is not diagonal, so it cannot follow one that is spread over processes", i)
		}
		if d, ok := diagonalOf(right); ok {
			right = d
		}
		right = &chained{dims: dims{l.rows, r.cols}, left: left, right: right}
	}
	return right, nil
}

// chained is L R. Only L may be spread over processes.
type chained struct {
	dims
	left, right Operator
	work        scratch.Vectors
}

// between lends a vector of the length that passes from one factor to the other.
func (p *chained) between() *[]float64 { return p.work.Get(dimsOf(p.right).rows) }

func (p *chained) Apply(dst, x []float64) error {
	if err := p.checkApplyLengths(dst, x); err != nil {
		return err
	}
	t := p.between()
	defer p.work.Put(t)
	if err := p.right.Apply(*t, x); err != nil {
		return err
	}
	return p.left.Apply(dst, *t)
}

func (p *chained) Adjoint(dst, y []float64) error {
	if err := p.checkAdjointLengths(dst, y); err != nil {
		return err
	}
	t := p.between()
	defer p.work.Put(t)
	if err := p.left.Adjoint(*t, y); err != nil {
		return err
	}
	return p.right.Adjoint(dst, *t)
}

// SquaredColumnNorms weights R's rows by the norms of L's columns. That is exact
// when no cross terms arise: R is diagonal, or L has one entry in each row.
func (p *chained) SquaredColumnNorms(dst, weights []float64) error {
	_, diagonal := p.right.(Diagonal)
	_, picks := p.left.(*restriction)
	if !diagonal && !picks {
		return errors.ErrUnsupported
	}
	if err := p.checkWeighted(dst, weights); err != nil {
		return err
	}
	t := p.between()
	defer p.work.Put(t)
	if err := columnLengths(p.left, *t, weights); err != nil {
		return err
	}
	return tryColumnNorms(p.right, dst, *t)
}

// columnLengths sets dst to the norms, not squared, of a's weighted columns.
func columnLengths(a Operator, dst, weights []float64) error {
	if err := tryColumnNorms(a, dst, weights); err != nil {
		return err
	}
	for j, squared := range dst {
		dst[j] = math.Sqrt(max(squared, 0))
	}
	return nil
}

func (p *chained) Sweep(u, v, x []float64, beta float64, weights []float64) (float64, error) {
	left, ok := p.left.(Sweeper)
	if !ok {
		return 0, errors.ErrUnsupported
	}
	if err := p.checkSweep(u, v, x, weights); err != nil {
		return 0, err
	}
	forward, back := p.between(), p.between()
	defer p.work.Put(forward)
	defer p.work.Put(back)
	if err := p.right.Apply(*forward, x); err != nil {
		return 0, err
	}
	squaredNorm, err := left.Sweep(u, *back, *forward, beta, weights)
	if err != nil {
		return 0, err
	}
	return squaredNorm, p.right.Adjoint(v, *back)
}

func (p *chained) SliceRows(lo, hi int) (Operator, error) {
	left, err := trySliceRows(p.left, lo, hi)
	if err != nil {
		return nil, err
	}
	return Product(left, p.right)
}

func (p *chained) SliceColumns(lo, hi int) (Operator, error) {
	if d, ok := p.right.(Diagonal); ok {
		left, err := trySliceColumns(p.left, lo, hi)
		if err != nil {
			return nil, err
		}
		return Product(left, d[lo:hi])
	}
	right, err := trySliceColumns(p.right, lo, hi)
	if err != nil {
		return nil, err
	}
	return Product(p.left, right)
}

func (p *chained) Group() Group   { return GroupOf(p.left) }
func (p *chained) Kernel() string { return kernelOfParts(p.left, p.right) }
