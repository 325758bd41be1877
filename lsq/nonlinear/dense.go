package nonlinear

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// rankTolerance is the pivot under which a column of length 1 depends on the others.
const rankTolerance = 64 * epsilon

// A triangle is a dense problem, to minimise ‖a s − b‖, reduced to ‖r (norms·s) − c‖.
type triangle struct {
	r      *mat.Dense // Its columns are in a's order, and have length 1 or 0.
	c      []float64
	norms  []float64
	pivots []int // The order of the columns in which r is triangular.
	rank   int
}

// reduce factorizes by Householder's QR. With sorted rows and pivoted columns,
// a heavy row does not spoil the light ones (Cox and Higham, 1998).
func reduce(a *mat.Dense, b []float64) *triangle {
	m, n := a.Dims()
	t := &triangle{r: mat.NewDense(min(m, n), n, nil), norms: denseColumnNorms(a)}
	order, heights := make([]int, m), make([]float64, m)
	for i := range order {
		order[i] = i
		for j, v := range a.RawRowView(i) {
			heights[i] = max(heights[i], math.Abs(v)/cmp.Or(t.norms[j], 1))
		}
	}
	slices.SortFunc(order, func(i, k int) int { return cmp.Compare(heights[k], heights[i]) })
	qr, c := mat.NewDense(m, n, nil), mat.NewDense(m, 1, nil)
	for i, from := range order {
		for j, v := range a.RawRowView(from) {
			qr.Set(i, j, v/cmp.Or(t.norms[j], 1))
		}
		c.Set(i, 0, b[from])
	}
	pivots, tau, work := slices.Repeat([]int{-1}, n), make([]float64, min(m, n)), make([]float64, 3*n+1)
	lapack64.Geqp3(qr.RawMatrix(), pivots, tau, work, len(work))
	lapack64.Ormqr(blas.Left, blas.Trans, qr.RawMatrix(), tau, c.RawMatrix(), work, len(work))
	for t.rank < len(tau) && math.Abs(qr.At(t.rank, t.rank)) > rankTolerance {
		t.rank++
	}
	t.c = make([]float64, len(tau))
	for i := range t.rank {
		t.c[i] = c.At(i, 0)
		for j := i; j < n; j++ {
			t.r.Set(i, pivots[j], qr.At(i, j))
		}
	}
	t.pivots = pivots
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

// solution returns the minimiser with the least ‖norms·s‖.
func (t *triangle) solution() []float64 {
	n := len(t.norms)
	s := make([]float64, n)
	if t.rank == 0 {
		return s
	}
	r, y := mat.NewDense(t.rank, n, nil), mat.NewDense(n, 1, nil)
	for i := range t.rank {
		y.Set(i, 0, t.c[i])
		for k, j := range t.pivots {
			r.Set(i, k, t.r.At(i, j))
		}
	}
	work := make([]float64, 2*n)
	lapack64.Gels(blas.NoTrans, r.RawMatrix(), y.RawMatrix(), work, len(work))
	for k, j := range t.pivots {
		if t.norms[j] > 0 {
			s[j] = y.At(k, 0) / t.norms[j]
		}
	}
	return s
}

// step minimises ‖a s − b‖² + damp²‖metric·s‖² within limits that admit s = 0, by
// active sets (Stark and Parker, 1995). It starts with the given unknowns held.
func (t *triangle) step(damp float64, metric []float64, room stepLimits, held []bool) []float64 {
	k, n := t.r.Dims()
	a, b := mat.NewDense(k+n, n, nil), slices.Concat(t.c, make([]float64, n))
	for j, norm := range t.norms {
		for i := range k {
			a.Set(i, j, t.r.At(i, j)*norm)
		}
		a.Set(k+j, j, damp*metric[j])
	}
	s := make([]float64, n)
	target := freeMinimum(a, b, s, held)
	for range 4*n + 4 { // Rounding error could make it cycle.
		if blocked := room.approach(s, target); blocked >= 0 {
			held[blocked] = true
			target = freeMinimum(a, b, s, held)
		} else if target = release(a, b, s, held, room); target == nil {
			break
		}
	}
	return s
}

// release frees the first held unknown that would then move inwards, and returns
// the new minimum, or nil if there is none. Solving decides, since a heavy row's
// rounding error can hide the sign of the gradient.
func release(a *mat.Dense, b, s []float64, held []bool, room stepLimits) []float64 {
	for j := range held {
		if !held[j] || room.lower[j] == room.upper[j] {
			continue
		}
		held[j] = false
		target := freeMinimum(a, b, s, held)
		if target[j] > s[j] && s[j] < room.upper[j] || target[j] < s[j] && s[j] > room.lower[j] {
			return target
		}
		held[j] = true
	}
	return nil
}

// freeMinimum minimises ‖a y − b‖ over the y that agree with s where it is held.
func freeMinimum(a *mat.Dense, b, s []float64, held []bool) []float64 {
	a, b = mat.DenseCopyOf(a), slices.Clone(b)
	for j := range held {
		for i := 0; held[j] && i < len(b); i++ {
			b[i] -= a.At(i, j) * s[j]
			a.Set(i, j, 0)
		}
	}
	y := reduce(a, b).solution()
	for j := range held {
		if held[j] {
			y[j] = s[j]
		}
	}
	return y
}

// approach moves s towards a target, and returns the unknown whose limit stopped it, or −1.
func (l stepLimits) approach(s, target []float64) (blocked int) {
	share, blocked := math.Inf(1), -1
	for j, v := range target {
		if limit := l.limit(j, v); limit != v && (limit-s[j])/(v-s[j]) < share {
			share, blocked = (limit-s[j])/(v-s[j]), j
		}
	}
	if blocked < 0 {
		copy(s, target)
		return blocked
	}
	vec.Combine(s, 1-share, s, share, target)
	for j, v := range s {
		s[j] = l.limit(j, v)
	}
	s[blocked] = l.limit(blocked, target[blocked])
	return blocked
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
