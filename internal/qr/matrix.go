package qr

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

const epsilon = 0x1p-52

// A Matrix is a dense matrix with its columns brought to one scale.
type Matrix struct {
	columns [][]float64
	unit    []float64 // What each column was divided by.
	rowNorm []float64 // After that.
	work    [][]float64
}

// New takes over a matrix's columns, of which there is at least one.
func New(columns [][]float64) *Matrix {
	a := &Matrix{columns: columns, unit: vec.Fill(make([]float64, len(columns)), 1), rowNorm: make([]float64, len(columns[0]))}
	// Sinkhorn's iteration finds the columns' scales apart from the rows'.
	const sweeps = 12
	inverseSquares := vec.Fill(make([]float64, len(a.rowNorm)), 1)
	for sweep := range sweeps {
		clear(a.rowNorm)
		settled := sweep > 0
		for j, column := range columns {
			norm := vec.Norm(column)
			if sweep > 0 {
				norm = math.Sqrt(vec.WeightedSquares(column, inverseSquares) * float64(len(columns)) / float64(len(column)))
			}
			if norm > 0x1p-1000 && vec.Finite(norm) {
				_, exponent := math.Frexp(norm * math.Sqrt2)
				factor := math.Ldexp(1, 1-exponent)
				vec.Scale(column, factor, column)
				a.unit[j], settled = a.unit[j]/factor, settled && factor >= 0.5 && factor <= 2
			}
			for i, v := range column {
				a.rowNorm[i] += v * v
			}
		}
		for i, squares := range a.rowNorm {
			a.rowNorm[i], inverseSquares[i] = math.Sqrt(squares), 1/max(squares, 0x1p-1000)
		}
		if settled {
			break
		}
	}
	return a
}

// AbsTimes sets dst to |A||x|, the size of the terms that make up A x.
func (a *Matrix) AbsTimes(dst, x []float64) {
	clear(dst)
	for j, column := range a.columns {
		size := math.Abs(x[j] * a.unit[j])
		for i, v := range column {
			dst[i] += size * math.Abs(v)
		}
	}
}

// factor triangularises the free columns of diag(weights)·A, and carries the others
// along. It judges the rank against each row's own rounding error.
func (a *Matrix) factor(weights []float64, free []int) *Factors {
	m, n := len(weights), len(a.columns)
	if a.work == nil {
		a.work = slices.Collect(slices.Chunk(make([]float64, m*n), m))
	}
	f := &Factors{columns: a.work, noise: make([]float64, m)}
	vec.Mul(f.noise, a.rowNorm, weights)
	vec.Scale(f.noise, epsilon*(32*math.Sqrt(float64(n))+2*math.Sqrt(float64(m))), f.noise)
	for j, column := range a.columns {
		vec.Mul(f.columns[j], column, weights)
	}
	f.eliminate(free, 0, nil)
	return f
}

// shortest sets the free elements of x to the shortest solution, given Qᵀb.
func (a *Matrix) shortest(x []float64, f *Factors, qtb []float64) {
	solution := make([]float64, len(x))
	for k, v := range f.backSubstitute(qtb) {
		solution[f.Basic[k]] = v / a.unit[f.Basic[k]]
	}
	if len(f.Rest) > 0 && len(f.Basic) > 0 {
		null := make([][]float64, len(f.Rest))
		for i, j := range f.Rest {
			null[i] = make([]float64, len(x))
			null[i][j] = 1 / a.unit[j]
			for k, v := range f.Dependence(j) {
				// A rounding error here could outweigh the rest, in the user's units.
				if math.Abs(v) > 256*epsilon {
					null[i][f.Basic[k]] = -v / a.unit[f.Basic[k]]
				}
			}
		}
		n := New(null)
		g := n.factor(vec.Fill(make([]float64, len(x)), 1), indices(len(null)))
		for k, v := range g.Solve(slices.Clone(solution)) {
			vec.AddScaled(solution, -v, n.columns[g.Basic[k]])
		}
	}
	for _, j := range slices.Concat(f.Basic, f.Rest) {
		x[j] = solution[j]
	}
}
