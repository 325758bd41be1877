package geo

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/dense"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/kernels"
	"github.com/cauchy/cauchy/operators"
)

// A Basin is a grid of upright columns of fill, each from the ground down to the
// basement, and the stations that feel their pull. Columns are in the order y × x.
type Basin struct {
	// X and Y are the columns' edges, ascending. A nil Y makes a section, whose
	// columns have no end along y.
	X, Y []float64

	// Ground is the elevation of each column's top. Nil is 0.
	Ground []float64

	// Contrast is the fill's density less the basement's, in kg/m³.
	Contrast float64

	// Stations holds x, y and elevation.
	Stations [][3]float64
}

// BasinGravity returns the model, for package nonlinear, from the columns' depths h
// in metres to their downward attraction at the stations in mGal:
//
//	gᵢ = G Δρ Σⱼ φᵢⱼ(groundⱼ) − φᵢⱼ(groundⱼ − hⱼ),  φᵢⱼ(z) = ∫ⱼ dA/r at elevation z.
//
// The Jacobian is the pull of a thin sheet at each column's foot, stored in float32.
// The integrals are in closed form, but for a map's columns over four widths from a
// station, where a quadrupole expansion is within 1e-4 of it.
func BasinGravity(b Basin) (func(depth []float64) ([]float64, operators.Operator, error), error) {
	cells := Prisms{X: b.X, Y: b.Y, Z: []float64{0, -1}, Stations: b.Stations}
	if err := cells.check(); err != nil {
		return nil, fmt.Errorf("geo: basin: %w", err)
	}
	rows, cols := len(b.Stations), cells.layerSize()
	if b.Ground == nil {
		b.Ground = make([]float64, cols)
	}
	switch {
	case len(b.Ground) != cols:
		return nil, fmt.Errorf("geo: basin: there are %d columns, but Ground has length %d", cols, len(b.Ground))
	case !vec.Finite(vec.Norm(b.Ground)) || !vec.Finite(b.Contrast):
		return nil, errors.New("geo: basin: the ground and the contrast must be finite")
	}
	b.X, b.Y, b.Ground, b.Stations = slices.Clone(b.X), slices.Clone(b.Y), slices.Clone(b.Ground), slices.Clone(b.Stations)

	tops, none := make([]float64, rows), make([]float64, cols)
	kernels.For(rows, 30*cols, func(lo, hi int) {
		unused := make([]float64, cols)
		for i := lo; i < hi; i++ {
			tops[i] = b.feet(b.Stations[i], none, unused)
		}
	})
	return func(depth []float64) ([]float64, operators.Operator, error) {
		if len(depth) != cols {
			return nil, nil, fmt.Errorf("geo: basin: there are %d columns, but %d depths", cols, len(depth))
		}
		g := make([]float64, rows)
		sheets, err := dense.New[float32](rows, cols, func(i int, row []float64) { g[i] = tops[i] - b.feet(b.Stations[i], depth, row) })
		if err != nil {
			return nil, nil, fmt.Errorf("geo: basin: %w", err)
		}
		return g, &gravity{name: "gravity", gravityKernel: sheets, rows: rows, cols: cols}, nil
	}, nil
}

// feet returns G Δρ Σ φ over the columns' feet, and sets pulls to its fall with each depth.
func (b Basin) feet(station [3]float64, depth, pulls []float64) (sum float64) {
	const farWidths = 4
	nx, scale := len(b.X)-1, gravityConstant*b.Contrast
	for row := range max(len(b.Y)-1, 1) {
		var south, north float64
		if b.Y != nil {
			south, north = b.Y[row]-station[1], b.Y[row+1]-station[1]
		}
		for i := range nx {
			j := row*nx + i
			west, east, z := b.X[i]-station[0], b.X[i+1]-station[0], station[2]-b.Ground[j]+depth[j]
			x, y, dx, dy := (west+east)/2, (south+north)/2, east-west, north-south
			var potential, pull float64
			// The choice does not depend on depth, so the model is smooth.
			switch far := (x*x + y*y) / (farWidths * farWidths); {
			case b.Y == nil:
				potential, pull = stripSheet(west, east, z)
			case far > dx*dx && far > dy*dy:
				potential, pull = distantSheet(x, y, z, dx, dy)
			default:
				potential, pull = rectangleSheet(west, east, south, north, z)
			}
			sum, pulls[j] = sum+potential, scale*pull
		}
	}
	return scale * sum
}

// The sheets lie z below the origin. Each returns φ = ∫ dA/r, up to a constant, and its
// pull −∂φ/∂z. At z = 0 that is the limit from below, the way that a basin can grow.

func stripSheet(west, east, z float64) (potential, pull float64) {
	pull = 2 * math.Atan2(z*(east-west), z*z+east*west)
	if z == 0 && east*west == 0 {
		pull = math.Pi
	}
	xLog := func(x float64) float64 {
		if x*x == 0 {
			return 0
		}
		return x * math.Log(x*x+z*z)
	}
	return xLog(west) - xLog(east) - z*pull, pull
}

func rectangleSheet(west, east, south, north, z float64) (potential, pull float64) {
	for _, corner := range [...][3]float64{{east, north, 1}, {west, north, -1}, {east, south, -1}, {west, south, 1}} {
		x, y, sign := corner[0], corner[1], corner[2]
		r := math.Sqrt(x*x + y*y + z*z)
		potential += sign * (gravityLog(x, y, z, r) + gravityLog(y, x, z, r))
		pull += sign * math.Atan2(x*y, math.Abs(z)*r)
	}
	if z < 0 {
		pull = -pull
	}
	return potential - z*pull, pull
}

func distantSheet(x, y, z, dx, dy float64) (potential, pull float64) {
	inverse := 1 / (x*x + y*y + z*z)
	monopole := dx * dy * math.Sqrt(inverse)
	along, spread := (dx*dx*x*x+dy*dy*y*y)*inverse*inverse/8, (dx*dx+dy*dy)*inverse*(1.0/24)
	return monopole * (1 + along - spread), monopole * z * inverse * (1 + 5*along - 3*spread)
}
