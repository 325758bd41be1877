package traveltime

import (
	"context"
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

const (
	mostLayers = 4
	mostNodes  = 40

	// leastContrast is that of one layer's velocity over the last's. Less makes no bend in a time curve that can be picked.
	leastContrast = 1.15

	// A thickness is taken to change with a slope of about usualSlope, and by no more than the share
	// usualStep from node to node. Time terms do not hold for relief that is narrower than it is deep.
	usualSlope, usualStep = 0.1, 0.2
)

// levelLayers cuts a time curve into the straight branches that fit it best, and returns
// their layers' slownesses and thicknesses. They are nil if no cut gives ever faster layers.
func levelLayers(curve []Pick, weights []float64, layers int) (slownesses, thicknesses []float64) {
	var d, t, w []float64
	for i, point := range curve {
		d, t, w = append(d, point.Offset()), append(t, point.Time), append(w, weights[i]*weights[i])
	}
	least := math.Inf(1)
	var extend func(from int, s, h []float64, misfit float64)
	extend = func(from int, s, h []float64, misfit float64) {
		if len(s) == layers {
			if from == len(d) {
				least, slownesses, thicknesses = misfit, s, h
			}
			return
		}
		for to := from + min(len(s)+1, 2); to <= len(d); to++ {
			intercept, slope := stat.LinearRegression(d[from:to], t[from:to], w[from:to], from == 0)
			sum := misfit
			for i := from; i < to; i++ {
				r := t[i] - intercept - slope*d[i]
				sum += w[i] * r * r
			}
			if !(sum < least && slope > 0) {
				continue
			}
			if from == 0 {
				extend(to, []float64{slope}, nil, sum)
				continue
			}
			for k := range h {
				intercept -= 2 * h[k] * verticalSlowness(s[k], slope)
			}
			if above := s[len(s)-1]; intercept > 0 && above > leastContrast*slope {
				extend(to, append(slices.Clip(s), slope), append(slices.Clip(h), intercept/2/verticalSlowness(above, slope)), sum)
			}
		}
	}
	extend(0, nil, nil, 0)
	return slownesses, thicknesses
}

// fitLayers returns the layering that the picks support, by Schwarz's criterion (1978).
func (p *problem) fitLayers(ctx context.Context, l layout, curve []Pick, weights []float64) (best layering, err error) {
	g := l.grid
	_, slope := stat.LinearRegression(g.X, g.Surface, nil, false)
	frame := layering{left: g.X[0], right: g.X[len(g.X)-1]}
	frame.sin, frame.cos = math.Sincos(math.Atan(slope))
	frame.nodes = min(max(int((frame.right-frame.left)/geophoneSpacing(l.picks)/2), 2), mostNodes)
	burials := make([][2]float64, len(l.picks))
	for i, pick := range l.picks {
		burials[i] = [2]float64{max(groundAt(l, pick.Source.X)-pick.Source.Z, 0), max(groundAt(l, pick.Receiver.X)-pick.Receiver.Z, 0)}
	}
	least, count := math.Inf(1), float64(len(p.used))
	for layers := 1; layers <= mostLayers; layers++ {
		s, h := levelLayers(curve, weights, layers)
		if s == nil {
			break
		}
		m := frame
		m.layers, m.x = layers, []float64{math.Log(s[0])}
		for k := range h {
			m.x = append(m.x, math.Log(s[k]/s[k+1]))
		}
		for _, thickness := range h {
			m.x = append(m.x, slices.Repeat([]float64{math.Log(thickness)}, m.nodes)...)
		}
		misfit, err := p.refine(ctx, &m, m.model(l.picks, burials))
		if err != nil {
			return best, err
		}
		score := count*math.Log(misfit) + float64(len(m.x))*math.Log(count)
		if score >= least && layers > 2 {
			break
		}
		if score < least {
			best, least = m, score
		}
	}
	return best, nil
}

// groundAt returns the height of the ground.
func groundAt(l layout, x float64) float64 {
	edges, heights := l.grid.X, l.grid.Surface
	i, _ := slices.BinarySearch(edges, x)
	i = min(max(i, 1), len(edges)-1)
	return heights[i-1] + (heights[i]-heights[i-1])*(x-edges[i-1])/(edges[i]-edges[i-1])
}

// refine fits a layering to the picks, and returns its capped misfit.
func (p *problem) refine(ctx context.Context, m *layering, model nonlinear.Model) (misfit float64, err error) {
	const rounds, steps = 3, 8
	bounds := regularize.Bounds{Lower: make([]float64, len(m.x)), Upper: make([]float64, len(m.x))}
	starts, columns, values := []int{0, 0}, []int{}, []float64{}
	for j, x := range m.x {
		bounds.Lower[j], bounds.Upper[j] = x-3, x+3
		if 0 < j && j < m.layers {
			bounds.Lower[j] = math.Log(leastContrast)
		}
		if j > m.layers && (j-m.layers)%m.nodes > 0 {
			step := min(usualSlope*(m.right-m.left)/float64(m.nodes-1)/math.Exp(x), usualStep)
			columns, values = append(columns, j-1, j), append(values, -1/step, 1/step)
			starts = append(starts, len(values))
		}
	}
	differences, err := operators.Matrix(sparse.NewCSR(len(starts)-1, len(m.x), starts, columns, values))
	if err != nil {
		return 0, err
	}
	for round := 0; ; round++ {
		times, _, err := model(m.x)
		if err != nil {
			return 0, err
		}
		spread := p.spread(times)
		if round == rounds {
			return p.cappedMisfit(times, 4*spread), nil
		}
		res, err := nonlinear.Solve(ctx, nonlinear.Problem{
			Model: model, B: p.times, Weights: p.weights, Loss: nonlinear.Cauchy{Scale: 3 * spread}, Constraint: bounds,
			Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: spread, L: differences}},
		}, nonlinear.Settings{Start: m.x, Scale: slices.Repeat([]float64{1}, len(m.x)), MaxIterations: steps, Tolerance: 1e-3})
		if err != nil {
			return 0, err
		}
		m.x = res.X
	}
}

// cappedMisfit sums the squares of the weighted residuals, none over limit. Each is at
// least a thousandth of its time, since a closer fit than that says nothing of the ground.
func (p *problem) cappedMisfit(times []float64, limit float64) (sum float64) {
	for _, i := range p.used {
		r := max(min(p.weights[i]*math.Abs(times[i]-p.times[i]), limit), p.weights[i]*times[i]/1000)
		sum += r * r
	}
	return sum
}
