package tune

import (
	"maps"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
)

// maxLogWeight is how far a walk may go from position 0: eight decades of a quadratic weight.
const maxLogWeight = 8 * math.Ln10

// A curve measures the solution at any position, which is a logarithm of the weight.
type curve interface {
	at(position float64, withDOF bool) point
	// sharpen improves the residualDOF of samples, where that is cheap.
	sharpen(s samples)
	// step is a spacing of points that suits their cost.
	step() float64
	// precision is the relative error of a misfit.
	precision() float64
	// converged returns the curve of solves that run to their tolerance.
	converged() curve
	// finish leaves the solution at the position in the tuner.
	finish(position float64)
	// walk visits what the curve remembers, for a checkpoint.
	walk(visit checkpoint.Visitor)
}

type point struct {
	misfit, size float64
	residualDOF  float64 // 1 − tr H/m: the share of the data's freedom left to the residual.
	final        bool    // The iterations ran out or something failed: go no further.
}

// A grid remembers a curve's points at whole steps.
type grid struct {
	curve
	withDOF bool
	points  map[int]point
}

func (g grid) position(i int) float64 { return float64(i) * g.step() }

func (g grid) point(i int) point {
	if _, known := g.points[i]; !known {
		g.points[i] = g.at(g.position(i), g.withDOF)
	}
	return g.points[i]
}

// move returns how the logarithms of the misfit and the size grow from point i to point j.
func (g grid) move(i, j int) (misfit, size float64) {
	return g.point(i).growth(g.point(j))
}

// growth returns how the logarithms of the misfit and the size grow from p to q.
func (p point) growth(q point) (misfit, size float64) {
	growth := func(from, to float64) float64 {
		if from == to {
			return 0
		}
		return min(max(math.Log(to/from), -100), 100)
	}
	return growth(p.misfit, q.misfit), growth(p.size, q.size)
}

// still reports whether the solution is all but the same at points i and j.
func (g grid) still(i, j int) bool {
	return math.Hypot(g.move(i, j)) < 1e-4*g.step()
}

// flattest returns the known position where the size changes least for the misfit.
func (g grid) flattest() (position float64) {
	least, known := math.Inf(1), slices.Sorted(maps.Keys(g.points))
	for _, i := range known[1:] {
		if misfit, size := g.move(i, i-1); math.Abs(size/misfit) < least {
			least, position = math.Abs(size/misfit), g.position(i)
		}
	}
	return position
}

// vertex returns where the parabola through three values, a unit apart, turns.
func vertex(before, here, after float64) float64 {
	offset := (before - after) / (2 * (before - 2*here + after))
	if math.IsNaN(offset) {
		return 0
	}
	return min(max(offset, -1), 1)
}

// shifted is a curve whose points are asked for from another origin.
type shifted struct {
	curve
	origin float64
}

func (s shifted) at(position float64, withDOF bool) point {
	return s.curve.at(s.origin+position, withDOF)
}
