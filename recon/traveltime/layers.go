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

// A Layer is one of a layered start.
type Layer struct {
	// Velocity is in m/s, and Top is its mean depth under the ground, measured vertically.
	Velocity, Top float64
}

const (
	mostLayers = 4
	mostNodes  = 40

	// leastContrast is that of one layer's velocity over the last's. Less makes no bend in a time curve that can be picked.
	leastContrast = 1.15

	// thicknessStep is the standard deviation of a thickness's logarithm from node to node.
	// It matters only where there are no picks.
	thicknessStep = 0.2
)

// A layering is uniform layers whose thicknesses vary along the line. Its times are those
// of the time-term method (Scheidegger and Willmore 1957): a head wave takes the offset over
// its layer's velocity, and a delay at each end.
//
// The unknowns are logarithms: of the top slowness, of each contrast, and then of each
// layer's thickness at each node. Thicknesses are normal to the line's mean slope.
type layering struct {
	layers, nodes int
	left, right   float64
	cos, sin      float64 // Of the mean slope.
	x             []float64
}

func (m layering) slownesses() []float64 {
	s := []float64{math.Exp(m.x[0])}
	for k := 1; k < m.layers; k++ {
		s = append(s, s[k-1]/math.Exp(m.x[k]))
	}
	return s
}

// between returns the unknown of the node to the left of a place, and the share of the next.
func (m layering) between(layer int, place float64) (unknown int, share float64) {
	u := (place - m.left) / (m.right - m.left) * float64(m.nodes-1)
	node := min(max(int(u), 0), m.nodes-2)
	return m.layers + layer*m.nodes + node, u - float64(node)
}

func (m layering) thickness(layer int, place float64) float64 {
	j, share := m.between(layer, place)
	return (1-share)*math.Exp(m.x[j]) + share*math.Exp(m.x[j+1])
}

// verticalSlowness is that in a layer of a wave that runs along a faster one.
func verticalSlowness(layer, refractor float64) float64 {
	return math.Sqrt(max(layer*layer-refractor*refractor, 0))
}

// arrival returns the time of the wave along a layer's top. It adds the time's derivatives to any row.
func (m layering) arrival(pick Pick, burial [2]float64, s []float64, refractor int, row []float64) float64 {
	offset := pick.Offset()
	if refractor > 0 {
		offset = math.Abs((pick.Source.X-pick.Receiver.X)*m.cos + (pick.Source.Z-pick.Receiver.Z)*m.sin)
	}
	addBySlowness := func(layer int, derivative float64) {
		row[0] += derivative * s[layer]
		for k := 1; k <= layer; k++ {
			row[k] -= derivative * s[layer]
		}
	}
	t := offset * s[refractor]
	if row != nil {
		addBySlowness(refractor, offset)
	}
	for end, place := range [2]float64{pick.Source.X, pick.Receiver.X} {
		above := burial[end]
		for k := range refractor {
			q, whole := verticalSlowness(s[k], s[refractor]), m.thickness(k, place)
			h := max(whole-above, 0)
			above -= whole - h
			if t += h * q; row != nil && h > 0 {
				addBySlowness(k, h*s[k]/q)
				addBySlowness(refractor, -h*s[refractor]/q)
				j, share := m.between(k, place)
				row[j] += q * (1 - share) * math.Exp(m.x[j])
				row[j+1] += q * share * math.Exp(m.x[j+1])
			}
		}
	}
	return t
}

func (m layering) model(picks []Pick, burials [][2]float64) nonlinear.Model {
	return func(x []float64) ([]float64, operators.Operator, error) {
		at := m
		at.x = x
		s, row, times := at.slownesses(), make([]float64, len(x)), make([]float64, len(picks))
		starts, columns, values := []int{0}, []int{}, []float64{}
		for i, pick := range picks {
			first, earliest := 0, math.Inf(1)
			for k := range at.layers {
				if t := at.arrival(pick, burials[i], s, k, nil); t < earliest {
					first, earliest = k, t
				}
			}
			clear(row)
			times[i] = at.arrival(pick, burials[i], s, first, row)
			for j, v := range row {
				if v != 0 {
					columns, values = append(columns, j), append(values, v)
				}
			}
			starts = append(starts, len(values))
		}
		jacobian, err := operators.Matrix(sparse.NewCSR(len(picks), len(x), starts, columns, values))
		return times, jacobian, err
	}
}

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
		spread, err := p.refine(ctx, &m, m.model(l.picks, burials))
		if err != nil {
			return best, err
		}
		score := 2*count*math.Log(spread) + float64(len(m.x))*math.Log(count)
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

// refine fits a layering to the picks, and returns the spread of its weighted residuals.
// It ends early, with a usable layering, if the context does.
func (p *problem) refine(ctx context.Context, m *layering, model nonlinear.Model) (spread float64, err error) {
	const rounds, steps = 3, 8
	bounds := regularize.Bounds{Lower: make([]float64, len(m.x)), Upper: make([]float64, len(m.x))}
	starts, columns, values := []int{0, 0}, []int{}, []float64{}
	for j, x := range m.x {
		bounds.Lower[j], bounds.Upper[j] = x-3, x+3
		if 0 < j && j < m.layers {
			bounds.Lower[j] = math.Log(leastContrast)
		}
		if j > m.layers && (j-m.layers)%m.nodes > 0 {
			columns, values = append(columns, j-1, j), append(values, -1, 1)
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
		if spread = p.spread(times); round == rounds {
			return spread, nil
		}
		res, err := nonlinear.Solve(ctx, nonlinear.Problem{
			Model: model, B: p.times, Weights: p.weights, Loss: nonlinear.Cauchy{Scale: 3 * spread}, Constraint: bounds,
			Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: spread / thicknessStep, L: differences}},
		}, nonlinear.Settings{Start: m.x, Scale: slices.Repeat([]float64{1}, len(m.x)), MaxIterations: steps, Tolerance: 1e-3})
		if err != nil {
			return 0, err
		}
		m.x = res.X
	}
}

// onGrid returns the layering as cells. One that an interface cuts delays a head wave as its parts do.
func (m layering) onGrid(p *problem, l layout) []float64 {
	g, s := l.grid, m.slownesses()
	columns := len(g.X) - 1
	x := make([]float64, g.Cells())
	for cell := range x {
		place := (g.X[cell%columns] + g.X[cell%columns+1]) / 2
		from, to := g.Depth[cell/columns], g.Depth[cell/columns+1]
		tops := []float64{0}
		for k := 0; k < m.layers-1; k++ {
			top := tops[k] + m.thickness(k, place)/m.cos
			if top >= to {
				break
			}
			tops = append(tops, top)
		}
		lowest, q := s[len(tops)-1], 0.0
		for k := range tops[1:] {
			q += max(tops[k+1]-max(tops[k], from), 0) / (to - from) * verticalSlowness(s[k], lowest)
		}
		x[cell] = p.logSlowness(1 / math.Hypot(q, lowest))
	}
	return x
}

func (m layering) summary() (layers []Layer) {
	top := 0.0
	for k, s := range m.slownesses() {
		layers = append(layers, Layer{Velocity: 1 / s, Top: top})
		if k < m.layers-1 {
			for _, x := range m.x[m.layers+k*m.nodes:][:m.nodes] {
				top += math.Exp(x) / m.cos / float64(m.nodes)
			}
		}
	}
	return layers
}
