package lsq

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// BlockCoordinate goes through the unknowns a block at a time, taking an exact
// steepest-descent step in each. One iteration is one pass over all blocks.
//
// Pick it when the blocks are nearly independent or differ in scale, and A is a
// matrix or another [operators.ColumnSlicer]. For any other operator each block
// costs a full pair of products. Where many x fit equally well, it need not find
// the shortest.
type BlockCoordinate struct {
	// Blocks is the number of equal runs of unknowns. Zero means 16.
	Blocks int
}

// Name returns "block".
func (BlockCoordinate) Name() string { return "block" }

// Handles returns Bounds: with coupled unknowns, blocks can jam short of the minimum.
func (BlockCoordinate) Handles() Feature { return Bounds }

// Start implements [Method].
func (m BlockCoordinate) Start(sys *System) (Iteration, error) {
	if m.Blocks < 0 {
		return nil, fmt.Errorf("the number of blocks is %d", m.Blocks)
	}
	if sys.inverse != nil && sys.metric == nil {
		return nil, errors.New("method block needs a diagonal preconditioner, such as precond.Jacobi, or none")
	}
	n := len(sys.X)
	b := &blockCoordinate{descent: newDescent(sys), q: sys.DataVector(), d: sys.ModelVector(), box: sys.box()}
	count := min(n, cmp.Or(m.Blocks, 16))
	for k := range count {
		part, err := sys.stack.columns(n*k/count, n*(k+1)/count)
		if err != nil {
			return nil, err
		}
		b.blocks, b.reach = append(b.blocks, part), append(b.reach, sys.safeStep())
	}
	return b, nil
}

type blockCoordinate struct {
	descent
	box
	blocks []*stack
	reach  []float64 // For each block, how far down the gradient to look.
	q, d   []float64
}

func (b *blockCoordinate) Step() error {
	lo := 0
	for k, columns := range b.blocks {
		if err := b.descend(columns, lo, &b.reach[k]); err != nil {
			return err
		}
		lo += columns.cols
	}
	b.lookDownhill()
	return nil
}

// descend minimises along the projected gradient of the block that starts at unknown lo.
func (b *blockCoordinate) descend(columns *stack, lo int, reach *float64) error {
	sys, hi := b.sys, lo+columns.cols
	x, g, d, limits := sys.X[lo:hi], b.g[lo:hi], b.d[lo:hi], b.slice(lo, hi)
	if err := columns.Adjoint(g, b.r); err != nil {
		return err
	}
	var length float64
	for j := range d {
		scale := 1.0
		if sys.metric != nil {
			scale = sys.metric[lo+j]
		}
		d[j] = min(max(*reach*g[j]/scale, limits.lower[j]-x[j]), limits.upper[j]-x[j])
		length += scale * d[j] * d[j]
	}
	if err := columns.Apply(b.q, d); err != nil {
		return err
	}
	curvature := sys.DataDot(b.q, b.q)
	step := min(ratio(vec.Dot(g, d), curvature), limits.room(x, d))
	if sys.err == nil {
		limits.advance(x, x, step, d)
	}
	vec.AddScaled(b.r, -step, b.q)
	*reach = sys.nextReach(length, curvature)
	return nil
}

func (b *blockCoordinate) Memory() Memory { return b.descent.Memory().with(nil, b.reach) }
