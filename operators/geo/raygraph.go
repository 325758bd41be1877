package geo

import "math"

// The numbers of steps into which nodes cut the top and the side of a square
// cell. The top has more, since rays refract there and a kink cannot be straightened.
const (
	rayTopSteps  = 6
	raySideSteps = 4
)

// A rayGraph has nodes on the edges of a section's cells and at the stations.
// Any two nodes of one cell are joined by a straight line.
type rayGraph struct {
	grid     RayGrid
	nodes    []rayNode
	touches  [][4]int32 // The cells of each node, padded with -1.
	members  [][]int32  // The nodes of each cell.
	stations map[RayPoint]int32
}

type rayNode struct{ x, z float64 }

func (n rayNode) point() RayPoint { return RayPoint{X: n.x, Z: n.z} }

func newRayGraph(grid RayGrid) *rayGraph {
	g := &rayGraph{grid: grid, members: make([][]int32, grid.Cells()), stations: map[RayPoint]int32{}}
	rows, cols := len(grid.Depth)-1, len(grid.X)-1
	// narrowest returns the lesser of the intervals on either side of edge i.
	narrowest := func(edges []float64, i int) float64 {
		before, after := max(i, 1), min(i+1, len(edges)-1)
		return min(edges[before]-edges[before-1], edges[after]-edges[after-1])
	}
	// The nodes of a side are spaced to look equally close from across the cell.
	side := func(a, b RayPoint, perSquare, across float64, k0, k1, i0, i1 int) {
		steps := min(max(math.Round(perSquare*a.Distance(b)/across), 2), 8*perSquare)
		for step := 1.0; step < steps; step++ {
			g.add(RayPoint{X: a.X + (b.X-a.X)*step/steps, Z: a.Z + (b.Z-a.Z)*step/steps}, k0, k1, i0, i1)
		}
	}
	for k := range rows + 1 {
		for i := range cols + 1 {
			corner := grid.Corner(k, i)
			g.add(corner, k-1, k, i-1, i)
			if i < cols {
				side(corner, grid.Corner(k, i+1), rayTopSteps, narrowest(grid.Depth, k), k-1, k, i, i)
			}
			if k < rows {
				side(corner, grid.Corner(k+1, i), raySideSteps, narrowest(grid.X, i), k, k, i-1, i)
			}
		}
	}
	return g
}

// add adds a node to the cells that exist of rows k0 to k1 and columns i0 to i1, two of each at most.
func (g *rayGraph) add(p RayPoint, k0, k1, i0, i1 int) int32 {
	node, touches, count := int32(len(g.nodes)), [4]int32{-1, -1, -1, -1}, 0
	for k := max(k0, 0); k <= min(k1, k0+1, len(g.grid.Depth)-2); k++ {
		for i := max(i0, 0); i <= min(i1, i0+1, len(g.grid.X)-2); i++ {
			cell := g.grid.index(k, 0, i)
			g.members[cell] = append(g.members[cell], node)
			touches[count] = int32(cell)
			count++
		}
	}
	g.nodes, g.touches = append(g.nodes, rayNode{p.X, p.Z}), append(g.touches, touches)
	return node
}

// addStations returns a node for each point, the same for points that coincide.
func (g *rayGraph) addStations(points []RayPoint) []int32 {
	around := func(edges []float64, v float64) (lo, hi int) {
		return rayInterval(edges, v-raySlack(edges)), rayInterval(edges, v+raySlack(edges))
	}
	nodes := make([]int32, len(points))
	for n, p := range points {
		if _, seen := g.stations[p]; !seen {
			i0, i1 := around(g.grid.X, p.X)
			k0, k1 := around(g.grid.Depth, g.grid.depth(i0, p.X, p.Z))
			g.stations[p] = g.add(p, k0, k1, i0, i1)
		}
		nodes[n] = g.stations[p]
	}
	return nodes
}
