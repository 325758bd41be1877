package precond

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/cauchy/cauchy/operators"
)

// An upperBand is a symmetric banded matrix, or its upper Cholesky factor. Each row has
// width values, from the diagonal on.
type upperBand struct {
	size, width int
	values      []float64
}

// normalBand returns AᵀA, which is taken to be no wider than a few of its rows show.
func normalBand(a operators.Operator) (upperBand, error) {
	const samples, rounding = 8, 1e-14
	rows, n := a.Dims()
	comb, image, sums := make([]float64, n), make([]float64, rows), make([]float64, n)
	// sumRows adds up the rows from the first, at some spacing.
	sumRows := func(first, spacing int) error {
		clear(comb)
		for i := first; i < n; i += spacing {
			comb[i] = 1
		}
		if err := a.Apply(image, comb); err != nil {
			return err
		}
		return a.Adjoint(sums, image)
	}

	sizes := make([]float64, n) // The largest found at each distance from the diagonal.
	for k := range samples + 1 {
		i := k * (n - 1) / samples
		if err := sumRows(i, n); err != nil {
			return upperBand{}, err
		}
		for j, v := range sums {
			distance := max(i-j, j-i)
			sizes[distance] = max(sizes[distance], math.Abs(v))
		}
	}
	b := upperBand{size: n, width: n}
	for b.width > 2 && sizes[b.width-1] <= rounding*sizes[0] {
		b.width--
	}

	// One product gives all the rows that lie too far apart to overlap.
	b.values = make([]float64, n*b.width)
	for first := range min(2*b.width, n) {
		if err := sumRows(first, 2*b.width); err != nil {
			return upperBand{}, err
		}
		for i := first; i < n; i += 2 * b.width {
			copy(b.row(i), sums[i:])
		}
	}
	return b, nil
}

// largest returns the largest element, which lies on the diagonal.
func (b upperBand) largest() float64 { return floats.Max(b.values) }

func (b upperBand) row(i int) []float64 { return b.values[i*b.width:][:min(b.width, b.size-i)] }

// factor returns the Cholesky factor of b + shift·I + stiffness·DᵀD, for the
// differences D, and whether there is one.
func (b upperBand) factor(shift, stiffness float64) (upperBand, bool) {
	b.values = slices.Clone(b.values)
	for i := range b.size {
		b.row(i)[0] += shift
		if i > 0 {
			b.row(i - 1)[0] += stiffness
			b.row(i - 1)[1] -= stiffness
			b.row(i)[0] += stiffness
		}
	}
	_, ok := lapack64.Pbtrf(blas64.SymmetricBand{Uplo: blas.Upper, N: b.size, K: b.width - 1, Data: b.values, Stride: b.width})
	return b, ok
}

// solve replaces x by (UᵀU)⁻¹x for the factor U. Unlike gonum's Pbtrs, it works
// through vector kernels.
func (b upperBand) solve(x []float64) {
	for i := range x {
		row := b.row(i)
		x[i] /= row[0]
		floats.AddScaled(x[i+1:i+len(row)], -x[i], row[1:])
	}
	for i := len(x) - 1; i >= 0; i-- {
		row := b.row(i)
		x[i] = (x[i] - floats.Dot(row[1:], x[i+1:i+len(row)])) / row[0]
	}
}
