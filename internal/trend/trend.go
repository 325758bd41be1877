// Package trend takes polynomials in x and y out of scattered data.
package trend

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// A Basis is a set of orthonormal vectors.
type Basis [][]float64

// Polynomials spans the values at the points of those up to the given degree.
func Polynomials(x, y []float64, degree int) (b Basis) {
	x, y = centred(x), centred(y)
	for total := 0; total <= degree; total++ {
		for ofY := range total + 1 {
			term := make([]float64, len(x))
			for i := range term {
				term[i] = math.Pow(x[i], float64(total-ofY)) * math.Pow(y[i], float64(ofY))
			}
			whole := vec.Norm(term)
			b.Remove(term)
			b.Remove(term) // What rounding left.
			if rest := vec.Norm(term); rest > 1e-8*whole {
				vec.Scale(term, 1/rest, term)
				b = append(b, term)
			}
		}
	}
	return b
}

func centred(x []float64) []float64 {
	x = slices.Clone(x)
	floats.AddConst(-stat.Mean(x, nil), x)
	return x
}

// Remove takes from v its part in the span of the basis.
func (b Basis) Remove(v []float64) {
	for _, q := range b {
		vec.AddScaled(v, -vec.Dot(q, v), q)
	}
}

// Remover returns Remove as an operator on n values. Putting it before A and b fits
// the trend together with the model.
func (b Basis) Remover(n int) operators.Operator {
	project := func(dst, v []float64) error {
		copy(dst, v)
		b.Remove(dst)
		return nil
	}
	return operators.Func(n, n, project, project)
}
