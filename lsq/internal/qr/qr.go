// Package qr solves small dense least-squares problems, with bounds, whatever
// the units of their rows and columns.
//
// Householder QR with both row and column pivoting is stable row by row (Powell
// and Reid 1969; Cox and Higham 1998), so a light row keeps its digits beside a
// heavy one. That also lets the rank be judged against each row's own size.
package qr

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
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

// A factorization is Qᵀ diag(w) A and Qᵀb, triangular in the basic columns.
type factorization struct {
	columns [][]float64
	b       []float64
	noise   []float64 // The rounding error of each row.
	basic   []int     // The independent columns, in pivot order.
	rest    []int     // The other free ones.
}

// factor triangularises the free columns, and carries the others along. It overwrites b.
func (a *Matrix) factor(weights, b []float64, free []int) *factorization {
	m, n := len(b), len(a.columns)
	if a.work == nil {
		a.work = slices.Collect(slices.Chunk(make([]float64, m*n), m))
	}
	f := &factorization{columns: a.work, b: b, noise: make([]float64, m)}
	vec.Mul(f.noise, a.rowNorm, weights)
	vec.Scale(f.noise, epsilon*(32*math.Sqrt(float64(n))+2*math.Sqrt(float64(m))), f.noise)
	squares := make([]float64, n+1)
	for j, column := range a.columns {
		vec.Mul(f.columns[j], column, weights)
		squares[j] = vec.Dot(f.columns[j], f.columns[j])
	}
	open, carried := slices.Clone(free), append(slices.Clone(f.columns), b)
	for len(open) > 0 && len(f.basic) < m {
		k, at := len(f.basic), 0
		for i, j := range open {
			if squares[j] > squares[open[at]] {
				at = i
			}
		}
		j := open[at]
		before := squares[j]
		if squares[j] = f.flush(j); squares[j] > 0 && squares[j] < before/4 {
			continue // Its length was mostly rounding error, so another may be longer.
		}
		if open = slices.Delete(open, at, at+1); squares[j] == 0 {
			f.rest, carried[j] = append(f.rest, j), nil
			continue
		}
		f.raiseLargest(j, carried)
		carried[j] = nil
		reflect(f.columns[j], k, carried, squares)
		f.basic = append(f.basic, j)
	}
	f.rest = append(f.rest, open...)
	return f
}

// flush clears what is only rounding error in the part of a column below the
// triangle, and returns that part's squared length.
func (f *factorization) flush(j int) float64 {
	k := len(f.basic)
	column, noise := f.columns[j][k:], f.noise[k:]
	var signal, signalSquares, squares float64
	for i, v := range column {
		if squares += v * v; math.Abs(v) > noise[i] {
			signal, signalSquares = signal+1, signalSquares+v*v
		}
	}
	if signal > 0 && signalSquares > squares/2 {
		return squares
	}
	for i, v := range column {
		if math.Abs(v) <= noise[i] {
			column[i] = 0
		}
	}
	return signalSquares
}

// raiseLargest swaps the row with column j's largest entry into the pivot's place.
func (f *factorization) raiseLargest(j int, carried [][]float64) {
	k := len(f.basic)
	column, largest := f.columns[j], k
	for i := k; i < len(column); i++ {
		if math.Abs(column[i]) > math.Abs(column[largest]) {
			largest = i
		}
	}
	f.noise[k], f.noise[largest] = f.noise[largest], f.noise[k]
	for _, c := range carried {
		if c != nil {
			c[k], c[largest] = c[largest], c[k]
		}
	}
}

// reflect zeroes the pivot column below row k, applies the same reflection to the
// other columns, and leaves in squares what remains of each below that row.
func reflect(pivot []float64, k int, others [][]float64, squares []float64) {
	v := pivot[k+1:]
	diagonal := -math.Copysign(math.Hypot(pivot[k], vec.Norm(v)), pivot[k])
	tau := (diagonal - pivot[k]) / diagonal
	vec.Scale(v, 1/(pivot[k]-diagonal), v)
	parts := 1 // Long columns are shared out by the vector kernels.
	if len(v) < 1<<15 {
		parts = pool.Parts(len(v)*(len(others)-k), 1<<16)
	}
	pool.Do(parts, func(part pool.Part) {
		for j := part.Index; j < len(others); j += part.Count {
			if c := others[j]; c != nil {
				along := tau * (c[k] + vec.Dot(v, c[k+1:]))
				c[k] -= along
				squares[j] = vec.AddScaled(c[k+1:], -along, v)
			}
		}
	})
	pivot[k] = diagonal
}

// backSubstitute returns R⁻¹y, with an element for each basic column.
func (f *factorization) backSubstitute(y []float64) []float64 {
	y = slices.Clone(y[:len(f.basic)])
	for k, j := range slices.Backward(f.basic) {
		y[k] /= f.columns[j][k]
		vec.AddScaled(y[:k], -y[k], f.columns[j][:k])
	}
	return y
}

// shortest sets the free elements of x to the shortest solution.
func (a *Matrix) shortest(x []float64, f *factorization) {
	solution := make([]float64, len(x))
	for k, v := range f.backSubstitute(f.b) {
		solution[f.basic[k]] = v / a.unit[f.basic[k]]
	}
	if len(f.rest) > 0 && len(f.basic) > 0 {
		null := make([][]float64, len(f.rest))
		for i, j := range f.rest {
			null[i] = make([]float64, len(x))
			null[i][j] = 1 / a.unit[j]
			for k, v := range f.backSubstitute(f.columns[j]) {
				// A rounding error here could outweigh the rest, in the user's units.
				if math.Abs(v) > 256*epsilon {
					null[i][f.basic[k]] = -v / a.unit[f.basic[k]]
				}
			}
		}
		n := New(null)
		all := make([]int, len(null))
		for i := range all {
			all[i] = i
		}
		g := n.factor(vec.Fill(make([]float64, len(x)), 1), slices.Clone(solution), all)
		for k, v := range g.backSubstitute(g.b) {
			vec.AddScaled(solution, -v, n.columns[g.basic[k]])
		}
	}
	for _, j := range slices.Concat(f.basic, f.rest) {
		x[j] = solution[j]
	}
}
