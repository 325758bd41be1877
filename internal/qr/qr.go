// Package qr factorizes small dense matrices, and solves least-squares problems with
// bounds, whatever the units of their rows and columns.
//
// Householder QR with both row and column pivoting is stable row by row (Powell
// and Reid 1969; Cox and Higham 1998), so a light row keeps its digits beside a
// heavy one. That also lets the rank be judged against each row's own size.
// LAPACK pivots on columns alone.
package qr

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Factors are an orthogonal Q and the R = QᵀA that is triangular in the Basic columns.
type Factors struct {
	Basic []int // The independent columns, in pivot order. Their number is the rank.
	Rest  []int // The columns that depend on them.

	columns [][]float64 // R's, with the reflectors under the pivots.
	swaps   []int       // The row that step k exchanged with row k.
	tau     []float64
	noise   []float64 // The rounding error of each row, if that decides the rank.
}

// Factor takes over a matrix's columns, of which there is at least one. A column
// is dependent if what it adds to the others is no longer than the tolerance.
// If cancelled, which may be nil, returns true before a step, the factors are incomplete.
func Factor(columns [][]float64, tolerance float64, cancelled func() bool) *Factors {
	f := &Factors{columns: columns}
	f.eliminate(indices(len(columns)), tolerance, cancelled)
	return f
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// eliminate takes its pivots from the free columns, the longest first.
func (f *Factors) eliminate(free []int, tolerance float64, cancelled func() bool) {
	lengths := make([]float64, len(f.columns)) // Under the triangle.
	for j, column := range f.columns {
		lengths[j] = vec.Norm(column)
	}
	open, carried := slices.Clone(free), slices.Clone(f.columns)
	for len(open) > 0 && len(f.Basic) < len(f.columns[0]) && (cancelled == nil || !cancelled()) {
		at := 0
		for i, j := range open {
			if lengths[j] > lengths[open[at]] {
				at = i
			}
		}
		j := open[at]
		if before := lengths[j]; f.noise != nil {
			if lengths[j] = math.Sqrt(f.flush(j)); lengths[j] > 0 && lengths[j] < before/2 {
				continue // Its length was mostly rounding error, so another may be longer.
			}
		}
		open, carried[j] = slices.Delete(open, at, at+1), nil
		if lengths[j] <= tolerance {
			f.Rest = append(f.Rest, j)
			clear(f.columns[j][len(f.Basic):])
			continue
		}
		f.pivotOn(j)
		f.carry(carried, lengths)
	}
	f.Rest = append(f.Rest, open...)
}

// flush clears what is only rounding error in the part of a column below the
// triangle, and returns that part's squared length.
func (f *Factors) flush(j int) float64 {
	k := len(f.Basic)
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

// pivotOn adds the step that raises column j's largest entry, and reflects those below it away.
func (f *Factors) pivotOn(j int) {
	k := len(f.Basic)
	column, largest := f.columns[j], k
	for i := k; i < len(column); i++ {
		if math.Abs(column[i]) > math.Abs(column[largest]) {
			largest = i
		}
	}
	column[k], column[largest] = column[largest], column[k]
	if f.noise != nil {
		f.noise[k], f.noise[largest] = f.noise[largest], f.noise[k]
	}
	v := column[k+1:]
	diagonal := -math.Copysign(math.Hypot(column[k], vec.Norm(v)), column[k])
	vec.Scale(v, 1/(column[k]-diagonal), v)
	f.Basic, f.swaps, f.tau = append(f.Basic, j), append(f.swaps, largest), append(f.tau, (diagonal-column[k])/diagonal)
	column[k] = diagonal
}

// reflect applies step k to y, and returns y's squared length below that row.
func (f *Factors) reflect(k int, y []float64) float64 {
	y[k], y[f.swaps[k]] = y[f.swaps[k]], y[k]
	v := f.columns[f.Basic[k]][k+1:]
	along := f.tau[k] * (y[k] + vec.Dot(v, y[k+1:]))
	y[k] -= along
	return vec.AddScaled(y[k+1:], -along, v)
}

// carry applies the last step to the columns that are not nil, and measures what remains of each.
func (f *Factors) carry(columns [][]float64, lengths []float64) {
	k := len(f.Basic) - 1
	parts := 1 // Long columns are shared out by the vector kernels.
	if below := len(f.columns[0]) - k - 1; below < 1<<15 {
		parts = pool.Parts(below*(len(columns)-k), 1<<16)
	}
	pool.Do(parts, func(part pool.Part) {
		for j := part.Index; j < len(columns); j += part.Count {
			if c := columns[j]; c != nil {
				if lengths[j] = math.Sqrt(f.reflect(k, c)); lengths[j] < 0x1p-450 || lengths[j] > 0x1p450 {
					lengths[j] = vec.Norm(c[k+1:]) // The squares are out of range.
				}
			}
		}
	})
}

// Rotate replaces y by Qᵀy.
func (f *Factors) Rotate(y []float64) {
	for k := range f.Basic {
		f.reflect(k, y)
	}
}

// Column returns R's column j, down to the pivot or the rank. It belongs to the factors.
func (f *Factors) Column(j int) []float64 {
	if k := slices.Index(f.Basic, j); k >= 0 {
		return f.columns[j][:k+1]
	}
	return f.columns[j][:len(f.Basic)]
}

// LastPivot returns the length of what the last independent column adds to the others.
func (f *Factors) LastPivot() float64 {
	if k := len(f.Basic) - 1; k >= 0 {
		return math.Abs(f.columns[f.Basic[k]][k])
	}
	return 0
}

// Solve returns the least-squares coefficients of y on the Basic columns. It overwrites y.
func (f *Factors) Solve(y []float64) []float64 {
	f.Rotate(y)
	return f.backSubstitute(y)
}

// Dependence returns the coefficients of one of the Rest on the Basic columns.
func (f *Factors) Dependence(j int) []float64 { return f.backSubstitute(f.columns[j]) }

// backSubstitute returns R⁻¹y, with an element for each basic column.
func (f *Factors) backSubstitute(y []float64) []float64 {
	y = slices.Clone(y[:len(f.Basic)])
	for k, j := range slices.Backward(f.Basic) {
		y[k] /= f.columns[j][k]
		vec.AddScaled(y[:k], -y[k], f.columns[j][:k])
	}
	return y
}

// InverseRowNorm returns the length of row i of R⁻¹, the root of (AᵀA)⁻¹ at column Basic[i].
func (f *Factors) InverseRowNorm(i int) float64 {
	row := make([]float64, len(f.Basic))
	row[i] = 1
	for k := i; k < len(row); k++ {
		column := f.columns[f.Basic[k]]
		row[k] = (row[k] - vec.Dot(column[i:k], row[i:k])) / column[k]
	}
	return vec.Norm(row)
}
