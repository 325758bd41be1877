package photon

import (
	"cmp"
	"iter"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// A limit says how sharp a scene of non-negative light can be along one direction of a plane:
//
//	ratio·value ≤ mean of the two neighbours + rings·mean of the surroundings,
//
// all above the background. That is linear, so it holds for any scene if it holds throughout the PSF.
type limit struct {
	step         point
	ratio, rings float64
}

// newLimits returns those for next neighbours, and then for second ones.
func newLimits(psf Array, shape point) (limits []limit) {
	peak := psf.peak()
	at := func(p point) float64 {
		if v := psf.at(p); v > 0 {
			return v
		}
		return 0
	}
	faint := 1e-4 * at(peak) // Below that, a measured PSF is noise.
	var bright []point
	for i, v := range psf.Data {
		if v > faint*psf.Unit {
			bright = append(bright, psf.position(i))
		}
	}
	for distance := 1; distance <= 2; distance++ {
		for _, d := range []point{{0, 0, 1}, {0, 1, 0}, {0, 1, 1}, {0, 1, -1}} {
			l := limit{step: plus(point{}, d, distance)}
			sides := func(p point) float64 { return (at(plus(p, l.step, 1)) + at(plus(p, l.step, -1))) / 2 }
			// The square is the ratio of a Gaussian that is narrower by √2.
			l.ratio = square(sides(peak) / at(peak))
			for _, p := range bright {
				if excess := l.ratio*at(p) - sides(p); excess > faint && inside(psf.Shape, p, l.step) {
					// Twice, since rings may fall otherwise between the pixels.
					l.rings = max(l.rings, 2*excess/max(surroundings(shape, p, at), 1e-3*at(peak)))
				}
			}
			limits = append(limits, l)
		}
	}
	return limits
}

// inside reports whether both of p's neighbours lie in the shape.
func inside(shape, p, step point) bool {
	dx := max(step[2], -step[2])
	return p[1] >= step[1] && p[1]+step[1] < shape[1] && p[2] >= dx && p[2]+dx < shape[2]
}

// around yields the points near p in its plane, without p.
func around(shape, p point) iter.Seq[point] {
	radius := point{0, 3, 3}
	if shape[1] == 1 {
		radius = point{0, 0, 6}
	}
	return func(yield func(point) bool) {
		for d := range box(plus(point{1, 1, 1}, radius, 2)) {
			if d != radius && !yield(plus(plus(p, d, 1), radius, -1)) {
				return
			}
		}
	}
}

// surroundings returns the mean of the known values around p.
func surroundings(shape, p point, at func(point) float64) float64 {
	var sum, count float64
	for q := range around(shape, p) {
		if v := at(q); !math.IsNaN(v) {
			sum, count = sum+v, count+1
		}
	}
	return sum / max(count, 1)
}

// A screening is a search for outliers.
type screening struct {
	data       Array
	noise      Noise
	background func(index int) float64
	limits     []limit
	threshold  float64 // In standard deviations.
	found      map[int]bool
}

// Outliers returns the sorted indices of the values that break a limit. As in van Dokkum (2001), a track is
// found by its sharp flanks and peeled from the outside; the limits take the place of his fine-structure image.
func Outliers(data, psf Array, n Noise, background func(index int) float64) []int {
	const falseAlarms = 0.01 // In a whole array.
	if n.Gain == 0 && n.Intercept <= 0 {
		return nil // Nothing can be weighed against no noise.
	}
	s := screening{data, n, background, newLimits(psf, data.Shape), 0, map[int]bool{}}
	s.threshold = -distuv.UnitNormal.Quantile(falseAlarms / float64(len(s.limits)*len(data.Data)))
	s.findColumns()
	for suspects := s.suspects(); len(suspects) > 0; {
		suspects = s.convict(suspects)
	}
	return slices.Sorted(maps.Keys(s.found))
}

// at returns the value at p, or NaN if there is none or it is an outlier.
func (s *screening) at(p point) float64 {
	if v := s.data.at(p); math.IsNaN(v) || !s.found[s.data.index(p)] {
		return v
	}
	return math.NaN()
}

// sigma returns the noise at a level, which is at least that of a photon in four pixels.
func (s *screening) sigma(level float64) float64 {
	return math.Sqrt(max(s.noise.variance(level), square(s.noise.Gain)/4))
}

// suspects returns the values that stand out from their neighbours in a row or
// column by half of the threshold, and those on the rim. It is the one pass over all data.
func (s *screening) suspects() []int {
	shape, values, scale := s.data.Shape, s.data.Data, 1/s.data.Unit
	rows, width := shape[0]*shape[1], shape[2]
	parts := make([][]int, min(rows, pool.Workers()))
	limit := square(s.threshold)
	pool.Do(len(parts), func(part pool.Part) {
		for row := part.Index; row < rows; row += len(parts) {
			down := width
			if y := row % shape[1]; y == 0 || y == shape[1]-1 {
				down = 0
			}
			for x := range width {
				i, right := row*width+x, min(x, width-1-x, 1)
				v := values[i] * scale
				across, along := (values[i-right]+values[i+right])*scale/2, (values[i-down]+values[i+down])*scale/2
				variance := limit / 2 * (s.noise.Gain*v + s.noise.Intercept)
				if !(square(v-across) <= variance && square(v-along) <= variance) && !math.IsNaN(v) || right+down == 0 {
					parts[part.Index] = append(parts[part.Index], i)
				}
			}
		}
	})
	return slices.Concat(parts...)
}

// convict adds the outliers among the suspects, and returns their neighbours. The
// worst go first, since an outlier makes its neighbours look wrong the other way.
func (s *screening) convict(suspects []int) (next []int) {
	type charge struct {
		index int
		size  float64
	}
	var charges []charge
	for _, i := range suspects {
		if size := s.fault(s.data.position(i)); size > 0 {
			charges = append(charges, charge{i, size})
		}
	}
	slices.SortFunc(charges, func(a, b charge) int { return cmp.Or(cmp.Compare(b.size, a.size), a.index-b.index) })
	for _, c := range charges {
		if p := s.data.position(c.index); s.fault(p) > 0 {
			s.found[c.index] = true
			for d := range box(point{1, 3, 3}) {
				if q := plus(plus(p, d, 1), point{0, 1, 1}, -1); !math.IsNaN(s.at(q)) {
					next = append(next, s.data.index(q))
				}
			}
		}
	}
	slices.Sort(next)
	return slices.Compact(next)
}

// fault returns by how much an outlier at p is off, or 0 if it is none.
func (s *screening) fault(p point) (size float64) {
	v := s.at(p)
	if math.IsNaN(v) {
		return 0
	}
	floor := s.background(s.data.index(p))
	for _, l := range s.limits {
		before, after := plus(p, l.step, -1), plus(p, l.step, 1)
		a, b := s.at(before), s.at(after)
		if v > (a+b)/2 && s.tooSharp(p, l) {
			size = max(size, v-(a+b)/2)
		}
		// A hollow is no scene's if it goes below the background, or if its walls are too sharp.
		if wall := min(a, b); wall > v && wall-v > s.threshold*s.sigma(wall) {
			if floor-v > s.threshold*s.sigma(floor) || s.tooSharp(before, l) && s.tooSharp(after, l) {
				size = max(size, 0.9*(wall-v)) // In a tie, the walls are hot.
			}
		}
	}
	return size
}

// tooSharp reports whether the value at p is higher than the limit allows.
func (s *screening) tooSharp(p point, l limit) bool {
	floor := s.background(s.data.index(p))
	v, sides := s.at(p), max((s.at(plus(p, l.step, 1))+s.at(plus(p, l.step, -1)))/2, floor)
	excess := l.ratio*(v-floor) - (sides - floor)
	if !(excess > 0) {
		return false
	}
	// The mean of the noise there and at the limit allows for the skew of few counts, as a square root would.
	own := (s.sigma(v) + s.sigma(v-excess/l.ratio)) / 2
	if excess -= s.threshold * math.Sqrt(square(l.ratio*own)+square(s.sigma(sides))/2); excess <= 0 {
		return false
	}
	return excess > l.rings*max(surroundings(s.data.Shape, p, s.at)-floor, 0) && v-sides > isolation*s.roughness(p, l.step)
}

// isolation is how much sharper an outlier is than what lies around it. The
// far rings of a very bright star, which no PSF describes, are all alike.
const isolation = 4

// roughness returns the median size of the second differences around p, but for those that it is part of.
func (s *screening) roughness(p, step point) float64 {
	var sizes []float64
	for q := range around(s.data.Shape, p) {
		before, after := plus(q, step, -1), plus(q, step, 1)
		if d := s.at(q) - (s.at(before)+s.at(after))/2; !math.IsNaN(d) && before != p && after != p {
			sizes = append(sizes, math.Abs(d))
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	return quantile(sizes, 0.5)
}
