package regularize

import (
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// TotalVariation is the penalty Weight·Σ|∇x|, summed over the cells of a grid.
// It favours blocky models: flat regions with sharp edges, in any direction.
type TotalVariation struct {
	Weight float64
	Shape  []int

	// Channels is the number of such grids in x, one after another. They share
	// their edges: |∇x| is taken over all of them together. Zero means 1.
	Channels int
}

// Term implements [lsq.Penalty].
func (p TotalVariation) Term(n int) (lsq.Term, error) {
	gradient, err := operators.Gradient(p.Shape...)
	if err != nil {
		return lsq.Term{}, err
	}
	_, cells := gradient.Dims()
	if p.Channels < 0 || max(p.Channels, 1) != n/cells || n%cells != 0 {
		return lsq.Term{}, fmt.Errorf("regularize: TotalVariation has shape %v and %d channels, but there are %d unknowns", p.Shape, p.Channels, n)
	}
	if p.Channels > 1 {
		gradient, err = operators.BlockDiagonal(slices.Repeat([]operators.Operator{gradient}, p.Channels)...)
	}
	return shrinking(differences{gradient, tv.Grid{Shape: slices.Clone(p.Shape), Channels: max(p.Channels, 1)}}, p.Weight, cells), err
}

// shrinking returns the term that sums the lengths of vectors whose components are cells apart in L x.
func shrinking(l operators.Operator, weight float64, cells int) lsq.Term {
	return lsq.Term{
		L: l, Weight: weight,
		Prox:  func(v []float64, step float64, _ []float64) error { tv.ShrinkGroups(v, cells, step); return nil },
		Value: func(v []float64) float64 { return tv.ShrinkGroups(v, cells, 0) },
	}
}

// differences is a gradient that tells a method its grid.
type differences struct {
	operators.Operator
	grid tv.Grid
}

func (d differences) Grid() tv.Grid { return d.grid }

func (d differences) SquaredColumnNorms(dst, weights []float64) error {
	return d.Operator.(operators.ColumnNormer).SquaredColumnNorms(dst, weights)
}
