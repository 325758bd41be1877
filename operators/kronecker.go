package operators

import (
	"errors"
	"math"

	"github.com/cauchy/cauchy/internal/scratch"
)

// Kronecker returns A ⊗ B. On a row-major array X it applies A down the columns
// and B along the rows:
//
//	(A ⊗ B) X = A X Bᵀ,  (A ⊗ B)ᵀ Y = Aᵀ Y B.
func Kronecker(a, b Operator) (Operator, error) {
	if err := checkParts("Kronecker", a, b); err != nil {
		return nil, err
	}
	if isSpread(a) || isSpread(b) {
		return nil, errors.New("operators: Kronecker: neither factor may be spread over processes")
	}
	da, db := dimsOf(a), dimsOf(b)
	if max(da.rows, da.cols) > math.MaxInt/max(db.rows, db.cols, 1) {
		return nil, errors.New("operators: Kronecker: the result's size overflows an int")
	}
	return &kronecker{dims: dims{da.rows * db.rows, da.cols * db.cols}, a: a, b: b, da: da, db: db}, nil
}

type kronecker struct {
	dims
	a, b   Operator
	da, db dims
	work   scratch.Vectors
}

func (k *kronecker) Apply(dst, x []float64) error {
	if err := k.checkApplyLengths(dst, x); err != nil {
		return err
	}
	return k.separably(k.a.Apply, k.b.Apply, dst, x, dims{k.da.rows, k.db.rows}, dims{k.da.cols, k.db.cols})
}

func (k *kronecker) Adjoint(dst, y []float64) error {
	if err := k.checkAdjointLengths(dst, y); err != nil {
		return err
	}
	return k.separably(k.a.Adjoint, k.b.Adjoint, dst, y, dims{k.da.cols, k.db.cols}, dims{k.da.rows, k.db.rows})
}

// separably maps each row of x by along, and each column of that by down. The
// arrays dst and x have the shapes out and in.
func (k *kronecker) separably(down, along func(dst, x []float64) error, dst, x []float64, out, in dims) error {
	const batch = 8 // columns gathered at once, so that whole cache lines are used
	work := k.work.Get(in.rows*out.cols + batch*(in.rows+out.rows))
	defer k.work.Put(work)
	half, rest := (*work)[:in.rows*out.cols], (*work)[in.rows*out.cols:]
	columns, results := rest[:batch*in.rows], rest[batch*in.rows:]

	for i := range in.rows {
		if err := along(half[i*out.cols:][:out.cols], x[i*in.cols:][:in.cols]); err != nil {
			return err
		}
	}
	for j := 0; j < out.cols; j += batch {
		width := min(batch, out.cols-j)
		for i := range in.rows {
			for c, v := range half[i*out.cols+j:][:width] {
				columns[c*in.rows+i] = v
			}
		}
		for c := range width {
			if err := down(results[c*out.rows:][:out.rows], columns[c*in.rows:][:in.rows]); err != nil {
				return err
			}
		}
		for i := range out.rows {
			row := dst[i*out.cols+j:][:width]
			for c := range row {
				row[c] = results[c*out.rows+i]
			}
		}
	}
	return nil
}

// SquaredColumnNorms separates too: Σᵢₖ (wᵢₖ Aᵢⱼ Bₖₗ)² = Σᵢ Aᵢⱼ² Σₖ (wᵢₖ Bₖₗ)².
func (k *kronecker) SquaredColumnNorms(dst, weights []float64) error {
	if err := k.checkWeighted(dst, weights); err != nil {
		return err
	}
	if weights != nil {
		return k.separably(
			func(dst, w []float64) error { return tryColumnNorms(k.a, dst, w) },
			func(dst, w []float64) error { return columnLengths(k.b, dst, w) },
			dst, weights, dims{k.da.cols, k.db.cols}, dims{k.da.rows, k.db.rows})
	}
	work := k.work.Get(k.da.cols + k.db.cols)
	defer k.work.Put(work)
	ofA, ofB := (*work)[:k.da.cols], (*work)[k.da.cols:]
	if err := tryColumnNorms(k.a, ofA, nil); err != nil {
		return err
	}
	if err := tryColumnNorms(k.b, ofB, nil); err != nil {
		return err
	}
	for j := range dst {
		dst[j] = ofA[j/len(ofB)] * ofB[j%len(ofB)]
	}
	return nil
}

func (k *kronecker) SliceRows(lo, hi int) (Operator, error) {
	return k.slice(trySliceRows, lo, hi, k.rows, k.db.rows)
}

func (k *kronecker) SliceColumns(lo, hi int) (Operator, error) {
	return k.slice(trySliceColumns, lo, hi, k.cols, k.db.cols)
}

// slice cuts between copies of B, the only places that leave a Kronecker product.
func (k *kronecker) slice(cut func(a Operator, lo, hi int) (Operator, error), lo, hi, n, block int) (Operator, error) {
	if err := checkSlice(lo, hi, n); err != nil {
		return nil, err
	}
	if block == 0 || lo%block != 0 || hi%block != 0 {
		return nil, errors.ErrUnsupported
	}
	a, err := cut(k.a, lo/block, hi/block)
	if err != nil {
		return nil, err
	}
	return Kronecker(a, k.b)
}

func (k *kronecker) Kernel() string { return kernelOfParts(k.a, k.b) }
