package precond

import (
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/memlimit"
	"github.com/cauchy/cauchy/internal/scratch"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond/internal/sparse"
)

// A structure is what an operator shows of its matrix: the rows that it lists, and the
// blocks of rows that exist only as products.
type structure struct {
	cols    int
	listed  []operators.Operator
	opaque  []operators.Operator
	lengths []int32 // Of the listed rows.
	entries float64
	shift   float64        // What a sketch adds to the diagonal of its M.
	matrix  *sparse.Matrix // Once they have been collected.
}

// survey counts an operator's entries. A solve's operator comes in blocks: the data, and each penalty.
func survey(a operators.Operator) (*structure, error) {
	if a == nil {
		return nil, errNoOperator
	}
	blocks := []operators.Operator{a}
	if stacked, ok := a.(interface{ Blocks() []operators.Operator }); ok {
		blocks = stacked.Blocks()
	}
	s := new(structure)
	if _, s.cols = a.Dims(); s.cols < 1 || s.cols > math.MaxInt32 {
		return nil, fmt.Errorf("there are %d unknowns", s.cols)
	}
	for _, block := range blocks {
		rows, _ := block.Dims()
		lengths, outside, count := make([]int32, rows), error(nil), 0
		err := operators.EachEntry(block, func(i, j int, v float64) {
			if uint(i) < uint(rows) && uint(j) < uint(s.cols) && math.Abs(v) <= math.MaxFloat64 {
				lengths[i]++
				count++
			} else if outside == nil {
				outside = fmt.Errorf("a %d×%d operator lists the entry %v at (%d, %d)", rows, s.cols, v, i, j)
			}
		})
		switch {
		case errors.Is(err, errors.ErrUnsupported):
			s.opaque = append(s.opaque, block)
		case err != nil || outside != nil:
			return nil, errors.Join(err, outside)
		default:
			s.listed, s.lengths, s.entries = append(s.listed, block), append(s.lengths, lengths...), s.entries+float64(count)
		}
	}
	return s, nil
}

// each visits the listed entries.
func (s *structure) each(visit sparse.Visitor) error {
	first := 0
	for _, block := range s.listed {
		shifted := visit
		if first > 0 {
			shifted = func(i, j int, v float64) { visit(first+i, j, v) }
		}
		if err := operators.EachEntry(block, shifted); err != nil {
			return err
		}
		rows, _ := block.Dims()
		first += rows
	}
	return nil
}

// collect returns the listed rows.
func (s *structure) collect() (_ *sparse.Matrix, err error) {
	if s.matrix == nil {
		if err := fits("a copy of the matrix", 12*s.entries); err != nil {
			return nil, err
		}
		s.matrix, err = sparse.Collect(s.lengths, s.cols, s.each)
	}
	return s.matrix, err
}

var errUnlisted = errors.New("the operator does not list its entries: store it with operators.Matrix, or use Multigrid, LowRank or Jacobi")

var errMemory = errors.New("it would not fit in a quarter of the memory")

// fits refuses what would take over a quarter of the memory.
func fits(what string, bytes float64) error {
	if bytes > 1<<22 && bytes > float64(memlimit.Bytes())/4 {
		return fmt.Errorf("%s takes %.3g GB: %w", what, bytes/1e9, errMemory)
	}
	return nil
}

// symmetric returns the operator whose products are solve's, which gets work space as long as x.
func symmetric(n int, solve func(dst, x, work []float64)) operators.Operator {
	var spaces scratch.Vectors
	apply := func(dst, x []float64) error {
		work := spaces.Get(n)
		defer spaces.Put(work)
		solve(dst, x, *work)
		return nil
	}
	return operators.Func(n, n, apply, apply)
}

func named(name string, inverse operators.Operator, err error) (operators.Operator, error) {
	if err != nil {
		return nil, fmt.Errorf("precond: %s: %w", name, err)
	}
	return inverse, nil
}
