// Package screen finds blunders among scattered values of a potential field.
package screen

import (
	"cmp"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
)

const (
	leafSize      = 10 // The points that one neighbourhood judges.
	neighbourhood = 36
	fewestPoints  = 12
)

// A Point is a value, and its error up to a factor that all share.
type Point struct {
	At           [2]float64
	Value, Error float64
}

// Blunders marks the points that their neighbours belie, and returns the factor on
// the errors that the median neighbourhood shows.
func Blunders(points []Point) (doubtful []bool, scatter float64) {
	// A row that was copied would pass for a perfect repeat, and bear out its original.
	blunder := make(map[Point]bool, len(points))
	var distinct []Point
	for _, p := range points {
		if _, seen := blunder[p]; !seen {
			blunder[p], distinct = false, append(distinct, p)
		}
	}
	doubtful = make([]bool, len(points))
	if len(distinct) < fewestPoints {
		return doubtful, 0
	}
	var leaves []*node
	root := split(distinct, &leaves)
	found, scatters := make([][]Point, len(leaves)), make([]float64, len(leaves))
	pool.Do(pool.Parts(len(leaves), 2), func(part pool.Part) {
		for k, end := part.Range(len(leaves)); k < end; k++ {
			near := slices.Clone(leaves[k].points)
			for _, n := range root.around(leaves[k], nil) {
				near = append(near, n.Point)
			}
			found[k], scatters[k] = newPatch(near, len(distinct)).judge(len(leaves[k].points))
		}
	})
	for _, p := range slices.Concat(found...) {
		blunder[p] = true
	}
	for i, p := range points {
		doubtful[i] = blunder[p]
	}
	slices.Sort(scatters)
	return doubtful, scatters[len(scatters)/2]
}

// A node is a box of a k-d tree. The tree depends on the points alone, not on their order.
type node struct {
	points   []Point
	lo, hi   [2]float64
	children []*node
}

func split(points []Point, leaves *[]*node) *node {
	n := &node{points: points, lo: points[0].At, hi: points[0].At}
	for _, p := range points {
		for axis, v := range p.At {
			n.lo[axis], n.hi[axis] = min(n.lo[axis], v), max(n.hi[axis], v)
		}
	}
	count := (len(points) + leafSize - 1) / leafSize
	if count == 1 {
		*leaves = append(*leaves, n)
		return n
	}
	axis := 0
	if n.hi[1]-n.lo[1] > n.hi[0]-n.lo[0] {
		axis = 1
	}
	slices.SortFunc(points, func(a, b Point) int {
		return cmp.Or(cmp.Compare(a.At[axis], b.At[axis]), cmp.Compare(a.At[1-axis], b.At[1-axis]), cmp.Compare(a.Value, b.Value))
	})
	cut := len(points) * (count / 2) / count
	n.children = []*node{split(points[:cut], leaves), split(points[cut:], leaves)}
	return n
}

// gap returns the distance from the node's box to another.
func (n *node) gap(lo, hi [2]float64) float64 {
	return math.Hypot(max(0, n.lo[0]-hi[0], lo[0]-n.hi[0]), max(0, n.lo[1]-hi[1], lo[1]-n.hi[1]))
}

type neighbour struct {
	Point
	distance float64
}

// around merges the node's points into those nearest a leaf, which fill its neighbourhood.
func (n *node) around(leaf *node, near []neighbour) []neighbour {
	room := neighbourhood - len(leaf.points)
	switch {
	case n == leaf || len(near) == room && leaf.gap(n.lo, n.hi) >= near[room-1].distance:
		return near
	case n.children != nil:
		a, b := n.children[0], n.children[1]
		if leaf.gap(b.lo, b.hi) < leaf.gap(a.lo, a.hi) {
			a, b = b, a
		}
		return b.around(leaf, a.around(leaf, near))
	}
	for _, p := range n.points {
		near = append(near, neighbour{p, leaf.gap(p.At, p.At)})
	}
	slices.SortStableFunc(near, func(a, b neighbour) int { return cmp.Compare(a.distance, b.distance) })
	return near[:min(len(near), room)]
}
