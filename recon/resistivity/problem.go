package resistivity

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/internal/tomo"
	"github.com/cauchy/cauchy/regularize"
)

const (
	defaultIterations = 60

	// blockyJump is the change of log resistivity from cell to cell that the blocky prior takes for a boundary.
	blockyJump = 0.05

	// leastEstimate is the least relative error that is estimated. An electrode that is a hundredth of
	// the spacing from its place errs by as much, and that would be fitted as structure.
	leastEstimate = 0.01

	// largeJacobian is the number of entries from which Jacobians are most of the memory.
	largeJacobian = 1e7

	// clearance is the factor by which the default bounds lie beyond the apparent resistivities.
	clearance = 1000
)

// A problem is the readings as a function of x, the logarithm of each cell's
// resistivity and then, if it is sought, of the water's.
type problem struct {
	layout
	data
	midpoints, pseudoDepths []float64

	forward    *geo.Resistivity
	grid       geo.RayGrid
	seeksWater bool // The forward model's water is then of 1 Ωm.

	prior           tomo.Prior
	start           []float64
	layered         bool
	runs            int
	bounds          regularize.Bounds
	least, greatest float64
}

func newProblem(s Survey, o Options) (p *problem, err error) {
	p = new(problem)
	survey, extra := geo.ResistivitySurvey{Electrodes: s.Electrodes, Surface: s.Surface, Cell: o.Cell, Depth: o.Depth}, 0
	for _, r := range s.Readings {
		survey.Readings = append(survey.Readings, geo.Quadrupole{A: r.A, B: r.B, M: r.M, N: r.N})
	}
	if w := o.Water; w != nil {
		survey.Water = &geo.Water{Level: w.Level, Resistivity: cmp.Or(w.Resistivity, 1)}
		if p.seeksWater = w.Resistivity == 0; p.seeksWater {
			extra = 1
		}
	}
	if p.forward, err = geo.NewResistivity(survey); err != nil {
		return nil, err
	}
	p.grid = p.forward.Grid()
	p.layout = newLayout(s.Electrodes, p.grid)
	if p.data, err = newData(s, p.layout, p.forward.GeometricFactors(), o); err != nil {
		return nil, err
	}
	for _, r := range s.Readings {
		midpoint, depth := p.pseudoPosition(r)
		p.midpoints, p.pseudoDepths = append(p.midpoints, midpoint), append(p.pseudoDepths, depth)
	}
	p.setStart(o, extra)
	jump := 0.0
	if o.Prior == Blocky {
		jump = blockyJump
	}
	p.prior, err = tomo.NewPrior(p.grid, cmp.Or(o.Anisotropy, 1), jump, extra)
	return p, err
}

// setStart sets the bounds, and a uniform start at the median apparent resistivity.
func (p *problem) setStart(o Options, extra int) {
	apparent := slices.DeleteFunc(slices.Clone(p.observed), func(v float64) bool { return !(v > 0) })
	slices.Sort(apparent)
	low, high := apparent[len(apparent)/10]/clearance, apparent[len(apparent)*9/10]*clearance
	p.least = cmp.Or(o.MinResistivity, min(low, cmp.Or(o.MaxResistivity, math.Inf(1))/clearance))
	p.greatest = cmp.Or(o.MaxResistivity, max(high, p.least*clearance))
	fill := func(ground, water float64) []float64 {
		return append(slices.Repeat([]float64{math.Log(ground)}, p.grid.Cells()), slices.Repeat([]float64{math.Log(water)}, extra)...)
	}
	typical := median(apparent)
	p.start = fill(min(max(typical, p.least), p.greatest), typical)
	p.bounds = regularize.Bounds{Lower: fill(p.least, low), Upper: fill(p.greatest, high)}
}

