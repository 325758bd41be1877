package geo

import "math"

// The least and the greatest number of segments into which nodes cut an edge of a cell.
// Error falls as their square, and three keep it under that of the cells' own steps.
const (
	rayMinSegments = 3
	rayMaxSegments = 6
)

// A rayMesh has nodes on the edges of a section's cells. Every column has the same
// pattern of them, and the nodes of a column are numbered together.
type rayMesh struct {
	grid       RayGrid
	rows, cols int
	stride     int         // The nodes of one column, with those of its left side.
	tops       []rayTop    // Of each column.
	rings      [][]rayNode // For each layer, the nodes round a cell in order.
}

// A rayTop is the length and the slope of a column's top.
type rayTop struct{ length, perLength, cos, sin float64 }

// A rayNode is a node as one of its cells sees it.
type rayNode struct {
	offset        int     // Its number, less that of the column's first.
	across, depth float64 // across is a share of the column's width.
	shared        []rayShare

	// The segment to the next node runs down a side, or else along a top. Its span is
	// a depth or a share of the width, and its way is 1 for down or right and -1 for back.
	upright            bool
	span, perSpan, way float64
}

// A rayShare is another cell that has a node: its layer, its column relative
// to this one, and the node's place in its ring as a bit.
type rayShare struct {
	layer, column int
	bit           uint32
}

type rayCell struct{ layer, column int }

// A rayVec is a place or a direction in a section.
type rayVec struct{ x, z float64 }

func (a rayVec) minus(b rayVec) rayVec             { return rayVec{a.x - b.x, a.z - b.z} }
func (a rayVec) moved(by float64, b rayVec) rayVec { return rayVec{a.x + by*b.x, a.z + by*b.z} }
func (a rayVec) dot(b rayVec) float64              { return a.x*b.x + a.z*b.z }
func (a rayVec) cross(b rayVec) float64            { return a.x*b.z - a.z*b.x }
func (a rayVec) distance(b rayVec) float64         { d := a.minus(b); return math.Sqrt(d.dot(d)) }
func (a rayVec) point() RayPoint                   { return RayPoint{X: a.x, Z: a.z} }

func newRayMesh(grid RayGrid) *rayMesh {
	m := &rayMesh{grid: grid, rows: len(grid.Depth) - 1, cols: len(grid.X) - 1}
	if grid.Surface == nil {
		m.grid.Surface = make([]float64, len(grid.X))
	}
	for i := range m.cols {
		_, top := m.frame(i)
		length := math.Hypot(top.x, top.z)
		m.tops = append(m.tops, rayTop{length, 1 / length, top.x / length, top.z / length})
	}
	width := (grid.X[m.cols] - grid.X[0]) / float64(m.cols)
	thickness := func(k int) float64 { k = min(max(k, 0), m.rows-1); return grid.Depth[k+1] - grid.Depth[k] }
	// A long edge has more segments, so that they look as short from across the cell.
	segments := func(length, across float64) int {
		return int(min(max(math.Round(rayMinSegments*math.Sqrt(length/across)), rayMinSegments), rayMaxSegments))
	}
	// Each level has its corner, the inner nodes of its top, and then those of the side below.
	corner, top, side := make([]int, m.rows+1), make([]int, m.rows+1), make([]int, m.rows+1)
	for k := range corner {
		corner[k], top[k], side[k] = m.stride, segments(width, min(thickness(k-1), thickness(k))), segments(thickness(k), width)
		m.stride += top[k] + side[k] - 1
	}
	for k := range m.rows {
		level := func(k, j int) rayNode {
			if j == top[k] {
				return rayNode{offset: corner[k] + m.stride, across: 1, depth: grid.Depth[k]}
			}
			return rayNode{offset: corner[k] + j, across: float64(j) / float64(top[k]), depth: grid.Depth[k]}
		}
		upright := func(right, j int) rayNode {
			return rayNode{
				offset: right*m.stride + corner[k] + top[k] - 1 + j,
				across: float64(right), depth: grid.Depth[k] + thickness(k)*float64(j)/float64(side[k]),
			}
		}
		var ring []rayNode
		for j := range top[k] + 1 {
			ring = append(ring, level(k, j))
		}
		for j := 1; j < side[k]; j++ {
			ring = append(ring, upright(1, j))
		}
		for j := top[k+1]; j >= 0; j-- {
			ring = append(ring, level(k+1, j))
		}
		for j := side[k] - 1; j > 0; j-- {
			ring = append(ring, upright(0, j))
		}
		m.rings = append(m.rings, ring)
	}
	for k, ring := range m.rings {
		for n := range ring {
			node, next := &ring[n], ring[(n+1)%len(ring)]
			if node.upright, node.span = node.across == next.across, next.across-node.across; node.upright {
				node.span = next.depth - node.depth
			}
			node.span, node.way = math.Abs(node.span), math.Copysign(1, node.span)
			node.perSpan, node.shared = 1/node.span, m.sharers(k, node.offset)
		}
	}
	return m
}

// sharers returns the other cells that have a node of a cell in layer k.
func (m *rayMesh) sharers(k, offset int) (shared []rayShare) {
	for layer := max(k-1, 0); layer <= min(k+1, m.rows-1); layer++ {
		for column := -1; column <= 1; column++ {
			for n, node := range m.rings[layer] {
				if node.offset+column*m.stride == offset && (layer != k || column != 0) {
					shared = append(shared, rayShare{layer, column, 1 << n})
				}
			}
		}
	}
	return shared
}

func (m *rayMesh) index(c rayCell) int { return c.layer*m.cols + c.column }

func (m *rayMesh) cell(index int) rayCell { return rayCell{index / m.cols, index % m.cols} }

// frame returns the top left corner of a column, and the way from there to its top right.
func (m *rayMesh) frame(column int) (origin, top rayVec) {
	origin = rayVec{m.grid.X[column], m.grid.Surface[column]}
	return origin, rayVec{m.grid.X[column+1], m.grid.Surface[column+1]}.minus(origin)
}

// at returns where a node is, relative to its column's origin.
func (n *rayNode) at(top rayVec) rayVec { return rayVec{n.across * top.x, n.across*top.z - n.depth} }

// segment returns the unit vector along the segment from a node to the next, its length, and one over that.
func (n *rayNode) segment(top *rayTop) (tangent rayVec, length, perLength float64) {
	if n.upright {
		return rayVec{0, -n.way}, n.span, n.perSpan
	}
	return rayVec{n.way * top.cos, n.way * top.sin}, n.span * top.length, n.perSpan * top.perLength
}

// A rayPlace is a point, and the cells that it lies in or on the edge of.
type rayPlace struct {
	at    rayVec
	cells [4]rayCell
	count int
}

func (p *rayPlace) add(c rayCell) { p.cells[p.count], p.count = c, p.count+1 }

func (m *rayMesh) place(p RayPoint) rayPlace {
	around := func(edges []float64, v float64) (lo, hi int) {
		lo = rayInterval(edges, v-raySlack(edges))
		return lo, min(rayInterval(edges, v+raySlack(edges)), lo+1)
	}
	place := rayPlace{at: rayVec{p.X, p.Z}}
	i0, i1 := around(m.grid.X, p.X)
	k0, k1 := around(m.grid.Depth, m.grid.depth(i0, p.X, p.Z))
	for k := k0; k <= k1; k++ {
		for i := i0; i <= i1; i++ {
			place.add(rayCell{k, i})
		}
	}
	return place
}
