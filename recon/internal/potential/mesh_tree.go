package potential

import (
	"cmp"
	"math"
	"slices"
)

// A stationTree halves the stations again and again across their longer side (Bentley 1975).
type stationTree struct {
	stations [][3]float64
	mean     [3]float64
	side     float64 // the longer one of their box on the map
	halves   []*stationTree
}

// newStationTree reorders the stations, and splits any group larger than a leaf.
func newStationTree(stations [][3]float64, leaf int) *stationTree {
	t := &stationTree{stations: stations}
	low, high := stations[0], stations[0]
	for _, s := range stations {
		for axis, v := range s {
			low[axis], high[axis] = min(low[axis], v), max(high[axis], v)
			t.mean[axis] += v / float64(len(stations))
		}
	}
	axis := 0
	if high[1]-low[1] > high[0]-low[0] {
		axis = 1
	}
	if t.side = high[axis] - low[axis]; len(stations) > leaf {
		slices.SortFunc(stations, func(a, b [3]float64) int { return cmp.Compare(a[axis], b[axis]) })
		half := len(stations) / 2
		t.halves = []*stationTree{newStationTree(stations[:half], leaf), newStationTree(stations[half:], leaf)}
	}
	return t
}

// weigh returns the sums of the elevations over distance⁴, and of those weights. A group
// that is far from the place counts as if it were all at its mean (Barnes and Hut 1986).
func (t *stationTree) weigh(place [3]float64) (sum, weights float64) {
	const far = 6 // sides
	if d := SquaredDistance(t.mean, place); d > far*far*t.side*t.side+1e-12 {
		weights = float64(len(t.stations)) / (d * d)
		return weights * t.mean[2], weights
	}
	for _, half := range t.halves {
		s, w := half.weigh(place)
		sum, weights = sum+s, weights+w
	}
	if t.halves == nil {
		for _, s := range t.stations {
			d := SquaredDistance(s, place) + 1e-12
			sum, weights = sum+s[2]/(d*d), weights+1/(d*d)
		}
	}
	return sum, weights
}

// usualSpacing returns the median of the stations' spacing in groups of about a hundred, which are
// large enough to span several lines of a survey. It is infinite if there are too few groups to tell.
func usualSpacing(stations [][3]float64, profile bool) float64 {
	const group = 128
	var places [][3]float64
	for _, i := range Distinct(stations) {
		places = append(places, stations[i])
	}
	if len(places) <= 4*group {
		return math.Inf(1)
	}
	var spacings []float64
	for open := []*stationTree{newStationTree(places, group)}; len(open) > 0; open = append(open[1:], open[0].halves...) {
		if t := open[0]; t.halves == nil {
			across := float64(len(t.stations))
			if !profile {
				across = math.Sqrt(across)
			}
			spacings = append(spacings, t.side/(across-1))
		}
	}
	slices.Sort(spacings)
	return spacings[len(spacings)/2]
}
