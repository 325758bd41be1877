// Package triangle factors dense symmetric matrices, wholly or in part, at the speed of
// a matrix product. No result depends on the number of workers.
package triangle

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/mem"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/syrk"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/precond/internal/band"
)

// panel is the number of rows that are subtracted at once, and stay in the cache.
const panel = 64

// An Upper is the upper triangle of a symmetric matrix, whose rows become those of its
// Cholesky factor as they are eliminated. The zero value is ready for Reset.
type Upper struct {
	size, stride int
	values       []float64
}

// Stride returns the distance between rows of that size: room for a tile to overhang, in
// an odd number of cache lines, so that a column is spread over the cache's sets.
func Stride(size int) int { return ((size+2*syrk.Cols-2)/syrk.Cols | 1) * syrk.Cols }

// Reset makes u a matrix of zeros, in the memory that it has if that is enough.
func (u *Upper) Reset(size int) {
	u.size, u.stride = size, Stride(size)
	length := (size + syrk.Rows) * u.stride
	if length > len(u.values) {
		u.values = mem.Make[float64](length)
		return
	}
	for i := range size + syrk.Rows {
		clear(u.values[i*u.stride+max(i-syrk.Rows, 0) : (i+1)*u.stride])
	}
}

// Row returns row i, of which only the entries from the diagonal on have a meaning.
func (u *Upper) Row(i int) []float64 { return u.values[i*u.stride:][:u.size] }

// SubtractGram takes AᵀA from u, given A's rows of u's size, [Stride] apart.
func (u *Upper) SubtractGram(a []float64) {
	for rows := range slices.Chunk(a, panel*u.stride) {
		u.subtract(0, rows)
	}
}

// subtract takes AᵀA from the rows from the first on.
func (u *Upper) subtract(first int, a []float64) {
	const grain = 1 << 20
	depth, width := len(a)/u.stride, u.size-first
	if work := float64(depth) * float64(width) * float64(width); work < 2*grain {
		u.strips(first, syrk.Rows, a)
		return
	}
	parts := min(4*pool.Workers(), width/syrk.Rows)
	pool.Do(parts, func(part pool.Part) { u.strips(first+part.Index*syrk.Rows, parts*syrk.Rows, a) })
}

func (u *Upper) strips(first, step int, a []float64) {
	for i := first; i < u.size; i += step {
		syrk.Strip(u.values[i*u.stride+i:], a[i:], u.stride, u.size-i, len(a)/u.stride)
	}
}

// Eliminate turns the first rows into those of the factor, with the reciprocals of its
// diagonal, and the rest into the Schur complement. The matrix must have come from one
// with a unit diagonal, since that is what pivots are judged by.
func (u *Upper) Eliminate(rows int) {
	for first := 0; first < rows; first += panel {
		end := min(first+panel, rows)
		pending := first // The panel's rows from here on have yet to be subtracted from row i.
		for i := first; i < end; i++ {
			if (i-first)%syrk.Rows == 0 {
				if pending = first; i+syrk.Rows <= end {
					syrk.Strip(u.values[i*u.stride+i:], u.values[first*u.stride+i:], u.stride, u.size-i, i-first)
					pending = i
				}
			}
			row := u.Row(i)[i:]
			for k := pending; k < i; k++ {
				above := u.Row(k)[i:]
				vec.CombineHere(row, 1, row, -above[0], above)
			}
			reciprocal := 1 / band.SafePivot(row[0], 1)
			vec.CombineHere(row, reciprocal, row, 0, row)
			row[0] = reciprocal
		}
		u.subtract(end, u.values[first*u.stride:end*u.stride])
	}
}

// Solve replaces x by (UᵀU)⁻¹x, once all rows are eliminated.
func (u *Upper) Solve(x []float64) {
	for i := range x {
		row := u.Row(i)
		x[i] *= row[i]
		vec.CombineHere(x[i+1:], 1, x[i+1:], -x[i], row[i+1:])
	}
	for i := u.size - 1; i >= 0; i-- {
		row := u.Row(i)
		x[i] = (x[i] - vec.DotHere(row[i+1:], x[i+1:])) * row[i]
	}
}
