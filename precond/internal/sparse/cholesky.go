package sparse

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Factor applies M⁻¹ = FᵀF, for F = Uₖ ⋯ U₁ L⁻¹ P S: a scaling, a permutation,
// a Cholesky factor, and an update for each row that was set apart.
type Factor struct {
	scale   []float64
	order   []int32
	updates []update

	// L is stored by columns. Those of a supernode share their rows.
	diagonal      []float64 // Its reciprocals.
	values        []float64
	pattern       []int32
	start, rowsAt []int // Of each column, in values and in pattern.
}

// An update is (I + v vᵀ)^−½, which shortens the unit vector along v.
type update struct {
	along []float64
	kept  float64
}

// Factorize returns the complete factor if fill is negative. Otherwise each column keeps
// at most that many entries more than the matrix has. At least the shift is added to the diagonal.
func (s *Analysis) Factorize(fill int, shift float64) *Factor {
	f := &Factor{scale: s.Scales, order: s.order}
	if fill < 0 {
		s.complete(f, shift)
	} else {
		s.incomplete(f, fill, shift)
	}
	row := make([]float64, len(s.order))
	for _, i := range s.restored {
		cols, values := s.a.Row(i)
		for k, j := range cols {
			row[j] = values[k]
		}
		v := make([]float64, len(row))
		f.forward(v, row)
		clear(row)
		if norm := vec.Norm(v); norm > 0 && vec.Finite(norm) {
			vec.Scale(v, 1/norm, v)
			f.updates = append(f.updates, update{v, 1 / math.Hypot(1, norm)})
		}
	}
	return f
}

// column returns the rows and values of L's column j, below the diagonal.
func (f *Factor) column(j int) ([]int32, []float64) {
	values := f.values[f.start[j]:f.start[j+1]]
	return f.pattern[f.rowsAt[j]:][:len(values)], values
}

// forward sets y to F x.
func (f *Factor) forward(y, x []float64) {
	for k, j := range f.order {
		y[k] = f.scale[j] * x[j]
	}
	for j, d := range f.diagonal {
		yj := y[j] * d
		y[j] = yj
		rows, values := f.column(j)
		for k, i := range rows {
			y[i] -= values[k] * yj
		}
	}
	for _, u := range f.updates {
		u.apply(y)
	}
}

func (u update) apply(y []float64) {
	// Taking the part along v away twice leaves none of its rounding error.
	part := vec.Dot(u.along, y)
	vec.AddScaled(y, -part, u.along)
	vec.AddScaled(y, u.kept*part-vec.Dot(u.along, y), u.along)
}

// Solve sets dst to M⁻¹x, and overwrites work.
func (f *Factor) Solve(dst, x, work []float64) {
	f.forward(work, x)
	for _, u := range slices.Backward(f.updates) {
		u.apply(work)
	}
	for j, d := range slices.Backward(f.diagonal) {
		sum := work[j]
		rows, values := f.column(j)
		for k, i := range rows {
			sum -= values[k] * work[i]
		}
		work[j] = sum * d
	}
	for k, j := range f.order {
		dst[j] = f.scale[j] * work[k]
	}
}

// Entries returns the number of values that the factor holds.
func (f *Factor) Entries() float64 {
	return float64(len(f.values) + (1+len(f.updates))*len(f.order))
}
