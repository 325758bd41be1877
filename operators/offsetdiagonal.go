package operators

import "github.com/cauchy/cauchy/internal/kernels/vec"

// An offsetDiagonal is a slice of a Diagonal: A[row+k, col+k] = d[k], and the
// rest is zero.
type offsetDiagonal struct {
	dims
	d        Diagonal
	row, col int
}

func (a *offsetDiagonal) Apply(dst, x []float64) error {
	if err := a.checkApply(dst, x); err != nil {
		return err
	}
	clear(dst)
	vec.Mul(dst[a.row:][:len(a.d)], a.d, x[a.col:][:len(a.d)])
	return nil
}

func (a *offsetDiagonal) Adjoint(dst, y []float64) error {
	if err := a.checkAdjoint(dst, y); err != nil {
		return err
	}
	clear(dst)
	vec.Mul(dst[a.col:][:len(a.d)], a.d, y[a.row:][:len(a.d)])
	return nil
}

func (a *offsetDiagonal) SquaredColumnNorms(dst, weights []float64) error {
	if err := a.checkWeighted(dst, weights); err != nil {
		return err
	}
	clear(dst)
	return a.d.SquaredColumnNorms(dst[a.col:][:len(a.d)], weightRange(weights, a.row, a.row+len(a.d)))
}

func (a *offsetDiagonal) SliceRows(lo, hi int) (Operator, error) {
	if err := checkSlice(lo, hi, a.rows); err != nil {
		return nil, err
	}
	from, to := overlap(lo, hi, a.row, len(a.d))
	return &offsetDiagonal{dims{hi - lo, a.cols}, a.d[from:to], min(max(a.row-lo, 0), hi-lo), a.col + from}, nil
}

func (a *offsetDiagonal) SliceColumns(lo, hi int) (Operator, error) {
	if err := checkSlice(lo, hi, a.cols); err != nil {
		return nil, err
	}
	from, to := overlap(lo, hi, a.col, len(a.d))
	return &offsetDiagonal{dims{a.rows, hi - lo}, a.d[from:to], a.row + from, min(max(a.col-lo, 0), hi-lo)}, nil
}

// overlap returns the part of lo..hi that lies in start..start+n, counted from start.
func overlap(lo, hi, start, n int) (from, to int) {
	return min(max(lo-start, 0), n), min(max(hi-start, 0), n)
}
