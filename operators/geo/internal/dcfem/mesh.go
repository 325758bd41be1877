package dcfem

import (
	"math"
	"slices"
)

const (
	elementGrowth = 0.7
	mergeWithin   = 0.04 // Of an element.
)

// elementSize returns that beside an electrode, in its spacings. The cost grows as the cube of the
// electrodes, so only a short line affords the elements that a thin, very resistive crust needs.
// bench/resistivity measures the errors that they leave.
func (s *Section) elementSize() float64 {
	const shortLine = 64
	if len(s.Electrodes) <= shortLine {
		return 0.22
	}
	return 0.5
}

// A mesh is columns of quadrilaterals. Those in the ground hang from its surface. Those in the
// water share out its depth, and close to triangles at a shore.
type mesh struct {
	x, ground, top []float64 // Of each vertical line. The top is that of the water, if any.

	// depth is that of each line along the section. The first waterLayers are negative:
	// they are heights above the bed where the water is deepest.
	depth       []float64
	waterLayers int

	nodes    int
	node     []int32 // The number of each corner, midpoint and centre, column by column.
	elements []element
	ofCell   [][]int // The elements in each cell of the model, and then those in the water.
}

// newMesh returns one that reaches so far beyond the model's cells.
func newMesh(s *Section, reach float64) *mesh {
	m := &mesh{x: mirror(pad(mirror(pad(s.verticals(), reach)), reach))}
	shallow := math.Inf(1) // Water that is any shallower is left out.
	for _, e := range s.Electrodes {
		shallow = min(shallow, 1e-4*e.Spacing)
	}
	deepest := 0.0
	for _, x := range m.x {
		ground := s.ground(x)
		top := ground
		if s.WaterLevel > ground+shallow {
			top = s.WaterLevel
		}
		m.ground, m.top, deepest = append(m.ground, ground), append(m.top, top), max(deepest, top-ground)
	}

	m.depth = []float64{-deepest}
	down := Axis{Growth: elementGrowth, Merge: mergeWithin}
	for _, e := range s.Electrodes {
		focus := Focus{m.depthOf(e), e.Spacing / 2}
		if math.Abs(focus.At) < mergeWithin*focus.Size {
			focus.Size *= s.elementSize()
		}
		down.Foci = append(down.Foci, focus)
	}
	m.depth = append(m.depth, s.Depth...)
	// The current goes deep, however shallow the model.
	if span := s.Electrodes[len(s.Electrodes)-1].X - s.Electrodes[0].X; slices.Max(s.Depth) < span/4 {
		m.depth = append(m.depth, span/2)
	}
	m.depth = pad(down.Lines(m.depth...), reach)
	m.waterLayers = slices.Index(m.depth, 0)
	m.number()
	return m
}

// verticals returns the lines at the cells' edges, the electrodes and the shores, and those between.
func (s *Section) verticals() []float64 {
	along := Axis{Growth: elementGrowth, Merge: mergeWithin}
	for _, e := range s.Electrodes {
		size := s.elementSize() * e.Spacing
		rise := max(math.Abs(s.ground(e.X+size)-s.ground(e.X)), math.Abs(s.ground(e.X-size)-s.ground(e.X)))
		along.Foci = append(along.Foci, Focus{e.X, size * size / math.Hypot(size, rise)})
	}
	given := slices.Clone(s.X)
	for i, z := range s.Surface[1:] {
		if t := (s.WaterLevel - s.Surface[i]) / (z - s.Surface[i]); t > 1e-6 && t < 1-1e-6 {
			given = append(given, s.X[i]+t*(s.X[i+1]-s.X[i]))
		}
	}
	return along.Lines(given...)
}

// depthOf returns an electrode's place among the lines along the section.
func (m *mesh) depthOf(e Electrode) float64 {
	ground, top := Interpolate(m.x, m.ground, e.X), Interpolate(m.x, m.top, e.X)
	if e.Z <= ground || top <= ground {
		return max(ground-e.Z, 0)
	}
	return m.depth[0] * min((e.Z-ground)/(top-ground), 1)
}

