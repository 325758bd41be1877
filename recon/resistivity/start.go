package resistivity

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// A cover is one resistivity over another, with a logistic change between them in the logarithm of depth.
// It holds the logarithms of the two resistivities, of the change's depth and of its relative width.
type cover []float64

// layers returns the mean log resistivity between each two depths.
func (c cover) layers(depths []float64) []float64 {
	scaled := func(depth float64) float64 { return (math.Log(max(depth, depths[1]/4)) - c[2]) / math.Exp(c[3]) }
	integral := func(u float64) float64 { return max(u, 0) + math.Log1p(math.Exp(-math.Abs(u))) }
	values := make([]float64, len(depths)-1)
	for k := range values {
		top, bottom := scaled(depths[k]), scaled(depths[k+1])
		values[k] = c[0] + (c[1]-c[0])*(integral(bottom)-integral(top))/(bottom-top)
	}
	return values
}

// cells returns a cover on the grid.
func (p *problem) cells(c cover) (x []float64) {
	for _, value := range c.layers(p.grid.Depth) {
		x = append(x, slices.Repeat([]float64{min(max(value, math.Log(p.least)), math.Log(p.greatest))}, len(p.grid.X)-1)...)
	}
	return x
}

// coverModel is the problem's model as a function of a cover.
func (p *problem) coverModel(c []float64) ([]float64, operators.Operator, error) {
	const step = 1e-6
	x := p.cells(c)
	byCover := mat.NewDense(len(x), len(c), nil)
	for k := range c {
		moved := slices.Clone(c)
		moved[k] += step
		for j, value := range p.cells(moved) {
			byCover.Set(j, k, (value-x[j])/step)
		}
	}
	predicted, byCells, err := p.model(x)
	if err != nil {
		return nil, nil, err
	}
	chain, err := operators.Matrix(byCover)
	if err == nil {
		chain, err = operators.Product(byCells, chain)
	}
	return predicted, chain, err
}

// startLayered makes a cover the start, if one leaves under a quarter of the misfit of uniform ground.
// A smooth departure from uniform ground cannot follow such a step without ringing above and under it.
func (p *problem) startLayered(ctx context.Context) error {
	const gain, steps, sharpest, widest = 4, 10, 0.03, 1.5
	// Over layers, readings of one pseudodepth agree. That is much cheaper to see than a fit.
	level := func(i int) int { return int(math.Round(math.Log(p.pseudoDepths[i]) / math.Log(1.1))) }
	levels, medians := map[int][]float64{}, map[int]float64{}
	for i, w := range p.weights {
		if w > 0 {
			levels[level(i)] = append(levels[level(i)], p.logs[i])
		}
	}
	first, last := math.MaxInt, math.MinInt
	for k, logs := range levels {
		medians[k], first, last = median(logs), min(first, k), max(last, k)
	}
	uniform, scatter := p.misfit(func(int) float64 { return p.start[0] }), p.misfit(func(i int) float64 { return medians[level(i)] })
	if len(levels) < 4 || gain*scatter >= uniform {
		return nil
	}
	depths := p.grid.Depth
	res, err := nonlinear.Solve(ctx, nonlinear.Problem{
		Model: p.coverModel, B: p.logs, Weights: p.weights, Loss: nonlinear.Huber{Scale: uniform / gain * slices.Max(p.weights)},
		Constraint: regularize.Bounds{
			Lower: []float64{math.Log(p.least), math.Log(p.least), math.Log(depths[1] / 2), math.Log(sharpest)},
			Upper: []float64{math.Log(p.greatest), math.Log(p.greatest), math.Log(depths[len(depths)-1]), math.Log(widest)},
		},
	}, nonlinear.Settings{
		Start: []float64{medians[first], medians[last], float64(first+last) / 2 * math.Log(1.1), math.Log(sharpest*widest) / 2},
		Scale: []float64{1, 1, 1, 1}, MaxIterations: steps, Tolerance: 0.01, Stop: levelsOff{},
	})
	if err != nil {
		return err
	}
	if p.layered = gain*p.misfit(func(i int) float64 { return res.Predicted[i] }) < uniform; p.layered {
		p.start = p.cells(res.X)
	}
	return nil
}

// levelsOff stops a fit at the first step that gains under 2%, since each costs a simulation.
type levelsOff struct{}

func (levelsOff) Watcher(int) (func(lsq.Progress) (bool, error), error) {
	last := math.Inf(1)
	return func(p lsq.Progress) (bool, error) {
		level := p.Objective > 0.98*last
		last = p.Objective
		return level, nil
	}, nil
}

// misfit returns the upper quartile of the misses of some logarithms, which blunders hardly move.
func (p *problem) misfit(predicted func(reading int) float64) float64 {
	var misses []float64
	for i, w := range p.weights {
		if w > 0 {
			misses = append(misses, math.Abs(predicted(i)-p.logs[i]))
		}
	}
	slices.Sort(misses)
	return misses[len(misses)*3/4]
}
