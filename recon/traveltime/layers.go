package traveltime

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
)

// A Layer is one of a layered start.
type Layer struct {
	// Velocity is in m/s, and Top is its mean depth under the ground, measured vertically.
	Velocity, Top float64
}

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

// finerDepths cuts the grid's layers that an interface crosses, so that cells place it to a tenth of its depth.
func (m layering) finerDepths(depths []float64) []float64 {
	const share, mostParts = 0.1, 3
	crossed := make([]bool, len(depths)+1)
	tops := make([]float64, m.nodes)
	for k := range m.layers - 1 {
		for node := range tops {
			tops[node] += math.Exp(m.x[m.layers+k*m.nodes+node]) / m.cos
		}
		from, _ := slices.BinarySearch(depths, slices.Min(tops))
		to, _ := slices.BinarySearch(depths, slices.Max(tops))
		for ; from <= to; from++ {
			crossed[from] = true
		}
	}
	finer := []float64{depths[0]}
	for i := 1; i < len(depths); i++ {
		height := depths[i] - depths[i-1]
		if parts := min(math.Ceil(height/(share*depths[i])), mostParts); crossed[i] {
			for part := 1.0; part < parts; part++ {
				finer = append(finer, depths[i-1]+height*part/parts)
			}
		}
		finer = append(finer, depths[i])
	}
	return finer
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
