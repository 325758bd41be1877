package dc

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
)

func sorted(points []Point) []Point {
	return slices.SortedStableFunc(slices.Values(points), func(p, q Point) int { return cmp.Compare(p[0], q[0]) })
}

// HasBoreholes reports whether some electrode is more nearly above another than any slope allows.
func HasBoreholes(electrodes []Point) bool {
	const steepest = 5 // 79°
	points := sorted(electrodes)
	for i := 1; i < len(points); i++ {
		if math.Abs(points[i][1]-points[i-1][1]) > steepest*(points[i][0]-points[i-1][0]) {
			return true
		}
	}
	return false
}

// IsLevel reports whether all points have one elevation.
func IsLevel(points []Point) bool {
	return !slices.ContainsFunc(points, func(p Point) bool { return p[1] != points[0][1] })
}

// A Profile is the ground's surface, straight between its points and level beyond them.
type Profile struct {
	// Tape is each point's distance along the ground. It starts at the first X.
	X, Z, Tape []float64
}

// NewProfile takes points whose first coordinate is horizontal or, if taped, along the ground.
func NewProfile(points []Point, taped bool) (Profile, error) {
	var p Profile
	points = slices.Compact(sorted(points))
	for i, point := range points {
		x, tape := point[0], point[0]
		if i > 0 {
			step, rise := point[0]-points[i-1][0], point[1]-points[i-1][1]
			switch {
			case step == 0:
				return p, fmt.Errorf("the ground has two elevations at %g m", x)
			case taped && math.Abs(rise) >= step:
				return p, fmt.Errorf("the elevation changes by %.4g m in the %.4g m along the ground before %g m", rise, step, x)
			case taped:
				x = p.X[i-1] + math.Sqrt(step*step-rise*rise)
			default:
				tape = p.Tape[i-1] + math.Hypot(step, rise)
			}
		}
		p.X, p.Z, p.Tape = append(p.X, x), append(p.Z, point[1]), append(p.Tape, tape)
	}
	if p.X == nil {
		return p, errors.New("the topography has no points")
	}
	return p, nil
}

// at returns the point at v on the given scale, which is X or Tape.
func (p Profile) at(scale []float64, v float64) Point {
	i := sort.SearchFloat64s(scale, v)
	if i == 0 || i == len(scale) {
		i = max(i-1, 0)
		return Point{p.X[i] + v - scale[i], p.Z[i]}
	}
	t := (scale[i] - v) / (scale[i] - scale[i-1])
	return Point{p.X[i] + t*(p.X[i-1]-p.X[i]), p.Z[i] + t*(p.Z[i-1]-p.Z[i])}
}

// Drape lays the electrodes on the ground. Their positions, plus shift, are horizontal or, if taped, along it.
func (s *Survey) Drape(ground Profile, taped bool, shift float64) {
	scale, beyond := ground.X, 0
	if taped {
		scale = ground.Tape
	}
	first, last := scale[0], scale[len(scale)-1]
	for i, e := range s.Electrodes {
		v, rounding := e[0]+shift, (last-first)/100
		if v < first-rounding || v > last+rounding {
			beyond++
		}
		s.Electrodes[i] = ground.at(scale, v)
	}
	if beyond > 0 {
		s.Warnf("%d electrodes lie beyond the ends of the topography, where the ground was taken for level", beyond)
	}
	s.AddSurface(ground)
}

// AddSurface makes the surface of the ground's points and, unless they are in boreholes, the electrodes.
func (s *Survey) AddSurface(ground Profile) {
	var electrodes []Point
	if !HasBoreholes(s.Electrodes) {
		electrodes = slices.CompactFunc(sorted(s.Electrodes), func(p, q Point) bool { return p[0] == q[0] })
	}
	s.Surface = slices.Clone(electrodes)
	for i, x := range ground.X {
		// A point that all but coincides with an electrode would make a cliff of their rounding.
		if n := len(electrodes); n > 1 {
			k := min(max(sort.Search(n, func(k int) bool { return electrodes[k][0] >= x }), 1), n-1)
			if left, right := electrodes[k-1][0], electrodes[k][0]; min(math.Abs(x-left), math.Abs(x-right)) < (right-left)/4 {
				continue
			}
		}
		s.Surface = append(s.Surface, Point{x, ground.Z[i]})
	}
	s.Surface = sorted(s.Surface)
}

// AlongLine returns the distances along a line of places on a map, from the end nearer to the first.
// It refuses places that make no line.
func (s *Survey) AlongLine(east, north []float64) ([]float64, error) {
	const slightBend, sharpBend = 1.01, 1.1 // the way through the places, over the distance between the ends
	distance := func(i, j int) float64 { return math.Hypot(east[i]-east[j], north[i]-north[j]) }
	order := make([]int, len(east))
	for i := range order {
		order[i] = i
	}
	from := func(i int) func(a, b int) int {
		return func(a, b int) int { return cmp.Compare(distance(i, a), distance(i, b)) }
	}
	end := slices.MaxFunc(order, from(0))
	start := slices.MaxFunc(order, from(end))
	slices.SortStableFunc(order, from(start))
	along := make([]float64, len(east))
	for k := 1; k < len(order); k++ {
		along[order[k]] = along[order[k-1]] + distance(order[k-1], order[k])
	}
	switch way, straight := slices.Max(along), distance(start, end); {
	case way > sharpBend*straight:
		return nil, errors.New("the electrodes do not lie on one line, and three-dimensional surveys are not supported")
	case way > slightBend*straight:
		s.Warnf("the line is crooked, %.4g m long between ends %.4g m apart, and was straightened", way, straight)
	}
	return along, nil
}

// coverBoreholes puts the ground at 0 over boreholes that have no surface and reach no higher, as pyGIMLi does.
func (s *Survey) coverBoreholes() {
	if s.Surface != nil || !HasBoreholes(s.Electrodes) || slices.ContainsFunc(s.Electrodes, func(e Point) bool { return e[1] > 0 }) {
		return
	}
	points := sorted(s.Electrodes)
	s.Surface = slices.Compact([]Point{{points[0][0], 0}, {points[len(points)-1][0], 0}})
	if !slices.ContainsFunc(points, func(e Point) bool { return e[1] == 0 }) {
		s.Warnf("the ground over the boreholes was taken to be level, at an elevation of 0")
	}
}