// corner returns where vertical line i crosses line j.
func (m *mesh) corner(i, j int) point {
	if j < m.waterLayers {
		return point{m.x[i], m.ground[i] + (m.top[i]-m.ground[i])*m.depth[j]/m.depth[0]}
	}
	return point{m.x[i], m.ground[i] - m.depth[j]}
}

// dry reports whether a column of nodes has no water. Even columns are the vertical lines.
func (m *mesh) dry(column int) bool {
	left, right := column/2, (column+1)/2
	return m.top[left] == m.ground[left] && m.top[right] == m.ground[right]
}

// number numbers the nodes across the mesh's shorter side, which keeps the matrix's band narrow.
func (m *mesh) number() {
	columns, rows, bed := 2*len(m.x)-1, 2*len(m.depth)-1, 2*m.waterLayers
	m.node = make([]int32, columns*rows)
	for n := range m.node {
		column, row := n/rows, n%rows
		if rows > columns {
			column, row = n%columns, n/columns
		}
		if row >= bed || !m.dry(column) {
			m.node[column*rows+row] = int32(m.nodes)
			m.nodes++
		}
	}
	for column := range columns {
		for row := 0; row < bed && m.dry(column); row++ {
			m.node[column*rows+row] = m.node[column*rows+bed]
		}
	}
}

// nodesOf returns those of the element in column i and layer j, column by column.
func (m *mesh) nodesOf(i, j int) (nodes [elementNodes]int32) {
	rows := 2*len(m.depth) - 1
	for n := range nodes {
		nodes[n] = m.node[(2*i+n/3)*rows+2*j+n%3]
	}
	return nodes
}

// fill makes the elements. Those beyond the model belong to its nearest cell. From
// afar, all current seems to come from the centre.
func (m *mesh) fill(s *Section, centre point) {
	columns, layers := len(m.x)-1, len(m.depth)-1
	m.ofCell, m.elements = make([][]int, s.cells()+1), make([]element, 0, columns*layers)
	for i := range columns {
		across, _ := locate(s.X, (m.x[i]+m.x[i+1])/2)
		for j := range layers {
			down, _ := locate(s.Depth, (m.depth[j]+m.depth[j+1])/2)
			cell := down*(len(s.X)-1) + across
			if j < m.waterLayers {
				if m.dry(2*i + 1) {
					continue
				}
				cell = s.cells()
			}
			corners := [2][2]point{{m.corner(i, j), m.corner(i, j+1)}, {m.corner(i+1, j), m.corner(i+1, j+1)}}
			e := element{nodes: m.nodesOf(i, j), cell: cell, left: m.x[i], right: m.x[i+1]}
			e.integrate(corners)
			if i == 0 {
				e.addFarSide([3]int{0, 1, 2}, corners[0][0], corners[0][1], centre)
			}
			if i == columns-1 {
				e.addFarSide([3]int{6, 7, 8}, corners[1][0], corners[1][1], centre)
			}
			if j == layers-1 {
				e.addFarSide([3]int{2, 5, 8}, corners[0][1], corners[1][1], centre)
			}
			m.ofCell[cell], m.elements = append(m.ofCell[cell], len(m.elements)), append(m.elements, e)
		}
	}
}

// A probe is the shape functions at an electrode, which both read a potential and inject a current.
type probe struct {
	nodes   [elementNodes]int32
	weights [elementNodes]float64
}

func (m *mesh) probe(e Electrode) probe {
	i, s := locate(m.x, e.X)
	j, t := locate(m.depth, m.depthOf(e))
	p, along, down := probe{nodes: m.nodesOf(i, j)}, shape(s), shape(t)
	for n := range p.weights {
		p.weights[n] = along[n/3] * down[n%3]
	}
	return p
}
