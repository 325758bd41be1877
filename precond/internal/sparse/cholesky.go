package sparse

import (
	"cmp"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/precond/internal/band"
)

// A Factor applies M⁻¹ = FᵀF, for F = Uₖ ⋯ U₁ L⁻¹ P S: a scaling, a permutation,
// a Cholesky factor, and an update for each row that was set apart.
type Factor struct {
	scale    []float64
	order    []int32
	lower    Matrix    // The columns of L, below the diagonal.
	diagonal []float64 // Its reciprocals.
	updates  []update
}

// An update is (I + v vᵀ)^−½, which shortens the unit vector along v.
type update struct {
	along []float64
	kept  float64
}

// Factorize returns the complete factor if fill is negative. Otherwise each column keeps
// only its largest entries, fill more than the matrix has, and the diagonal is shifted
// until the factorization goes through (Lin and Moré 1999).
func (s *Analysis) Factorize(fill int) *Factor {
	f := &Factor{scale: s.scale, order: s.order}
	// The least shift keeps a singular matrix from magnifying rounding errors without limit.
	for shift := 1e-13; !s.eliminate(f, fill, shift); {
		shift = max(4*shift, 1e-4)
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

// eliminate makes the factor a column at a time, from the earlier columns that have
// an entry in its row. Those are kept in a linked list for each row.
func (s *Analysis) eliminate(f *Factor, fill int, shift float64) (ok bool) {
	n, l := len(s.order), &f.lower
	room := s.Entries
	if fill >= 0 {
		room = min(room, s.NormalEntries()+float64(fill)*float64(n))
	}
	*l = Matrix{Cols: n, Start: make([]int, n+1), Index: make([]int32, 0, int(room)), Values: make([]float64, 0, int(room))}
	f.diagonal = make([]float64, n)
	place := make([]int32, n)
	for k, j := range s.order {
		place[j] = int32(k)
	}
	head, next, at := slices.Repeat([]int32{-1}, n), make([]int32, n), make([]int, n)
	column, mark := make([]float64, n), slices.Repeat([]int32{-1}, n)
	link := func(k int32, position int) {
		if at[k] = position; position < l.Start[k+1] {
			next[k], head[l.Index[position]] = head[l.Index[position]], k
		}
	}
	var rows []int32
	for j := range int32(n) {
		cols, values := s.gram.Row(int(s.order[j]))
		pivot := values[0] + shift
		rows = rows[:0]
		for k, c := range cols {
			if i := place[c]; i > j {
				column[i], mark[i], rows = values[k], j, append(rows, i)
			}
		}
		own := len(rows)
		for k := head[j]; k >= 0; {
			position, following := at[k], next[k]
			factor := l.Values[position]
			pivot -= factor * factor
			below := l.Values[position+1 : l.Start[k+1]]
			for p, i := range l.Index[position+1 : l.Start[k+1]] {
				if mark[i] != j {
					column[i], mark[i], rows = 0, j, append(rows, i)
				}
				column[i] -= factor * below[p]
			}
			link(k, position+1)
			k = following
		}
		if fill >= 0 && pivot < -1e-12 && shift < 1e6 {
			return false
		}
		f.diagonal[j] = 1 / band.SafePivot(pivot, 1)
		if fill >= 0 && len(rows) > own+fill {
			slices.SortFunc(rows, func(a, b int32) int { return cmp.Compare(math.Abs(column[b]), math.Abs(column[a])) })
			rows = rows[:own+fill]
		}
		slices.Sort(rows)
		for _, i := range rows {
			l.Index, l.Values = append(l.Index, i), append(l.Values, column[i]*f.diagonal[j])
		}
		l.Start[j+1] = len(l.Index)
		link(j, l.Start[j])
	}
	return true
}

// forward sets y to F x.
func (f *Factor) forward(y, x []float64) {
	for k, j := range f.order {
		y[k] = f.scale[j] * x[j]
	}
	for j, d := range f.diagonal {
		yj := y[j] * d
		y[j] = yj
		rows, values := f.lower.Row(j)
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
		rows, values := f.lower.Row(j)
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
	return float64(len(f.lower.Index) + (1+len(f.updates))*len(f.order))
}
