package precond

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond/internal/band"
)

// normalBand returns gain·AᵀA, which is taken to be no wider than a few of its rows show, and
// its largest element.
func normalBand(a operators.Operator, gain float64) (normal *band.Matrix, largest float64, err error) {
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
			return nil, 0, err
		}
		for j, v := range sums {
			distance := max(i-j, j-i)
			sizes[distance] = max(sizes[distance], math.Abs(v))
		}
	}
	width := n
	for width > 2 && sizes[width-1] <= rounding*sizes[0] {
		width--
	}

	// One product gives all the rows that lie too far apart to overlap.
	normal = band.New(n, width-1)
	for first := range min(2*width, n) {
		if err := sumRows(first, 2*width); err != nil {
			return nil, 0, err
		}
		for i := first; i < n; i += 2 * width {
			row := normal.Row(i)
			floats.ScaleTo(row, gain, sums[i+1-len(row):i+1])
			largest = max(largest, *normal.Diagonal(i))
		}
	}
	return normal, largest, nil
}

// stiffened returns m + shift·I + stiffness·DᵀD, for the differences D of n values.
func stiffened(m *band.Matrix, n int, shift, stiffness float64) *band.Matrix {
	m = m.Clone()
	for i := range n {
		*m.Diagonal(i) += shift
		if row := m.Row(i); i > 0 {
			*m.Diagonal(i - 1) += stiffness
			*m.Diagonal(i) += stiffness
			row[len(row)-2] -= stiffness
		}
	}
	return m
}
