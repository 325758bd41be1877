package geo

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
)

// A RayPoint is where a ray starts or ends. Z is up, and a section ignores Y.
type RayPoint struct{ X, Y, Z float64 }

// Distance returns the length of the straight line to q.
func (p RayPoint) Distance(q RayPoint) float64 {
	x, y, z := p.X-q.X, p.Y-q.Y, p.Z-q.Z
	return math.Sqrt(x*x + y*y + z*z)
}

// A RayGrid is cells that hang from the ground's surface. A model on it is
// depth × x for a section and depth × y × x for a volume, top layer first.
type RayGrid struct {
	// X, Y and Depth are the cells' edges, increasing. Y is nil for a section.
	X, Y, Depth []float64

	// Surface is the Z of depth 0 at each of X, and is straight in between. Nil is Z = 0.
	Surface []float64
}

// Shape returns the number of cells along each axis of a model.
func (g RayGrid) Shape() []int {
	if g.Y == nil {
		return []int{len(g.Depth) - 1, len(g.X) - 1}
	}
	return []int{len(g.Depth) - 1, len(g.Y) - 1, len(g.X) - 1}
}

// Cells returns the length of a model.
func (g RayGrid) Cells() int { return g.index(len(g.Depth)-1, 0, 0) }

// Corner returns the corner with the given index along each axis of [RayGrid.Shape].
func (g RayGrid) Corner(index ...int) RayPoint {
	i := index[len(index)-1]
	p := RayPoint{X: g.X[i], Z: -g.Depth[index[0]]}
	if g.Y != nil {
		p.Y = g.Y[index[1]]
	}
	if g.Surface != nil {
		p.Z += g.Surface[i]
	}
	return p
}

// Cell returns the index in a model of the cell nearest to p, and whether p lies in it.
func (g RayGrid) Cell(p RayPoint) (cell int, inside bool) {
	i := rayInterval(g.X, p.X)
	depth := g.depth(i, p.X, p.Z)
	return g.index(rayInterval(g.Depth, depth), rayInterval(g.Y, p.Y), i),
		rayWithin(g.X, p.X) && rayWithin(g.Y, p.Y) && rayWithin(g.Depth, depth)
}

func (g *RayGrid) index(k, j, i int) int { return (k*max(len(g.Y)-1, 1)+j)*(len(g.X)-1) + i }

// depth returns that of a point in column i.
func (g *RayGrid) depth(i int, x, z float64) float64 {
	if g.Surface == nil {
		return -z
	}
	return g.Surface[i] + (g.Surface[i+1]-g.Surface[i])*(x-g.X[i])/(g.X[i+1]-g.X[i]) - z
}

// rayInterval returns which interval between the edges is nearest to v.
func rayInterval(edges []float64, v float64) int {
	if edges == nil {
		return 0
	}
	return sort.SearchFloat64s(edges[1:len(edges)-1], v)
}

// raySlack is the distance that rounding error may put between a point and an edge.
func raySlack(edges []float64) float64 { return 1e-8 * (edges[len(edges)-1] - edges[0]) }

func rayWithin(edges []float64, v float64) bool {
	return edges == nil || edges[0]-raySlack(edges) <= v && v <= edges[len(edges)-1]+raySlack(edges)
}

// walk visits the cells on the straight line from a to b, and returns the least
// and greatest depth on it. What lies outside the grid counts to the nearest cell.
func (g *RayGrid) walk(a, b RayPoint, visit func(cell int, length float64)) (shallowest, deepest float64) {
	length := a.Distance(b)
	i, j := rayInterval(g.X, a.X), rayInterval(g.Y, a.Y)
	depth := g.depth(i, a.X, a.Z)
	k := rayInterval(g.Depth, depth)
	shallowest, deepest = depth, depth
	done := 0.0 // of the line
	advance := func(to float64) {
		if to > done+1e-12 {
			visit(g.index(k, j, i), (to-done)*length)
			done = to
		}
	}
	// Depth changes evenly within a column, so the line is taken a column at a time.
	for start := 0.0; start < 1; {
		tx, di := rayExit(g.X, i, a.X, b.X)
		ty, dj := rayExit(g.Y, j, a.Y, b.Y)
		end := max(start, min(tx, ty, 1))
		next := g.depth(i, a.X+end*(b.X-a.X), a.Z+end*(b.Z-a.Z))
		for tz, dk := rayExit(g.Depth, k, depth, next); tz < 1; tz, dk = rayExit(g.Depth, k, depth, next) {
			advance(start + tz*(end-start))
			k += dk
		}
		advance(end)
		if tx <= end {
			i += di
		}
		if ty <= end {
			j += dj
		}
		start, depth, shallowest, deepest = end, next, min(shallowest, next), max(deepest, next)
	}
	return shallowest, deepest
}

