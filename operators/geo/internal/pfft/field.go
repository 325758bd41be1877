package pfft

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Field is the physics: what a station feels of a prism. It must be smooth outside the prism.
type Field struct {
	// Corner is the antiderivative of a point's field along all three axes, at the point
	// that is x and y past the station and z below it. In a section y is 0, and not integrated.
	Corner func(x, y, z float64) float64

	// Scale multiplies Corner.
	Scale float64

	// Even says that a prism's field is the same when x or y changes sign, which saves time.
	Even bool
}

// A table gives the field of a block of cells, layer by layer, so that they share their corners.
type table struct {
	Field
	x, y               []float64 // the edges, measured from the station; y is nil in a section
	above, below, work []float64
}

// start goes to the top of a layer, z below the station.
func (t *table) start(z float64) {
	size := (len(t.x) - 1) * max(len(t.y)-1, 1)
	t.above, t.below, t.work = resized(t.above, size), resized(t.below, size), resized(t.work, len(t.x))
	t.face(t.below, z)
}

// next returns the field of each cell in the layer that goes on down to z. The caller may overwrite it.
func (t *table) next(z float64) []float64 {
	t.above, t.below = t.below, t.above
	t.face(t.below, z)
	return floats.SubTo(t.above, t.below, t.above)
}

// face sets dst to each column's antiderivative in depth.
func (t *table) face(dst []float64, z float64) {
	nx := len(t.x) - 1
	for j := range max(len(t.y), 1) {
		var y, left float64
		if t.y != nil {
			y = t.y[j]
		}
		for i, x := range t.x {
			right := t.Scale * t.Corner(x, y, z)
			switch {
			case i == 0:
			case t.y == nil:
				dst[i-1] = right - left
			case j > 0:
				dst[(j-1)*nx+i-1] = right - left - t.work[i]
			}
			t.work[i], left = right-left, right
		}
	}
}

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
