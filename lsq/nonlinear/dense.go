package nonlinear

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/qr"
)

// rankTolerance is the pivot under which a column of length 1 depends on the others.
const rankTolerance = 64 * epsilon

// A triangle is a dense problem, to minimise ‖a s − b‖, reduced to ‖r (norms·s) − c‖.
type triangle struct {
	r     *mat.Dense // Its columns are in a's order, and have length 1 or 0.
	c     []float64
	norms []float64
	rank  int
}

// reduce factorizes a, with its columns brought to length 1.
func reduce(a *mat.Dense, b []float64) *triangle {
	m, n := a.Dims()
	t := &triangle{r: mat.NewDense(min(m, n), n, nil), c: make([]float64, min(m, n)), norms: denseColumnNorms(a)}
	columns := slices.Collect(slices.Chunk(make([]float64, m*n), m))
	for j, column := range columns {
		for i := range column {
			column[i] = a.At(i, j) / cmp.Or(t.norms[j], 1)
		}
	}
	f, rotated := qr.Factor(columns, rankTolerance, nil), slices.Clone(b)
	f.Rotate(rotated)
	t.rank = len(f.Basic)
	copy(t.c, rotated[:t.rank])
	for j := range n {
		for i, v := range f.Column(j) {
			t.r.Set(i, j, v)
		}
	}
	return t
}

func denseColumnNorms(a *mat.Dense) []float64 {
	m, n := a.Dims()
	norms, column := make([]float64, n), make([]float64, m)
	for j := range norms {
		norms[j] = floats.Norm(mat.Col(column, j, a), 2)
	}
	return norms
}

// step minimises ‖a s − b‖² + damp²‖metric·s‖² within limits that admit s = 0. Among
// equals it has the least ‖norms·s‖.
func (t *triangle) step(damp float64, metric []float64, room stepLimits) []float64 {
	k, n := t.r.Dims()
	columns, units := make([][]float64, n), make([]float64, n)
	p := qr.Problem{Weights: vec.Fill(make([]float64, k+n), 1), B: slices.Concat(t.c, make([]float64, n)), Lower: make([]float64, n), Upper: make([]float64, n)}
	for j, norm := range t.norms {
		units[j], columns[j] = cmp.Or(math.Hypot(norm, damp*metric[j]), 1), make([]float64, k+n)
		for i := range k {
			columns[j][i] = t.r.At(i, j) * (norm / units[j])
		}
		columns[j][k+j] = damp * metric[j] / units[j]
		p.Lower[j], p.Upper[j] = room.lower[j]*units[j], room.upper[j]*units[j]
	}
	left := 4*n + 4 // Rounding error could make it cycle.
	s, _, _ := qr.New(columns).Solve(p, func() bool { left--; return left >= 0 })
	for j, v := range s {
		switch v { // A step to a limit must arrive exactly.
		case p.Lower[j]:
			s[j] = room.lower[j]
		case p.Upper[j]:
			s[j] = room.upper[j]
		default:
			s[j] = v / units[j]
		}
	}
	return s
}

// scaleRows returns diag(weights)·a, which is a itself for nil weights.
func scaleRows(a *mat.Dense, weights []float64) *mat.Dense {
	if weights == nil {
		return a
	}
	a = mat.DenseCopyOf(a)
	for i, w := range weights {
		floats.Scale(w, a.RawRowView(i))
	}
	return a
}
