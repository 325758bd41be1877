package gravity

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// lanczos reduces (K + λ)α = b to a tridiagonal system, for every λ at once. Its
// vectors are only as long as the data, so all are kept, and kept orthogonal.
type lanczos struct {
	vectors       basis // one more than the steps made
	norm          float64
	diagonal, off []float64 // off[k] joins vectors k and k+1
	y, pivots     []float64
}

func (l *lanczos) start(b []float64) {
	l.vectors, l.diagonal, l.off = l.vectors[:0], l.diagonal[:0], l.off[:0]
	first := l.spare(len(b))
	copy(first, b)
	l.norm = l.push(first)
}

// spare returns room for the next vector, from an earlier run if there was one.
func (l *lanczos) spare(n int) []float64 {
	if k := len(l.vectors); k < cap(l.vectors) && l.vectors[:k+1][k] != nil {
		return l.vectors[:k+1][k]
	}
	return make([]float64, n)
}

func (l *lanczos) push(v []float64) (norm float64) {
	if norm = vec.Norm(v); norm > 0 {
		vec.Scale(v, 1/norm, v)
	}
	l.vectors = append(l.vectors, v)
	return norm
}

// step adds a vector. K acts in the space that is orthogonal to outside.
func (l *lanczos) step(multiply func(dst, x []float64), outside basis) {
	k := len(l.diagonal)
	last := l.vectors[k]
	next := l.spare(len(last))
	multiply(next, last)
	l.diagonal = append(l.diagonal, vec.Dot(next, last))
	l.vectors[max(k-1, 0):].remove(next)
	l.vectors.remove(next)
	outside.remove(next)
	l.off = append(l.off, l.push(next))
}

// solve finds α for one λ. It returns ‖λα‖, which is the misfit, and the error
// ‖(K + λ)α − b‖.
func (l *lanczos) solve(lambda float64) (misfit, gap float64) {
	n := len(l.diagonal)
	l.y, l.pivots = slices.Grow(l.y[:0], n)[:n], slices.Grow(l.pivots[:0], n)[:n]
	l.y[0], l.pivots[0] = l.norm, l.diagonal[0]+lambda
	for k := 1; k < n; k++ {
		factor := l.off[k-1] / l.pivots[k-1]
		l.y[k], l.pivots[k] = -factor*l.y[k-1], max(l.diagonal[k]+lambda-factor*l.off[k-1], lambda)
	}
	after := 0.0
	for k := n - 1; k >= 0; k-- {
		after = (l.y[k] - l.off[k]*after) / l.pivots[k]
		l.y[k] = after
	}
	return lambda * vec.Norm(l.y), math.Abs(l.off[n-1] * l.y[n-1])
}

// solveUntil solves for the least λ, from floor on, whose misfit and error are enough.
func (l *lanczos) solveUntil(floor float64, enough func(misfit, gap float64) bool) (lambda, misfit, gap float64) {
	lambda = floor
	if !enough(l.solve(floor)) {
		lambda *= math.Exp(bisect(0, 60, func(t float64) bool { return !enough(l.solve(floor * math.Exp(t))) }))
	}
	misfit, gap = l.solve(lambda)
	return lambda, misfit, gap
}

// solution sets dst to the α of the last solve.
func (l *lanczos) solution(dst []float64) {
	clear(dst)
	for k, y := range l.y {
		vec.AddScaled(dst, y, l.vectors[k])
	}
}
