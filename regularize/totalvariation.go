package regularize

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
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
func (tv TotalVariation) Term(n int) (lsq.Term, error) {
	gradient, err := operators.Gradient(tv.Shape...)
	if err != nil {
		return lsq.Term{}, err
	}
	_, cells := gradient.Dims()
	if tv.Channels < 0 || max(tv.Channels, 1) != n/cells || n%cells != 0 {
		return lsq.Term{}, fmt.Errorf("regularize: TotalVariation has shape %v and %d channels, but there are %d unknowns", tv.Shape, tv.Channels, n)
	}
	if tv.Channels > 1 {
		gradient, err = operators.BlockDiagonal(slices.Repeat([]operators.Operator{gradient}, tv.Channels)...)
	}
	run := func(v []float64, threshold float64) float64 {
		return shrinkLoop.Run(pool.Parts(len(v), 1<<14), groups{v, cells, threshold})
	}
	return lsq.Term{
		L: gradient, Weight: tv.Weight,
		Prox:  func(v []float64, step float64, _ []float64) error { run(v, step); return nil },
		Value: func(v []float64) float64 { return run(v, 0) },
	}, err
}

// groups is vectors whose components are cells apart in v.
type groups struct {
	v         []float64
	cells     int
	threshold float64
}

// shrinkLoop shortens each vector by the threshold, and returns their total length before that.
var shrinkLoop = pool.NewLoop(func(g groups, part pool.Part) (total float64) {
	for cell, end := part.Range(g.cells); cell < end; cell++ {
		var squares float64
		for k := cell; k < len(g.v); k += g.cells {
			squares += g.v[k] * g.v[k]
		}
		length := math.Sqrt(squares)
		if total += length; g.threshold == 0 {
			continue
		}
		kept := max(0, 1-g.threshold/length)
		for k := cell; k < len(g.v); k += g.cells {
			g.v[k] *= kept
		}
	}
	return total
})
