package regularize

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A pivotedQR is a Householder factorization that pivots on rows as well as columns
// (Powell and Reid 1969). That keeps each row's rounding error in proportion to the
// row, however unequal the weights are (Cox and Higham 1998). LAPACK pivots on
// columns alone.
type pivotedQR struct {
	columns [][]float64 // R, and under its diagonal the reflectors.
	order   []int       // Where each column came from.
	swaps   []int       // The row that step k exchanged with row k.
	tau     []float64
}

// factorize overwrites the columns. It stops once what is left of them is no longer
// than the tolerance.
func factorize(ctx context.Context, columns [][]float64, tolerance float64) (*pivotedQR, error) {
	f := &pivotedQR{columns: columns, order: make([]int, len(columns))}
	norms := make([]float64, len(columns))
	for j, column := range columns {
		f.order[j], norms[j] = j, vec.Norm(column)
	}
	for k := range columns {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		j := k + floats.MaxIdx(norms[k:])
		if norms[j] <= tolerance {
			break
		}
		columns[k], columns[j] = columns[j], columns[k]
		f.order[k], f.order[j] = f.order[j], f.order[k]
		v, largest := columns[k][k:], 0
		for i := range v {
			if math.Abs(v[i]) > math.Abs(v[largest]) {
				largest = i
			}
		}
		v[0], v[largest] = v[largest], v[0]
		beta := -math.Copysign(norms[j], v[0])
		f.swaps, f.tau = append(f.swaps, k+largest), append(f.tau, (beta-v[0])/beta)
		floats.Scale(1/(v[0]-beta), v[1:])
		v[0] = beta
		for j := k + 1; j < len(columns); j++ {
			f.reflect(k, columns[j])
			norms[j] = vec.Norm(columns[j][k+1:])
		}
	}
	return f, nil
}

// reflect applies step k to y.
func (f *pivotedQR) reflect(k int, y []float64) {
	y[k], y[f.swaps[k]] = y[f.swaps[k]], y[k]
	v := f.columns[k][k+1:]
	share := f.tau[k] * (y[k] + vec.Dot(v, y[k+1:]))
	y[k] -= share
	vec.AddScaled(y[k+1:], -share, v)
}

func (f *pivotedQR) rank() int { return len(f.tau) }

// lastPivot returns the length of what the last independent column adds to the others.
func (f *pivotedQR) lastPivot() float64 {
	if k := f.rank() - 1; k >= 0 {
		return math.Abs(f.columns[k][k])
	}
	return 0
}

// solve returns the least-squares coefficients of y on the independent columns, in
// their pivoted order. It overwrites y.
func (f *pivotedQR) solve(y []float64) []float64 {
	for k := range f.rank() {
		f.reflect(k, y)
	}
	return f.backSubstitute(y)
}

// backSubstitute returns R⁻¹ times the top of y.
func (f *pivotedQR) backSubstitute(y []float64) []float64 {
	x := slices.Clone(y[:f.rank()])
	for k := len(x) - 1; k >= 0; k-- {
		x[k] /= f.columns[k][k]
		vec.AddScaled(x[:k], -x[k], f.columns[k][:k])
	}
	return x
}

// inverseRowNorm returns the length of row j of R⁻¹, the root of (RᵀR)⁻¹ⱼⱼ.
func (f *pivotedQR) inverseRowNorm(j int) float64 {
	row := make([]float64, f.rank())
	row[j] = 1
	for k := j; k < len(row); k++ {
		row[k] = (row[k] - vec.Dot(f.columns[k][j:k], row[j:k])) / f.columns[k][k]
	}
	return vec.Norm(row)
}
