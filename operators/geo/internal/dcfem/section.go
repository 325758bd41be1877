// Package dcfem solves the 2.5-D direct-current problem by biquadratic finite elements,
// on a mesh that follows the terrain. docs/resistivity.md gives the method.
package dcfem

import (
	"math"
	"sort"
)

// An Electrode is a place in the ground or the water, or on top of them.
type Electrode struct {
	X, Z float64

	// Spacing is the distance to its neighbours, which sets the size of the elements around it.
	Spacing float64
}

// Distance returns the length of the straight line to f.
func (e Electrode) Distance(f Electrode) float64 { return math.Hypot(e.X-f.X, e.Z-f.Z) }

// A Section is a survey that has been checked, and the cells of its model.
type Section struct {
	// X and Depth are the cells' edges, and Surface is the ground's elevation at each X.
	X, Depth, Surface []float64

	// WaterLevel is −Inf on dry land. The water's conductivity follows those of the cells.
	WaterLevel float64

	// Electrodes are in order of X.
	Electrodes []Electrode

	// Readings hold A, B, M and N, which are negative at infinity.
	Readings [][4]int
}

func (s *Section) cells() int { return (len(s.X) - 1) * (len(s.Depth) - 1) }

func (s *Section) ground(x float64) float64 { return Interpolate(s.X, s.Surface, x) }

// EachPair visits a reading's pairs of a current and a potential electrode, with the
// sign that their potential has in its voltage.
func EachPair(reading [4]int, visit func(source, receiver int, sign float64)) {
	for i, source := range reading[:2] {
		for j, receiver := range reading[2:] {
			if source >= 0 && receiver >= 0 {
				visit(source, receiver, float64(1-2*(i^j)))
			}
		}
	}
}

// Interpolate returns the height at x of a broken line that is level beyond its ends.
func Interpolate(xs, zs []float64, x float64) float64 {
	if len(xs) == 1 {
		return zs[0]
	}
	i, t := locate(xs, x)
	return zs[i] + t*(zs[i+1]-zs[i])
}

// locate returns the interval nearest to v, and how far along it v lies, from 0 to 1.
func locate(edges []float64, v float64) (interval int, fraction float64) {
	i := sort.SearchFloat64s(edges[1:len(edges)-1], v)
	return i, min(max((v-edges[i])/(edges[i+1]-edges[i]), 0), 1)
}
