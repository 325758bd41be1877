// Package terrain interpolates the ground's elevation between scattered points.
package terrain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/kdtree"
)

// neighbours is how many points decide an elevation: enough to reach the rows on both sides in a grid.
const neighbours = 12

// A Surface passes through its points, and keeps any plane that they lie on.
type Surface struct {
	tree      *kdtree.Tree
	elevation map[[2]float64]float64
	box       [2][2]float64 // the least and greatest x and y that it covers
}

// New takes at least one point. For a profile y is nil, and stands for 0.
func New(x, y, z []float64) *Surface {
	if y == nil {
		y = make([]float64, len(x))
	}
	s := &Surface{elevation: map[[2]float64]float64{}}
	var points kdtree.Points
	for i := range x {
		place := [2]float64{x[i], y[i]}
		if _, repeated := s.elevation[place]; !repeated {
			s.elevation[place], points = z[i], append(points, place[:])
		}
	}
	s.tree = kdtree.New(points, false)
	width, height, n := slices.Max(x)-slices.Min(x), slices.Max(y)-slices.Min(y), float64(len(points))
	spacing := max(math.Sqrt(width*height/n), max(width, height)/n)
	s.box = [2][2]float64{{slices.Min(x) - spacing, slices.Max(x) + spacing}, {slices.Min(y) - spacing, slices.Max(y) + spacing}}
	return s
}

// At fits a plane to the nearest points, with weights 1/distance⁴ (moving least squares; Lancaster
// and Salkauskas 1981). It reports whether the place is within a spacing of the box around the points.
func (s *Surface) At(x, y float64) (z float64, covered bool) {
	if z, found := s.elevation[[2]float64{x, y}]; found {
		return z, true
	}
	if !(x >= s.box[0][0] && x <= s.box[0][1] && y >= s.box[1][0] && y <= s.box[1][1]) {
		return 0, false
	}
	keeper := kdtree.NewNKeeper(neighbours)
	s.tree.NearestSet(keeper, kdtree.Point{x, y})
	nearest := math.Inf(1) // squared, as all of the tree's distances
	for _, found := range keeper.Heap {
		nearest = min(nearest, found.Dist)
	}
	// The slopes are damped, so that points on one line leave the plane level across it.
	const damping = 1e-6
	normal, rhs := mat.NewSymDense(3, []float64{0, 0, 0, 0, damping, 0, 0, 0, damping}), mat.NewVecDense(3, nil)
	lowest, highest := math.Inf(1), math.Inf(-1)
	for _, found := range keeper.Heap {
		p := found.Comparable.(kdtree.Point)
		z, weight := s.elevation[[2]float64(p)], (nearest/found.Dist)*(nearest/found.Dist)
		row := mat.NewVecDense(3, []float64{1, (p[0] - x) / math.Sqrt(nearest), (p[1] - y) / math.Sqrt(nearest)})
		normal.SymRankOne(normal, weight, row)
		rhs.AddScaledVec(rhs, weight*z, row)
		lowest, highest = min(lowest, z), max(highest, z)
	}
	var plane mat.VecDense
	if plane.SolveVec(normal, rhs) != nil {
		return (lowest + highest) / 2, true
	}
	return min(max(plane.AtVec(0), lowest), highest), true
}
