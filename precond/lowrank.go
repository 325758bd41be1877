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
	// damping. Zero has it doubled from 32 until F reaches those, up to 512.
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
	if l.Rank > 0 {
		inverse, err := n.inverse(l.Rank)
		return named("LowRank", inverse, err)
	}
	const first, most = 32, 512
	inverse, err := n.inverse(first)
	for rank := 2 * first; err == nil && !n.enough && rank <= most && n.fits(rank) == nil; rank *= 2 {
		inverse, err = n.inverse(rank)
	}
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
	enough bool        // The last factor has reached the damping, so a higher rank would gain little.
}

var errNotFinite = errors.New("the operator's products are not finite, or too large to be squared")

func (s *nystrom) fits(rank int) error {
	_, n := s.a.Dims()
	r := float64(min(rank, n))
	return fits("the low-rank factor", 24*r*(float64(n)+r))
}

func (s *nystrom) inverse(rank int) (operators.Operator, error) {
	const leastRatio = 1e-12 // Of μ to the largest eigenvalue: rounding must leave I − GᵀG definite.
	_, n := s.a.Dims()
	if n < 1 {
		return nil, fmt.Errorf("there are %d unknowns", n)
	}
	rank = min(rank, n)
	f, err := s.factor(rank)
	if err != nil {
		return nil, err
	}
	gram := band.Gram(f)
	least, most, err := extremeEigenvalues(gram, rank)
	if err != nil {
		return nil, err
	}
	floor := max(squaredDamping(s.a), leastRatio*most)
	if squaredDamping(s.a) == 0 {
		floor = singularShift * most
	}
	mu := cmp.Or(floor+max(least, 0), 1)
	if !vec.Finite(1 / mu) {
		return nil, errors.New("the operator's products are too small to be squared; change the units")
	}
	if s.enough = least <= floor || rank == n; rank == n {
		mu = cmp.Or(floor, 1) // F has left nothing out.
	}
	for i := range rank {
		*gram.Diagonal(i) += mu
	}
	gram.Factor()
	// With C Cᵀ = FᵀF + μI and G = C⁻¹Fᵀ, Woodbury's formula is μM⁻¹ = I − GᵀG.
	gram.ForwardRows(f)
	g, err := dense.New[float64](rank, n, func(k int, row []float64) { copy(row, f[k]) })
	if err != nil {
		return nil, err
	}
	return symmetric(n, func(dst, x, work []float64) {
		g.Sweep(work[:rank], dst, x, 0, nil)
		vec.Combine(dst, 1/mu, x, -1/mu, dst)
	}), nil
}

// factor returns the rows of Fᵀ = L⁻¹Yᵀ, for the images Y of the probes Ω, and L Lᵀ = ΩᵀY.
func (s *nystrom) factor(rank int) ([][]float64, error) {
	if err := s.fits(rank); err != nil {
		return nil, err
	}
	rows, n := s.a.Dims()
	damping, probe, y := squaredDamping(s.a), make([]float64, n), make([]float64, rows)
	core, size := band.New(rank, rank-1), 0.0
	for k := range rank {
		if vec.Uniform(probe, uint64(100+k)); k == len(s.images) {
			image := make([]float64, n)
			if err := s.a.Apply(y, probe); err != nil {
				return nil, err
			}
			if err := s.a.Adjoint(image, y); err != nil {
				return nil, err
			}
			vec.AddScaled(image, -damping, probe)
			s.images = append(s.images, image)
		}
		for j, image := range s.images[:k+1] {
			core.Row(k)[j] = vec.Dot(probe, image)
		}
		size = max(size, vec.Norm(core.Row(k))+damping*float64(n))
	}
	if !vec.Finite(size) {
		return nil, errNotFinite
	}
	lower, err := shiftedFactor(core, rank, cmp.Or(size, 1))
	if err != nil {
		return nil, err
	}
	f := make([][]float64, rank)
	for k := range f {
		f[k] = slices.Clone(s.images[k])
	}
	lower.ForwardRows(f)
	return f, nil
}

// shiftedFactor factors the core with a shift that outweighs the errors of the products,
// which may be those of float32. A shift can only make F Fᵀ smaller.
func shiftedFactor(core *band.Matrix, rank int, size float64) (*band.Matrix, error) {
	const leastShift, mostShift, growth = 1e-14, 0.1, 100
	for shift := leastShift; shift < mostShift; shift *= growth {
		factor := core.Clone()
		for i := range rank {
			*factor.Diagonal(i) += shift * size
		}
		if factor.Factor() {
			return factor, nil
		}
	}
	return nil, errors.New("the products are not those of an AᵀA; check the adjoint with operators.DotTest")
}

func extremeEigenvalues(m *band.Matrix, size int) (least, most float64, err error) {
	// gonum's Dsterf panics at eigenvalues far from 1, so it is given I + m/trace.
	whole, trace := mat.NewSymDense(size, nil), math.SmallestNonzeroFloat64
	for i := range size {
		trace += *m.Diagonal(i)
	}
	if !vec.Finite(trace) {
		return 0, 0, errNotFinite
	}
	for i := range size {
		for j, v := range m.Row(i) {
			whole.SetSym(j, i, v/trace)
		}
		whole.SetSym(i, i, 1+whole.At(i, i))
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(whole, false) {
		return 0, 0, errNotFinite
	}
	values := eigen.Values(nil)
	return (values[0] - 1) * trace, (values[size-1] - 1) * trace, nil
}
