// Package tomo holds what the tomographies on a [geo.RayGrid] share: the prior on a
// property's logarithm, the map of what the data decide, and the measures of a fit.
package tomo

import (
	"math"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/regularize"
)

// A Prior says that a model's departure from its start is smooth, or blocky.
type Prior struct {
	// Roughness is the L for which ‖L x‖² is the integral of x's squared
	// gradient, whatever the cells' sizes, with the vertical part divided by anisotropy².
	Roughness operators.Operator

	factors                 []float64 // Of each row's difference.
	areas                   []float64 // Of the cells: in a volume, their volumes over its extent in y.
	depth, anisotropy, jump float64
}

// NewPrior returns the prior on the grid's cells, which are followed in x by as many free unknowns as
// extra. It takes a change of jump from cell to cell for a boundary, and is smooth if that is zero.
func NewPrior(grid geo.RayGrid, anisotropy, jump float64, extra int) (p Prior, err error) {
	p = Prior{depth: grid.Depth[len(grid.Depth)-1] - grid.Depth[0], anisotropy: anisotropy, jump: jump}
	axes, extent := [][]float64{grid.Depth, grid.X}, 1.0
	if grid.Y != nil {
		axes, extent = [][]float64{grid.Depth, grid.Y, grid.X}, grid.Y[len(grid.Y)-1]-grid.Y[0]
	}
	starts, columns, values := []int{0}, []int{}, []float64{}
	index := make([]int, len(axes))
	for cell := range grid.Cells() {
		volume := 1 / extent
		for a, rest := len(axes)-1, cell; a >= 0; a-- {
			index[a], rest = rest%(len(axes[a])-1), rest/(len(axes[a])-1)
			volume *= axes[a][index[a]+1] - axes[a][index[a]]
		}
		p.areas = append(p.areas, volume)
		for a, stride := len(axes)-1, 1; a >= 0; a, stride = a-1, stride*(len(axes[a])-1) {
			if e := axes[a][index[a]:]; len(e) > 2 {
				face, apart := volume/(e[1]-e[0]), (e[2]-e[0])/2
				w := math.Sqrt(face / apart)
				if a == 0 {
					w /= anisotropy
				}
				columns, values = append(columns, cell, cell+stride), append(values, -w, w)
				starts, p.factors = append(starts, len(values)), append(p.factors, w)
			}
		}
	}
	if len(values) == 0 {
		starts, p.factors = []int{0, 0}, []float64{1}
	}
	p.Roughness, err = operators.Matrix(sparse.NewCSR(len(starts)-1, grid.Cells()+extra, starts, columns, values))
	return p, err
}

// Penalty returns the prior on the departure from the start.
func (p Prior) Penalty(start []float64) lsq.Penalty {
	if p.jump == 0 {
		return regularize.Tikhonov{L: p.Roughness, Reference: start}
	}
	jumps := make([]float64, len(p.factors))
	vec.Scale(jumps, p.jump, p.factors)
	return regularize.Blocky{L: p.Roughness, Reference: start, Jumps: jumps}
}

// PenaltyAt returns the L of the square that stands for the prior near x.
func (p Prior) PenaltyAt(start, x []float64) (operators.Operator, error) {
	term, err := p.Penalty(start).Term(len(x))
	if err != nil || term.Majorize == nil {
		return term.L, err
	}
	v := make([]float64, len(term.Target))
	err = term.L.Apply(v, x)
	vec.AddScaled(v, -1, term.Target)
	return term.Majorize(v).L, err
}
