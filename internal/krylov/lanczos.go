package krylov

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Lanczos reduces a symmetric K to the tridiagonal T = QᵀK Q (Lanczos 1950),
//
//	βₖ qₖ₊₁ ← K qₖ − αₖ qₖ − βₖ₋₁ qₖ₋₁.
//
// A shift of K only shifts T, so one basis Q solves (K + λ)y = b for every λ.
type Lanczos struct {
	// Sum, unless nil, totals sums over vectors that are spread over processes.
	Sum func(partial []float64)
	// Forget keeps only the latest vectors. Otherwise all are kept, and kept orthogonal.
	Forget bool

	// Alpha is T's diagonal, and Beta[k] joins vectors k and k+1.
	Alpha, Beta []float64

	q         [][]float64 // One more than the steps, and beyond its length those of an earlier run.
	length    float64     // ‖b‖
	y, pivots []float64
	sums      [16]float64
}

// FewData reports whether an operator's shape favours Lanczos on its data, with every
// vector kept. Keeping them orthogonal then costs at most 256 operations for each
// unknown in a step, about as much as a product by FFT.
func FewData(data, unknowns int) bool {
	return data > 0 && data <= unknowns/8 && float64(data)*float64(data) <= 64*float64(unknowns)
}

// Start begins again from b.
func (l *Lanczos) Start(b []float64) {
	l.q, l.Alpha, l.Beta = l.q[:0], l.Alpha[:0], l.Beta[:0]
	first := l.spare(len(b))
	copy(first, b)
	l.length = l.push(first)
}

// Steps counts the steps since the start.
func (l *Lanczos) Steps() int { return len(l.Alpha) }

// spare returns room for the next vector.
func (l *Lanczos) spare(n int) []float64 {
	k := len(l.q)
	if l.Forget && k == 3 {
		oldest := l.q[0]
		l.q = slices.Delete(l.q, 0, 1)
		return oldest
	}
	if k < cap(l.q) && l.q[:k+1][k] != nil {
		return l.q[:k+1][k]
	}
	return make([]float64, n)
}

func (l *Lanczos) push(v []float64) (norm float64) {
	if norm = vec.Norm(v); l.Sum != nil {
		l.sums[0] = norm * norm
		l.Sum(l.sums[:1])
		norm = math.Sqrt(l.sums[0])
	}
	Divide(v, norm)
	l.q = append(l.q, v)
	return norm
}

// Step adds a vector, by one product with K. It returns qₖ₋₁ᵀK qₖ − βₖ₋₁, which is
// rounding error if K is symmetric.
func (l *Lanczos) Step(multiply func(dst, x []float64)) (asymmetry float64) {
	next := l.spare(len(l.q[0]))
	k := len(l.q) - 1
	multiply(next, l.q[k])
	parts := l.remove(next, l.q[max(k-1, 0):])
	if l.Alpha = append(l.Alpha, parts[len(parts)-1]); k > 0 {
		asymmetry = parts[0] - l.Beta[len(l.Beta)-1]
	}
	if !l.Forget {
		for block := range slices.Chunk(l.q, len(l.sums)) {
			l.remove(next, block)
		}
	}
	l.Beta = append(l.Beta, l.push(next))
	return asymmetry
}

// remove takes from v its parts along a few orthonormal vectors, and returns them.
// They share one sum over the processes.
func (l *Lanczos) remove(v []float64, block [][]float64) (parts []float64) {
	parts = l.sums[:len(block)]
	for i, q := range block {
		parts[i] = vec.Dot(q, v)
	}
	if l.Sum != nil {
		l.Sum(parts)
	}
	for i, q := range block {
		vec.AddScaled(v, -parts[i], q)
	}
	return parts
}

// Solve finds the Galerkin solution y of (K + λ)y = b, for a positive λ and a K that
// has no negative eigenvalue. It returns ‖y‖ and ‖(K + λ)y − b‖, and makes no product.
func (l *Lanczos) Solve(lambda float64) (length, residual float64) {
	n := l.Steps()
	l.y, l.pivots = slices.Grow(l.y[:0], n)[:n], slices.Grow(l.pivots[:0], n)[:n]
	if n == 0 {
		return 0, l.length
	}
	l.y[0], l.pivots[0] = l.length, max(l.Alpha[0], 0)+lambda
	for k := 1; k < n; k++ {
		factor := l.Beta[k-1] / l.pivots[k-1]
		l.y[k], l.pivots[k] = -factor*l.y[k-1], max(l.Alpha[k]+lambda-factor*l.Beta[k-1], lambda)
	}
	after := 0.0
	for k := n - 1; k >= 0; k-- {
		after = (l.y[k] - l.Beta[k]*after) / l.pivots[k]
		l.y[k] = after
	}
	return vec.Norm(l.y), math.Abs(l.Beta[n-1] * l.y[n-1])
}

// Solution sets dst to the y of the last Solve. It needs all the vectors.
func (l *Lanczos) Solution(dst []float64) {
	clear(dst)
	for k, y := range l.y {
		vec.AddScaled(dst, y, l.q[k])
	}
}
