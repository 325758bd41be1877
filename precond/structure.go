package precond

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/dense"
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
	full    dense.RowReader // Unless nil, the first block is listed by whole rows.
	lengths []int32         // Of the listed rows.
	entries float64
	shift   float64        // A multiple of the identity in M: a sketch adds it, and Cholesky has rows for it.
	squares []float64      // Of the columns, once a sketch has shown them.
	jumbled bool           // The entries do not come row by row.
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
	var largest float64
	if rows, _ := blocks[0].Dims(); isFull(blocks[0]) {
		s.full, s.listed, s.lengths = dense.RowsOf(blocks[0]), blocks[:1:1], slices.Repeat([]int32{int32(s.cols)}, rows)
		blocks, largest = blocks[1:], 1
	}
	for _, block := range blocks {
		rows, _ := block.Dims()
		lengths, outside, last := make([]int32, rows), error(nil), 0
		err := list(block, func(i, j int, v float64) {
			size := math.Abs(v)
			if uint(i) < uint(rows) && uint(j) < uint(s.cols) && size <= mostEntry {
				lengths[i]++
				if i != last {
					s.jumbled, last = s.jumbled || i < last, i
				}
				if size > largest {
					largest = size
				}
			} else if outside == nil {
				outside = fmt.Errorf("a %d×%d operator lists the entry %v at (%d, %d), which is out of place, not finite or too large to be squared", rows, s.cols, v, i, j)
			}
		})
		switch {
		case errors.Is(err, errors.ErrUnsupported):
			s.opaque = append(s.opaque, block)
		case err != nil || outside != nil:
			return nil, errors.Join(err, outside)
		default:
			s.listed, s.lengths = append(s.listed, block), append(s.lengths, lengths...)
		}
	}
	if s.opaque == nil && largest > 0 && largest < 1/mostEntry {
		return nil, fmt.Errorf("the largest entry is %g, too small to be squared; change the units", largest)
	}
	for _, length := range s.lengths {
		s.entries += float64(length)
	}
	return s, nil
}

// isFull reports whether an operator is stored densely, and a sample of its entries are
// mostly of a usual size. Then there is no need to count them.
func isFull(a operators.Operator) bool {
	const samples = 32
	read := dense.RowsOf(a)
	rows, cols := a.Dims()
	if read == nil || rows < samples {
		return false
	}
	row, usual := make([]float64, cols), 0
	for k := range samples {
		read(row, k*(rows/samples), 1)
		for _, v := range row {
			if size := math.Abs(v); size > 1e-60 && size < 1e60 {
				usual++
			}
		}
	}
	return usual > samples/2*cols
}

// mostEntry keeps the entries of AᵀA and its inverse within the range of a float64.
const mostEntry = 1e135

// list is [operators.EachEntry] without its check of each entry's place, which survey makes.
func list(a operators.Operator, visit sparse.Visitor) error {
	if lister, ok := a.(operators.EntryLister); ok && operators.GroupOf(a) == nil {
		return lister.EachEntry(visit)
	}
	return operators.EachEntry(a, visit)
}

// each visits the listed entries.
func (s *structure) each(visit sparse.Visitor) error {
	row := make([]float64, s.cols*min(s.fullRows(), 1))
	for i := range s.fullRows() {
		s.full(row, i, 1)
		for j, v := range row {
			visit(i, j, v)
		}
	}
	return s.eachAfterFull(visit)
}

func (s *structure) fullRows() (rows int) {
	if s.full != nil {
		rows, _ = s.listed[0].Dims()
	}
	return rows
}

// counted returns the entries that are listed one by one.
func (s *structure) counted() float64 { return s.entries - float64(s.fullRows())*float64(s.cols) }

func (s *structure) eachAfterFull(visit sparse.Visitor) error {
	first := s.fullRows()
	for _, block := range s.listed[min(first, 1):] {
		shifted := visit
		if first > 0 {
			shifted = func(i, j int, v float64) { visit(first+i, j, v) }
		}
		if err := list(block, shifted); err != nil {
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

var errUnlisted = errors.New("the operator or a penalty does not list its entries, or is spread over processes: store it with operators.Matrix, or use Multigrid, LowRank or Jacobi")

var errMemory = errors.New("it would not fit in a quarter of the memory")

// fits refuses what would take over a quarter of the memory.
func fits(what string, bytes float64) error {
	if bytes > 1<<22 && bytes > float64(memlimit.Bytes())/4 {
		return fmt.Errorf("%s takes %.3g GB: %w", what, bytes/1e9, errMemory)
	}
	return nil
}

// symmetric returns the operator whose products are solve's.
func symmetric(n int, solve solver) operators.Operator {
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
