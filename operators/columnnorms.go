package operators

import (
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// normProbes is the number of random vectors behind an estimated squared norm,
// whose relative standard deviation is then at most √(2/normProbes).
const normProbes = 64

// SquaredColumnNorms returns Σᵢ (weights[i]·Aᵢⱼ)² for each column j. Nil weights
// are ones.
//
// The result is exact for a [ColumnNormer] and for a small operator. Otherwise
// it is the mean of (AᵀWz)² over 64 seeded vectors z of random signs, which is
// unbiased, with a standard deviation of at most 18%.
func SquaredColumnNorms(a Operator, weights []float64) ([]float64, error) {
	if err := checkParts("SquaredColumnNorms", a); err != nil {
		return nil, err
	}
	size := dimsOf(a)
	if weights != nil && len(weights) != size.rows {
		return nil, fmt.Errorf("operators: SquaredColumnNorms got %d weights for %d rows", len(weights), size.rows)
	}
	if i := vec.FirstNonFinite(weights); i >= 0 {
		return nil, fmt.Errorf("operators: SquaredColumnNorms: weight %d is %v", i, weights[i])
	}
	norms := make([]float64, size.cols)
	if err := findColumnNorms(a, norms, weights); err != nil {
		return nil, err
	}
	if j := vec.FirstNonFinite(norms); j >= 0 {
		return nil, fmt.Errorf("operators: the squared norm of column %d is %v: its entries are not finite, or too large to square", j, norms[j])
	}
	return norms, nil
}

func findColumnNorms(a Operator, dst, weights []float64) error {
	if s, ok := a.(*stacked); ok { // so that only the parts that need it are estimated
		return s.columnNorms(findColumnNorms, dst, weights)
	}
	if err := tryColumnNorms(a, dst, weights); !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	rows, cols := a.Dims()
	data := dataSpace{a: a}
	small := data.total(float64(rows))*float64(cols) <= 1<<20
	switch {
	case data.err != nil:
		return data.err
	case rows < cols && (small || rows <= normProbes) && !isSpread(a):
		return sumSquaredAdjoints(a, dst, weights, rows, func(z []float64, i int) {
			clear(z)
			z[i] = 1
		})
	case small || cols <= normProbes:
		return normsByColumn(a, dst, weights)
	}
	seed, size := uint64(1), 1/math.Sqrt(normProbes)
	if group := GroupOf(a); group != nil {
		seed += uint64(group.Rank()) << 32 // Shared probes would correlate the processes' rows.
	}
	return sumSquaredAdjoints(a, dst, weights, normProbes, func(z []float64, k int) {
		vec.Uniform(z, mixBits(seed, uint64(k)))
		for i, v := range z {
			z[i] = math.Copysign(size, v)
		}
	})
}

// sumSquaredAdjoints sets dst to Σₖ (AᵀWzₖ)², for the count vectors that fill makes.
func sumSquaredAdjoints(a Operator, dst, weights []float64, count int, fill func(z []float64, k int)) error {
	rows, cols := a.Dims()
	z, back := make([]float64, rows), make([]float64, cols)
	clear(dst)
	for k := range count {
		fill(z, k)
		if weights != nil {
			vec.Mul(z, weights, z)
		}
		if err := a.Adjoint(back, z); err != nil {
			return err
		}
		for j, v := range back {
			dst[j] += v * v
		}
	}
	return nil
}

func normsByColumn(a Operator, dst, weights []float64) error {
	rows, cols := a.Dims()
	unit, column := make([]float64, cols), make([]float64, rows)
	for j := range dst {
		unit[j] = 1
		if err := a.Apply(column, unit); err != nil {
			return err
		}
		unit[j] = 0
		if weights != nil {
			vec.Mul(column, weights, column)
		}
		dst[j] = vec.Dot(column, column)
	}
	return totalOver(a, dst)
}

// mixBits folds v into a hash.
func mixBits(hash, v uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15
	hash = ((hash ^ v) + 1) * odd
	hash = (hash ^ hash>>32) * odd
	return hash ^ hash>>32
}
