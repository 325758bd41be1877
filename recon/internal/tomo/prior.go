package traveltime

import (
	"math"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/regularize"
)

// The blocky prior takes these changes of log velocity from cell to cell for a boundary.
// Contrasts between boreholes are some ten times weaker than those under the soil.
const refractionJump, crossholeJump = 0.02, 0.002

// A roughness is the L for which ‖L x‖² is the integral of x's squared
// gradient, whatever the cells' sizes, with the vertical part divided by anisotropy².
type roughness struct {
	operators.Operator
	factors []float64 // Of each row's difference.
	areas   []float64 // Of the cells: in a volume, their volumes over its extent in y.
}

func newRoughness(grid geo.RayGrid, anisotropy float64) (r roughness, err error) {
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
		r.areas = append(r.areas, volume)
		for a, stride := len(axes)-1, 1; a >= 0; a, stride = a-1, stride*(len(axes[a])-1) {
			if e := axes[a][index[a]:]; len(e) > 2 {
				face, apart := volume/(e[1]-e[0]), (e[2]-e[0])/2
				w := math.Sqrt(face / apart)
				if a == 0 {
					w /= anisotropy
				}
				columns, values = append(columns, cell, cell+stride), append(values, -w, w)
				starts, r.factors = append(starts, len(values)), append(r.factors, w)
			}
		}
	}
	if len(values) == 0 {
		r.Operator, r.factors = operators.Diagonal{0}, []float64{1}
		return r, nil
	}
	r.Operator, err = operators.Matrix(sparse.NewCSR(len(starts)-1, grid.Cells(), starts, columns, values))
	return r, err
}

// penalty returns the prior on the departure from the start.
func (p *problem) penalty() lsq.Penalty {
	if p.jump == 0 {
		return regularize.Tikhonov{L: p.roughness.Operator, Reference: p.start}
	}
	jumps := make([]float64, len(p.roughness.factors))
	vec.Scale(jumps, p.jump, p.roughness.factors)
	return regularize.Blocky{L: p.roughness.Operator, Reference: p.start, Jumps: jumps}
}

// penaltyAt returns the L of the square that stands for the prior near x.
func (p *problem) penaltyAt(x []float64) (operators.Operator, error) {
	term, err := p.penalty().Term(len(x))
	if err != nil || term.Majorize == nil {
		return term.L, err
	}
	v := make([]float64, len(term.Target))
	err = term.L.Apply(v, x)
	vec.AddScaled(v, -1, term.Target)
	return term.Majorize(v).L, err
}
