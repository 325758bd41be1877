package lsq

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A ritz value estimates an eigenvalue of M⁻¹AᵀA: one lies within margin of it.
type ritz struct{ value, margin float64 }

func (r ritz) within(fraction float64) bool { return r.margin <= fraction*r.value }

// extremes estimates the smallest non-zero and the largest eigenvalue of M⁻¹AᵀA
// from the inside, by bidiagonalisation from a random start. It makes one pair
// of products a step, until enough returns true.
func (s *System) extremes(enough func(steps int, low, high ritz) bool) (low, high ritz) {
	defer s.giveBack(s.model.taken, s.data.taken)
	u, data := s.DataVector(), s.stack.data().hi
	vec.Uniform(u[:data], 3)
	vec.Uniform(u[data:], 4) // Apart, as these rows are the same in every process.
	b := newBidiagonal(s, u)

	var diagonal, below []float64
	for b.Alpha > 0 && s.err == nil {
		diagonal = append(diagonal, b.Alpha)
		b.NextU()
		b.NextV()
		below = append(below, b.Beta)
		if s.err != nil || !vec.Finite(b.Alpha+b.Beta) {
			break
		}
		low, high = ritzValues(diagonal, below, b.Alpha*b.Beta)
		if exhausted := b.Alpha*b.Beta <= 1e-13*high.value; exhausted || enough(len(diagonal), low, high) {
			break
		}
	}
	return low, high
}

// ritzValues returns the extreme eigenvalues of BᵀB for the lower bidiagonal B,
// given the entry that would couple it to the next step.
func ritzValues(diagonal, below []float64, coupling float64) (low, high ritz) {
	k := len(diagonal)
	b := mat.NewDense(k+1, k, nil)
	for i := range k {
		b.Set(i, i, diagonal[i])
		b.Set(i+1, i, below[i])
	}
	var svd mat.SVD
	var v mat.Dense
	svd.Factorize(b, mat.SVDThinV)
	svd.VTo(&v)
	sigma := svd.Values(nil)
	at := func(i int) ritz { return ritz{sigma[i] * sigma[i], coupling * math.Abs(v.At(k-1, i))} }
	return at(k - 1), at(0)
}

// Lipschitz estimates the largest eigenvalue of M⁻¹AᵀA, erring a little high: a
// gradient step is stable if it is shorter than 2 over that. It costs a dozen or
// two pairs of products, so call it in Start.
func (s *System) Lipschitz() float64 { return cmp.Or(s.largestEigenvalue(), 1) }

func (s *System) largestEigenvalue() float64 {
	// The first steps can miss a lone large eigenvalue, however small the margin.
	_, high := s.extremes(func(steps int, _, high ritz) bool { return steps >= 12 && high.within(0.01) || steps >= 60 })
	return high.value + high.margin
}
