package operators

import (
	"github.com/cauchy/cauchy/internal/alias"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Diagonal d is the square operator with (A x)ᵢ = dᵢ xᵢ.
type Diagonal []float64

// Mask returns the [Diagonal] that zeroes the elements where keep is false.
// To drop them instead, use [Restriction].
func Mask(keep []bool) Operator {
	d := make(Diagonal, len(keep))
	for i, kept := range keep {
		if kept {
			d[i] = 1
		}
	}
	return d
}

func (d Diagonal) size() dims { return dims{len(d), len(d)} }

// inPlace reports whether each element is to replace itself, which is safe.
func (d Diagonal) inPlace(dst, x []float64) bool { return len(x) == len(d) && alias.Same(dst, x) }

// Dims returns len(d) twice.
func (d Diagonal) Dims() (rows, cols int) { return len(d), len(d) }

// Apply sets dstᵢ to dᵢ xᵢ.
func (d Diagonal) Apply(dst, x []float64) error {
	if !d.inPlace(dst, x) {
		if err := d.size().checkApply(dst, x); err != nil {
			return err
		}
	}
	vec.Mul(dst, d, x)
	return nil
}

// Adjoint sets dstᵢ to dᵢ yᵢ.
func (d Diagonal) Adjoint(dst, y []float64) error {
	if !d.inPlace(dst, y) {
		if err := d.size().checkAdjoint(dst, y); err != nil {
			return err
		}
	}
	vec.Mul(dst, d, y)
	return nil
}

// SquaredColumnNorms implements [ColumnNormer].
func (d Diagonal) SquaredColumnNorms(dst, weights []float64) error {
	if err := d.size().checkWeighted(dst, weights); err != nil {
		return err
	}
	entries := []float64(d)
	if weights != nil {
		vec.Mul(dst, d, weights)
		entries = dst
	}
	vec.Mul(dst, entries, entries)
	return nil
}

// SliceRows implements [RowSlicer].
func (d Diagonal) SliceRows(lo, hi int) (Operator, error) {
	return (&offsetDiagonal{dims: d.size(), d: d}).SliceRows(lo, hi)
}

// SliceColumns implements [ColumnSlicer].
func (d Diagonal) SliceColumns(lo, hi int) (Operator, error) {
	return (&offsetDiagonal{dims: d.size(), d: d}).SliceColumns(lo, hi)
}

// diagonalOf returns a's entries if it is known to be a local diagonal operator.
func diagonalOf(a Operator) (Diagonal, bool) {
	switch a := a.(type) {
	case Diagonal:
		return a, true
	case identity:
		return vec.Fill(make([]float64, a.rows), 1), true
	case *scaled:
		if d, ok := diagonalOf(a.a); ok {
			entries := make(Diagonal, len(d))
			vec.Scale(entries, a.c, d)
			return entries, true
		}
	case *rowScaled:
		if d, ok := diagonalOf(a.a); ok {
			entries := make(Diagonal, len(d))
			vec.Mul(entries, a.d, d)
			return entries, true
		}
	}
	return nil, false
}
