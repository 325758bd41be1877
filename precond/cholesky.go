package precond

import (
	"cmp"
	"fmt"

	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond/internal/sparse"
)

// Cholesky takes for M a sparse factorization of AᵀA, which Gould and Scott (2017)
// found the most reliable for general sparse problems. The operator must list its
// entries: see [operators.EachEntry].
//
//  1. Dense rows are set apart, and put back afterwards by updates of rank one.
//  2. The columns are scaled to one length, and ordered by minimum degree.
//  3. The factor is complete, and multifrontal, if that fits the budget. Otherwise each column
//     keeps its largest entries, and the diagonal is shifted as far as that takes (Lin and Moré 1999).
type Cholesky struct {
	// Fill is the budget: the entries for each column, beyond those of AᵀA's lower
	// triangle. Zero takes the complete factor if that fits in memory and is not much
	// dearer to make, and otherwise means 30.
	Fill int
}

const defaultFill = 30

// worthWaiting is how many times dearer than the incomplete factor the complete one may be
// to make, since it saves nearly all the iterations.
const worthWaiting = 4

// Inverse implements [Preconditioner].
func (c Cholesky) Inverse(a operators.Operator) (operators.Operator, error) {
	inverse, err := c.inverse(a)
	return named("Cholesky", inverse, err)
}

func (c Cholesky) inverse(a operators.Operator) (operators.Operator, error) {
	if c.Fill < 0 {
		return nil, fmt.Errorf("the Fill is %d, but must not be negative", c.Fill)
	}
	s, err := survey(a)
	if err != nil {
		return nil, err
	}
	analysis, err := s.analyse()
	if err != nil {
		return nil, err
	}
	fill := cmp.Or(c.Fill, defaultFill)
	small := analysis.Entries <= analysis.EntriesWith(fill)
	cheap := c.Fill == 0 && completeWork(analysis) <= worthWaiting*s.incompleteWork(analysis, fill)
	if (small || cheap) && fits("", analysis.Bytes(-1)) == nil {
		fill = -1
	}
	inverse, _, err := s.factorize(analysis, fill)
	return inverse, err
}

func (s *structure) analyse() (*sparse.Analysis, error) {
	if s.opaque != nil {
		return nil, errUnlisted
	}
	dense, products := sparse.DenseLength(s.lengths, s.cols)
	if err := fits("the normal matrix", 32*min(products, float64(s.cols)*float64(s.cols))+200*float64(s.cols)); err != nil {
		return nil, err
	}
	matrix, err := s.collect()
	if err != nil {
		return nil, err
	}
	return sparse.Analyse(matrix, dense), nil
}

// completeWork is in the unit of incompleteWork, a multiplication by an index. Those of the
// complete factor run on the kernels, and what remains is moving its entries.
func completeWork(analysis *sparse.Analysis) float64 { return analysis.Work/20 + 10*analysis.Entries }

// incompleteWork allows for the sorting, and for a few shifts.
func (s *structure) incompleteWork(analysis *sparse.Analysis, fill int) float64 {
	entries := analysis.EntriesWith(fill)
	return min(3*entries*entries/float64(s.cols), 3*analysis.Work) + 50*entries
}

// factorize returns the inverse and its entries. A negative fill makes it complete.
func (s *structure) factorize(analysis *sparse.Analysis, fill int) (operators.Operator, float64, error) {
	if err := fits("the factor", analysis.Bytes(fill)); err != nil {
		return nil, 0, err
	}
	var entries float64
	solve, err := s.leastShifted(analysis.Scales, func(shift float64) solver {
		factor := analysis.Factorize(fill, shift)
		entries = factor.Entries()
		return factor.Solve
	})
	return symmetric(s.cols, solve), entries, err
}
