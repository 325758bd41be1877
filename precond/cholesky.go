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
//  3. The factor is complete if that fits the budget. Otherwise each column keeps its
//     largest entries, and the diagonal is shifted as far as that takes (Lin and Moré 1999).
type Cholesky struct {
	// Fill is the budget: the entries for each column, beyond those of AᵀA's lower
	// triangle. Zero means 30, or any number if the complete factor is as cheap to make.
	Fill int
}

const defaultFill = 30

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
	if analysis.Entries <= s.incompleteEntries(analysis, fill) || c.Fill == 0 && analysis.Work <= 10*s.incompleteWork(analysis, fill) {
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

func (s *structure) incompleteEntries(analysis *sparse.Analysis, fill int) float64 {
	return min(analysis.Entries, analysis.NormalEntries()+float64(fill)*float64(s.cols))
}

// incompleteWork allows for the sorting, and for a few shifts.
func (s *structure) incompleteWork(analysis *sparse.Analysis, fill int) float64 {
	entries := s.incompleteEntries(analysis, fill)
	return min(3*entries*entries/float64(s.cols), 3*analysis.Work) + 50*entries
}

// factorize returns the inverse and its entries. A negative fill makes it complete.
func (s *structure) factorize(analysis *sparse.Analysis, fill int) (operators.Operator, float64, error) {
	entries := analysis.Entries
	if fill >= 0 {
		entries = s.incompleteEntries(analysis, fill)
	}
	if err := fits("the factor", 12*entries+8*float64(analysis.Updates())*float64(s.cols)); err != nil {
		return nil, 0, err
	}
	factor := analysis.Factorize(fill)
	return symmetric(s.cols, factor.Solve), factor.Entries(), nil
}