// model predicts the logarithms of the apparent resistivities.
func (p *problem) model(x []float64) ([]float64, operators.Operator, error) {
	if p.runs++; len(p.factors)*len(x) > largeJacobian {
		runtime.GC() // Left to itself, the collector lets as many dead Jacobians pile up as there are live ones.
	}
	resistances := p.forward.Model
	if p.seeksWater {
		resistances = p.withWater
	}
	predicted, jacobian, err := resistances(x)
	if jacobian == nil { // It has failed, or is not defined here.
		return predicted, nil, err
	}
	slopes := make(operators.Diagonal, len(predicted))
	for i, factor := range p.factors {
		if finite(factor) {
			predicted[i], slopes[i] = p.logOf(i, factor*predicted[i])
			slopes[i] *= factor
		}
	}
	jacobian, err = operators.Product(slopes, jacobian)
	return predicted, jacobian, err
}

// withWater predicts the resistances when the water's resistivity w is the last unknown. They scale with all
// resistivities together, so R(ρ, w) = w·R(ρ/w, 1), and their derivatives by all the logarithms sum to R.
func (p *problem) withWater(x []float64) ([]float64, operators.Operator, error) {
	ground, logWater := slices.Clone(x[:len(x)-1]), x[len(x)-1]
	for j := range ground {
		ground[j] -= logWater
	}
	resistances, byGround, err := p.forward.Model(ground)
	if byGround == nil {
		return resistances, nil, err
	}
	column, water := make([]float64, len(resistances)), math.Exp(logWater)
	if err := byGround.Apply(column, slices.Repeat([]float64{1}, len(ground))); err != nil {
		return nil, nil, err
	}
	for i, r := range resistances {
		resistances[i], column[i] = water*r, water*(r-column[i])
	}
	byWater, err := operators.Matrix(mat.NewDense(len(column), 1, column))
	if err != nil {
		return nil, nil, err
	}
	jacobian, err := operators.HStack(operators.Scale(water, byGround), byWater)
	return resistances, jacobian, err
}

// solve finds the simplest model that fits the readings to their error.
func (p *problem) solve(ctx context.Context, o Options) (regularize.TunedNonlinear, error) {
	rule := regularize.Discrepancy{Sigma: 1, Tau: 1}
	if p.estimated {
		rule.Sigma, rule.MinSigma = 0, leastEstimate
	}
	var loss nonlinear.Loss = nonlinear.Huber{}
	if o.LeastSquares {
		loss = nil
	}
	s := o.Settings
	if !o.UniformStart && !p.boreholes && o.Water == nil {
		if err := p.startLayered(ctx); err != nil {
			return regularize.TunedNonlinear{}, err
		}
		if ctx.Err() != nil { // The start is not the one that a checkpoint belongs to.
			s.Checkpoint = ""
		}
	}
	return regularize.TuneNonlinear(ctx,
		nonlinear.Problem{Model: p.model, B: p.logs, Weights: p.weights, Loss: loss, Constraint: p.bounds},
		p.prior.Penalty(p.start), regularize.Scaled{Rule: rule, Factor: cmp.Or(o.Strength, 1)},
		nonlinear.Settings{Start: p.start, MaxIterations: cmp.Or(s.MaxIterations, defaultIterations), History: s.History, Checkpoint: s.Checkpoint, Observer: s.Observer})
}

// resolved says how far the readings decide each cell. Those at the sides and the bottom stand
// for all the ground beyond, so they are taken to be unseen, and follow their neighbours.
func (p *problem) resolved(ctx context.Context, jacobian operators.Operator, weights []float64) ([]float64, error) {
	const deviation = 0.5 // Of log resistivity: a factor of e either way holds most of one formation.
	inner, cells, columns := operators.Diagonal(slices.Repeat([]float64{1}, len(p.start))), p.grid.Cells(), len(p.grid.X)-1
	for cell := range cells {
		if cell%columns == 0 || cell%columns == columns-1 || cell >= cells-columns {
			inner[cell] = 0
		}
	}
	jacobian, err := operators.Product(jacobian, inner)
	if err != nil {
		return nil, err
	}
	return p.prior.Resolved(ctx, jacobian, weights, deviation)
}
