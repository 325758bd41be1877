package potential

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// FewestStations is the least number of places that can be inverted.
const FewestStations = 5

const largestValue = 1e9 // of a length or an anomaly

// A Survey has an element of each slice for each station, in any order. A
// station may be repeated.
type Survey struct {
	X, Y    []float64 // Y is nil for a profile.
	Z       []float64 // The elevation; nil is 0.
	Anomaly []float64

	// Errors, unless nil, has the standard deviation of each anomaly.
	Errors []float64
}

// Check reports values that are missing or out of range.
func (s Survey) Check() error {
	for i, column := range [][]float64{s.X, s.Y, s.Z, s.Anomaly} {
		name := [...]string{"X", "Y", "Z", "Anomaly"}[i]
		if len(column) != len(s.Anomaly) && (column != nil || i == 0) {
			return fmt.Errorf("there are %d anomalies, but %s has length %d", len(s.Anomaly), name, len(column))
		}
		for j, v := range column {
			if !(math.Abs(v) <= largestValue) {
				return fmt.Errorf("%s[%d] is %v", name, j, v)
			}
		}
	}
	if s.Errors != nil && len(s.Errors) != len(s.Anomaly) {
		return fmt.Errorf("there are %d anomalies, but Errors has length %d", len(s.Anomaly), len(s.Errors))
	}
	for i, e := range s.Errors {
		if !(e >= 1/largestValue && e <= largestValue) {
			return fmt.Errorf("a standard deviation must be from %g to %g, but Errors[%d] is %v", 1/largestValue, largestValue, i, e)
		}
	}
	return nil
}

// heightOver returns the stations' mean height over the ground, given its elevation under each.
func (s Survey) heightOver(ground []float64) (mean float64, _ error) {
	if len(ground) != len(s.Anomaly) {
		return 0, fmt.Errorf("there are %d anomalies, but Ground has length %d", len(s.Anomaly), len(ground))
	}
	for i, elevation := range ground {
		height := -elevation
		if s.Z != nil {
			height += s.Z[i]
		}
		if !(math.Abs(elevation) <= largestValue) {
			return 0, fmt.Errorf("the elevation Ground[%d] is %v", i, elevation)
		}
		mean += height / float64(len(ground))
	}
	if mean < -1e-6 {
		return 0, fmt.Errorf("the stations are %.3g m under the ground on average; both must be given as elevations", -mean)
	}
	return max(mean, 0), nil
}

// Stations returns the positions. Those of a profile have y = 0.
func (s Survey) Stations() (stations [][3]float64, profile bool) {
	x, y := s.X, s.Y
	if len(y) > 1 {
		if along, _, straight := alongLine(x, y); straight {
			x, y = along, nil
		}
	}
	stations = make([][3]float64, len(x))
	for axis, column := range [][]float64{x, y, s.Z} {
		for i, v := range column {
			stations[i][axis] = v
		}
	}
	return stations, y == nil
}

// Azimuth returns the direction of the x that Stations gives for a map, in degrees clockwise from Y.
func (s Survey) Azimuth() float64 {
	if len(s.Y) > 1 {
		if _, azimuth, straight := alongLine(s.X, s.Y); straight {
			return azimuth
		}
	}
	return 90
}

// alongLine returns the places along the best line through the points, its azimuth, and
// whether they keep close to it. A line along an axis keeps that coordinate;
// any other is measured from its western end.
func alongLine(x, y []float64) (along []float64, azimuth float64, straight bool) {
	switch {
	case floats.Min(y) == floats.Max(y):
		return x, 90, true
	case floats.Min(x) == floats.Max(x):
		return y, 0, true
	}
	sin, cos := math.Sincos(math.Atan2(2*stat.Covariance(x, y, nil), stat.Variance(x, nil)-stat.Variance(y, nil)) / 2)
	along, across := make([]float64, len(x)), make([]float64, len(x))
	for i := range x {
		along[i], across[i] = cos*x[i]+sin*y[i], cos*y[i]-sin*x[i]
	}
	floats.AddConst(-floats.Min(along), along)
	return along, math.Atan2(cos, sin) * 180 / math.Pi, stat.StdDev(across, nil) < 0.03*stat.StdDev(along, nil)
}

// Distinct returns the index of the first station at each place on the map.
func Distinct(stations [][3]float64) []int {
	var firsts []int
	seen := map[[2]float64]bool{}
	for i, s := range stations {
		if place := [2]float64{s[0], s[1]}; !seen[place] {
			seen[place], firsts = true, append(firsts, i)
		}
	}
	return firsts
}

// Coordinate returns x, y or z of each station.
func Coordinate(stations [][3]float64, axis int) []float64 {
	values := make([]float64, len(stations))
	for i, s := range stations {
		values[i] = s[axis]
	}
	return values
}

// SquaredDistance is that on the map.
func SquaredDistance(a, b [3]float64) float64 {
	return (a[0]-b[0])*(a[0]-b[0]) + (a[1]-b[1])*(a[1]-b[1])
}
