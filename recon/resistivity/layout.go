package resistivity

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/operators/geo"
)

// A layout is where the electrodes lie in the ground.
type layout struct {
	electrodes []geo.RayPoint
	depths     []float64 // All zero, unless there are boreholes.
	boreholes  bool
}

// newLayout takes a survey to have boreholes if some electrode lies deeper than the grid's top two layers.
func newLayout(electrodes []geo.RayPoint, grid geo.RayGrid) layout {
	l := layout{electrodes: electrodes}
	for _, e := range electrodes {
		i, _ := slices.BinarySearch(grid.X[1:len(grid.X)-1], e.X)
		left, right := grid.Corner(0, i), grid.Corner(0, i+1)
		l.depths = append(l.depths, max(left.Z+(right.Z-left.Z)*(e.X-left.X)/(right.X-left.X)-e.Z, 0))
	}
	if l.boreholes = slices.Max(l.depths) > grid.Depth[min(2, len(grid.Depth)-1)]; !l.boreholes {
		clear(l.depths)
	}
	return l
}

// superpose sums a potential over a reading's four pairs of a current and a potential electrode, with their signs.
func superpose(r Reading, potential func(source, receiver int) float64) (sum float64) {
	for i, source := range [2]int{r.A, r.B} {
		for j, receiver := range [2]int{r.M, r.N} {
			if source != Remote && receiver != Remote {
				sum += float64(1-2*(i^j)) * potential(source, receiver)
			}
		}
	}
	return sum
}

// halfSpaceFactor returns the geometric factor under level ground, where each source has an image in the air.
func (l layout) halfSpaceFactor(r Reading) float64 {
	return 4 * math.Pi / superpose(r, func(a, m int) float64 {
		distance := l.electrodes[a].Distance(l.electrodes[m])
		return 1/distance + 1/math.Sqrt(distance*distance+4*l.depths[a]*l.depths[m])
	})
}

// pseudoPosition returns a reading's place in a pseudosection. On the surface, its depth is that
// from under which uniform ground gives half of the voltage (Edwards 1977).
func (l layout) pseudoPosition(r Reading) (midpoint, depth float64) {
	var count float64
	for _, e := range r.electrodes() {
		if e != Remote {
			count, midpoint, depth = count+1, midpoint+l.electrodes[e].X, depth+l.depths[e]
		}
	}
	if l.boreholes {
		return midpoint / count, depth / count
	}
	var top, bottom float64
	whole := superpose(r, func(a, m int) float64 {
		distance := l.electrodes[a].Distance(l.electrodes[m])
		bottom = max(bottom, distance)
		return 1 / distance
	})
	under := func(z float64) float64 {
		return superpose(r, func(a, m int) float64 { return 1 / math.Hypot(l.electrodes[a].Distance(l.electrodes[m]), 2*z) })
	}
	for range 30 {
		if depth = (top + bottom) / 2; under(depth)/whole > 0.5 {
			top = depth
		} else {
			bottom = depth
		}
	}
	return midpoint / count, depth
}
