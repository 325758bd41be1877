package traveltime

import (
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/regularize"
)

// appraisalIterations bounds the linear solves that judge a model, which need two digits.
const appraisalIterations = 150

// resolved returns the share of a uniform change of velocity that the picks would recover in
// each cell: one minus the linearized depth-of-investigation index (Oldenburg and Li 1999).
//
// The prior is a field that varies by a tenth over a tenth of the grid's depth, whatever the
// inversion's own. So the map does not depend on how well the start happened to fit.
func (p *problem) resolved(ctx context.Context, grid geo.RayGrid, jacobian operators.Operator, weights []float64) ([]float64, error) {
	const deviation = 0.1
	length := (grid.Depth[len(grid.Depth)-1] - grid.Depth[0]) / 10
	// This weight gives a Matérn field in a plane that deviation (Lindgren, Rue and Lindström 2011).
	weight := math.Sqrt(p.anisotropy/(4*math.Pi)) / deviation
	smallness, change := make(operators.Diagonal, grid.Cells()), make([]float64, len(weights))
	for cell, area := range p.roughness.areas {
		smallness[cell] = math.Sqrt(area) / (p.anisotropy * length)
	}
	if err := jacobian.Apply(change, slices.Repeat([]float64{1}, grid.Cells())); err != nil {
		return nil, err
	}
	res, err := lsq.Solve(ctx, lsq.Problem{A: jacobian, B: change, Weights: weights, Penalties: []lsq.Penalty{
		regularize.Tikhonov{Weight: weight, L: p.roughness.Operator}, regularize.Tikhonov{Weight: weight, L: smallness},
	}}, lsq.Settings{Start: slices.Repeat([]float64{1}, grid.Cells()), MaxIterations: 2 * appraisalIterations, Tolerance: 1e-6})
	for cell, share := range res.X {
		res.X[cell] = min(max(share, 0), 1)
	}
	return res.X, err
}