// rayExit returns at what fraction of the way a move passes from interval i to
// the next, and on which side that is.
func rayExit(edges []float64, i int, from, to float64) (fraction float64, step int) {
	switch {
	case to > from && i+2 < len(edges):
		return (edges[i+1] - from) / (to - from), 1
	case to < from && i > 0:
		return (edges[i] - from) / (to - from), -1
	}
	return math.Inf(1), 0
}

// A RaySurvey is a grid and the rays through it: ray i runs from Sources[i] to Receivers[i].
//
// Both ends must lie in the grid. Since Surface cuts the ground's corners, they
// may also stand above it by up to a cell's width.
type RaySurvey struct {
	Grid               RayGrid
	Sources, Receivers []RayPoint
}

// checked returns a copy that shares no memory with s, and in a section has no Y.
func (s RaySurvey) checked() (RaySurvey, error) {
	g := RayGrid{slices.Clone(s.Grid.X), slices.Clone(s.Grid.Y), slices.Clone(s.Grid.Depth), slices.Clone(s.Grid.Surface)}
	s = RaySurvey{g, slices.Clone(s.Sources), slices.Clone(s.Receivers)}
	err := cmp.Or(rayCheckEdges("X", g.X), rayCheckEdges("Depth", g.Depth))
	if g.Y != nil {
		err = cmp.Or(err, rayCheckEdges("Y", g.Y))
	}
	switch {
	case err != nil:
		return s, err
	case g.Surface != nil && len(g.Surface) != len(g.X):
		return s, fmt.Errorf("the grid has %d edges along X but %d heights in Surface", len(g.X), len(g.Surface))
	case slices.ContainsFunc(g.Surface, func(z float64) bool { return math.IsNaN(z) || math.IsInf(z, 0) }):
		return s, errors.New("the grid's Surface is not finite")
	case len(s.Sources) == 0 || len(s.Sources) != len(s.Receivers):
		return s, fmt.Errorf("%d sources and %d receivers: each ray needs one of each", len(s.Sources), len(s.Receivers))
	}
	for ray := range s.Sources {
		for _, p := range []*RayPoint{&s.Sources[ray], &s.Receivers[ray]} {
			if g.Y == nil {
				p.Y = 0
			}
			i := rayInterval(g.X, p.X)
			depth := g.depth(i, p.X, p.Z)
			if g.Surface != nil && depth < g.Depth[0] {
				depth = min(depth+g.X[i+1]-g.X[i], g.Depth[0])
			}
			if !rayWithin(g.X, p.X) || !rayWithin(g.Y, p.Y) || !rayWithin(g.Depth, depth) {
				return s, fmt.Errorf("ray %d has an end at %+v, outside the grid (Z is up)", ray, *p)
			}
		}
	}
	return s, nil
}

func rayCheckEdges(name string, edges []float64) error {
	if len(edges) < 2 {
		return fmt.Errorf("the grid needs at least 2 edges along %s, not %d", name, len(edges))
	}
	for i := 1; i < len(edges); i++ {
		if width := edges[i] - edges[i-1]; !(width > 0) || math.IsInf(width, 0) {
			return fmt.Errorf("the grid's edges along %s must be finite and increase, but %v follows %v", name, edges[i], edges[i-1])
		}
	}
	return nil
}
