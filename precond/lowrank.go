package precond

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/dense"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond/internal/band"
)

// LowRank takes F Fᵀ + μI for M, where F Fᵀ is a randomized Nyström approximation of
// AᵀA without its damping, and μ is the damping's square plus the least eigenvalue that
// F holds (Frangella, Tropp and Udell 2023). It needs only products, and suits a damped
// problem whose singular values fall quickly, as those of potential fields do.
type LowRank struct {
	// Rank is the number of F's columns, each of which costs a pair of products and a
	// vector of memory. The best is about the number of singular values above the
	// damping. Zero means 100.
	Rank int
}

// Inverse implements [Preconditioner].
func (l LowRank) Inverse(a operators.Operator) (operators.Operator, error) {
	if a == nil {
		return nil, errNoOperator
	}
	if l.Rank < 0 {
		return named("LowRank", nil, fmt.Errorf("the Rank is %d, but must not be negative", l.Rank))
	}
	n := &nystrom{a: a}
	inverse, err := n.inverse(cmp.Or(l.Rank, 100))
	return named("LowRank", inverse, err)
}

// squaredDamping returns the multiple of the identity that a solve's operator has in AᵀA.
func squaredDamping(a operators.Operator) float64 {
	if damped, ok := a.(interface{ SquaredDamping() float64 }); ok {
		return damped.SquaredDamping()
	}
	return 0
}

// A nystrom keeps its products, so that a higher rank costs only the further ones.
type nystrom struct {
	a      operators.Operator
	images [][]float64 // Of the probes, which can be made again from their seeds.
}

func (s *nystrom) inverse(rank int) (operators.Operator, error) {
	rows, n := s.a.Dims()
	rank = min(rank, n)
	if err := fits("the low-rank factor", 16*float64(rank)*float64(n)); err != nil {
		return nil, err
	}
	damping, probe, y := squaredDamping(s.a), make([]float64, n), make([]float64, rows)
	core := band.New(rank, rank-1)
	for k := range rank {
		if vec.Uniform(probe, uint64(100+k)); k == len(s.images) {
			image := make([]float64, n)
			if err := errors.Join(s.a.Apply(y, probe), s.a.Adjoint(image, y)); err != nil {
				return nil, err
			}
			// A trace of the identity keeps the core positive definite, whatever the rounding.
			vec.AddScaled(image, 1e-13*vec.Norm(image)/vec.Norm(probe)-damping, probe)
			s.images = append(s.images, image)
		}
		for j, image := range s.images[:k+1] {
			core.Row(k)[j] = vec.Dot(probe, image)
		}
	}
	core.Factor()

	// Fᵀ = L⁻¹Yᵀ, for the core's factor L and the images Y.
	f := make([][]float64, rank)
	for k := range f {
		f[k] = slices.Clone(s.images[k])
	}
	core.ForwardRows(f)
	gram, whole := band.Gram(f), mat.NewSymDense(rank, nil)
	for i := range rank {
		for j, v := range gram.Row(i) {
			whole.SetSym(j, i, v)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(whole, false) {
		return nil, errors.New("the operator's products are not finite")
	}
	values := eigen.Values(nil)
	mu := cmp.Or(max(damping+values[0], 1e-12*values[rank-1]), 1)
	for i := range rank {
		gram.Row(i)[i] += mu
	}
	gram.Factor()
	// With C Cᵀ = FᵀF + μI and G = C⁻¹Fᵀ, Woodbury's formula is μM⁻¹ = I − GᵀG.
	gram.ForwardRows(f)
	g, err := dense.New[float64](rank, n, func(k int, row []float64) { copy(row, f[k]) })
	if err != nil || math.IsNaN(mu) {
		return nil, cmp.Or(err, errors.New("the operator's products are not finite"))
	}
	return symmetric(n, func(dst, x, work []float64) {
		g.Sweep(work[:rank], dst, x, 0, nil)
		vec.Combine(dst, 1/mu, x, -1/mu, dst)
	}), nil
}
