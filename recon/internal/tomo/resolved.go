package tomo

import (
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// resolvedIterations bounds the solve for a map that needs two digits.
const resolvedIterations = 300

// Resolved returns the share of a uniform change of the model that the data would recover in
// each cell: one minus the linearized depth-of-investigation index (Oldenburg and Li 1999).
//
// The prior is a field that varies by deviation over a tenth of the grid's depth, whatever the
// inversion's own. So the map does not depend on how well the start happened to fit.
func (p Prior) Resolved(ctx context.Context, jacobian operators.Operator, weights []float64, deviation float64) ([]float64, error) {
	_, unknowns := jacobian.Dims()
	length := p.depth / 10
	// This weight gives a Matérn field in a plane that deviation (Lindgren, Rue and Lindström 2011).
	weight := math.Sqrt(p.anisotropy/(4*math.Pi)) / deviation
	smallness, change := make(operators.Diagonal, unknowns), make([]float64, len(weights))
	for cell, area := range p.areas {
		smallness[cell] = math.Sqrt(area) / (p.anisotropy * length)
	}
	if err := jacobian.Apply(change, slices.Repeat([]float64{1}, unknowns)); err != nil {
		return nil, err
	}
	res, err := lsq.Solve(ctx, lsq.Problem{A: jacobian, B: change, Weights: weights, Penalties: []lsq.Penalty{
		regularize.Tikhonov{Weight: weight, L: p.Roughness}, regularize.Tikhonov{Weight: weight, L: smallness},
	}}, lsq.Settings{Start: slices.Repeat([]float64{1}, unknowns), MaxIterations: resolvedIterations, Tolerance: 1e-6})
	if err != nil {
		return nil, err
	}
	for cell, share := range res.X {
		res.X[cell] = min(max(share, 0), 1)
	}
	return res.X[:len(p.areas)], nil
}
