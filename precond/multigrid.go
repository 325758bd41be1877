package precond

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond/internal/multigrid"
)

// Multigrid takes for M⁻¹ one V-cycle on AᵀA, whose cost and gain do not depend on the
// size of the grid. It suits unknowns on a grid with a smoothness penalty, or with data
// that each touch a few neighbouring cells.
//
// An operator that lists its entries is read, and any other is probed, for (2r + 1)ᵈ
// pairs of products if AᵀA reaches r cells along each of d axes. Rows that reach
// farther than a few cells, as rays do, count only by their share of the diagonal.
// The coarser grids' matrices are Galerkin's, so weights may vary from cell to cell.
type Multigrid struct {
	// Shape is that of the grid of unknowns. If x holds several such grids, they lie
	// one after another. Nil has it found from the operator, in two or three dimensions.
	Shape []int
}

// Inverse implements [Preconditioner].
func (m Multigrid) Inverse(a operators.Operator) (operators.Operator, error) {
	s, err := survey(a)
	if err != nil {
		return named("Multigrid", nil, err)
	}
	shape, err := s.grid(m.Shape)
	if err != nil {
		return named("Multigrid", nil, err)
	}
	inverse, _, err := s.cycle(shape)
	return named("Multigrid", inverse, err)
}

var errNoGrid = errors.New("the operator shows no grid; give the Shape of x")

// grid returns the shape of all the unknowns, given that of one grid, or nil.
func (s *structure) grid(shape []int) ([]int, error) {
	if shape == nil {
		matrix, err := s.collect()
		if err != nil {
			return nil, err
		}
		shape = multigrid.FindShape(matrix)
		for k := 0; shape == nil && k < len(s.opaque); k++ {
			if shape, err = multigrid.ProbeShape(s.opaque[k]); err != nil {
				return nil, err
			}
		}
		if shape == nil {
			return nil, errNoGrid
		}
		return shape, nil
	}
	cells := 1
	for _, n := range shape {
		if n < 1 || n > s.cols/cells {
			cells = s.cols + 1
			break
		}
		cells *= n
	}
	if len(shape) == 0 || s.cols%cells != 0 {
		return nil, fmt.Errorf("the shape %v does not fit %d unknowns; give the shape of x, not that of the data", shape, s.cols)
	}
	return append([]int{s.cols / cells}, shape...), nil
}

// farRowsDominate reports whether a cycle would cost more than it gains. Rows that no
// stencil holds still slow the iteration, by about their gain on a level field.
func (s *structure) farRowsDominate(a operators.Operator, shape []int) bool {
	const longestLocal, leastGain = 64, 3
	far := slices.ContainsFunc(s.lengths, func(n int32) bool { return n > longestLocal }) ||
		slices.ContainsFunc(s.opaque, func(block operators.Operator) bool {
			radius, _ := (&multigrid.Prober{A: block, Shape: shape}).Radius()
			return radius == nil
		})
	if !far {
		return false
	}
	rows, _ := a.Dims()
	level, rough := make([]float64, rows), make([]float64, rows)
	if errors.Join(a.Apply(level, vec.Fill(make([]float64, s.cols), 1)), a.Apply(rough, vec.Normal(s.cols, 1))) != nil {
		return true
	}
	// A few such rows, like one that sets the mean, cost only an iteration each.
	vec.Mul(level, level, level)
	slices.Sort(level)
	return leastGain*floats.Sum(level[:max(0, rows-8)]) > vec.Dot(rough, rough)
}

// cycle returns the inverse and the coefficients that it reads.
func (s *structure) cycle(shape []int) (inverse operators.Operator, reads float64, err error) {
	radius, probers := make([]int, len(shape)), make([]*multigrid.Prober, len(s.opaque))
	for k, block := range s.opaque {
		prober := &multigrid.Prober{A: block, Shape: shape}
		own, err := prober.Radius()
		if err != nil {
			return nil, 0, err
		}
		for axis, r := range own {
			radius[axis], probers[k] = max(radius[axis], r), prober
		}
	}
	matrix, err := s.collect()
	if err == nil {
		err = fits("the hierarchy of grids", 600*float64(s.cols))
	}
	if err != nil {
		return nil, 0, err
	}
	stencil := multigrid.FromRows(matrix, shape, radius)
	for k, block := range s.opaque {
		added := false
		if probers[k] != nil {
			added, err = probers[k].AddTo(stencil)
		}
		if !added && err == nil {
			var squares []float64
			squares, err = operators.SquaredColumnNorms(block, nil)
			vec.AddScaled(stencil.Diagonal()[:len(squares)], 1, squares)
		}
		if err != nil {
			return nil, 0, err
		}
	}
	cycle := multigrid.New(stencil)
	var turn sync.Mutex
	apply := func(dst, x []float64) error {
		turn.Lock()
		defer turn.Unlock()
		cycle.Apply(dst, x)
		return nil
	}
	return operators.Func(s.cols, s.cols, apply, apply), cycle.Reads, nil
}
