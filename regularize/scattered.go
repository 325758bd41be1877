package regularize

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/trend"
)

const (
	neighbourhood      = 64 // Points: an eigendecomposition of this size takes a millisecond.
	mostNeighbourhoods = 48 // They hold enough points for an error of about 2%.
)

// EstimateScatteredNoise returns the standard deviation of the part of the values that
// neighbouring points (x, y) do not share. For points on a line, y is nil. Unlike
// differences, it needs no even spacing and is not misled by a field that curves
// between the points. Of values at one place, only the first counts.
//
// It is the nugget of geostatistics, by restricted maximum likelihood (Patterson and
// Thompson 1971). Each neighbourhood of 64 points is read as a plane, plus a random field
// with covariance 1/√(1 + distance²/range²), plus white noise. That field is smooth, as
// potential fields are, so whatever is rougher counts as noise.
func EstimateScatteredNoise(x, y, values []float64) (float64, error) {
	if len(y) == 0 {
		y = make([]float64, len(x))
	}
	if len(x) != len(values) || len(y) != len(values) {
		return 0, fmt.Errorf("regularize: EstimateScatteredNoise has %d values, but %d x and %d y", len(values), len(x), len(y))
	}
	var places []site
	for i, v := range values {
		if !vec.Finite(x[i]) || !vec.Finite(y[i]) || !vec.Finite(v) {
			return 0, fmt.Errorf("regularize: EstimateScatteredNoise has the value %v at (%v, %v), index %d", v, x[i], y[i], i)
		}
		places = append(places, site{x[i], y[i], v})
	}
	// A row that was copied would pass for a perfect repeat.
	byPlace := func(a, b site) int { return cmp.Or(cmp.Compare(a.x, b.x), cmp.Compare(a.y, b.y)) }
	slices.SortStableFunc(places, byPlace)
	if places = slices.CompactFunc(places, func(a, b site) bool { return byPlace(a, b) == 0 }); len(places) < 5 {
		return 0, fmt.Errorf("regularize: EstimateScatteredNoise needs values at 5 or more places, and has %d", len(places))
	}
	deviations := make([]float64, min(1+3*(len(places)-1)/neighbourhood, mostNeighbourhoods))
	pool.Do(len(deviations), func(part pool.Part) {
		// Steps of the golden ratio spread the neighbourhoods over both axes of a grid.
		_, place := math.Modf(0.5 + float64(part.Index)*math.Phi)
		deviations[part.Index] = nugget(nearestSites(places, places[int(place*float64(len(places)))]))
	})
	return vec.Norm(deviations) / math.Sqrt(float64(len(deviations))), nil
}

type site struct{ x, y, value float64 }

func (s site) distance(to site) float64 { return math.Hypot(s.x-to.x, s.y-to.y) }

// nearestSites returns a neighbourhood, in order of distance from its centre.
func nearestSites(places []site, centre site) (near []site) {
	var distances []float64
	for _, s := range places {
		d := s.distance(centre)
		i := len(near)
		for i > 0 && d < distances[i-1] {
			i--
		}
		if i < neighbourhood {
			kept := min(len(near)+1, neighbourhood)
			near, distances = slices.Insert(near, i, s)[:kept], slices.Insert(distances, i, d)[:kept]
		}
	}
	return near
}

// nugget returns the likeliest deviation of the white noise in a neighbourhood.
func nugget(near []site) (deviation float64) {
	n := len(near)
	x, y, values := make([]float64, n), make([]float64, n), make([]float64, n)
	for i, s := range near {
		x[i], y[i], values[i] = s.x, s.y, s.value
	}
	plane := trend.Polynomials(x, y, 1)
	plane.Remove(values)
	size := vec.Norm(values)
	if size == 0 {
		return 0
	}
	floats.Scale(1/size, values)
	freedom, radius, spacing := float64(n-len(plane)), near[0].distance(near[n-1]), near[0].distance(near[4])
	best := math.Inf(1)
	// A field whose range is shorter than the spacing could not be told from noise.
	for reach := max(spacing/radius, 1.0/32); reach <= 4; reach *= 1.5 {
		var eigen mat.EigenSym
		if !eigen.Factorize(fieldCovariance(near, reach*radius, plane), true) {
			continue
		}
		var vectors mat.Dense
		var parts mat.VecDense
		eigen.VectorsTo(&vectors)
		parts.MulVec(vectors.T(), mat.NewVecDense(n, values))
		powers := eigen.Values(nil)
		for ratio := 1e-10; ratio < 1e3; ratio *= 1.3 { // Of the noise's variance to the field's.
			squares, logVolume := 0.0, -float64(len(plane))*math.Log(ratio)
			for k, power := range powers {
				power = max(power, 0) + ratio
				squares, logVolume = squares+parts.AtVec(k)*parts.AtVec(k)/power, logVolume+math.Log(power)
			}
			if cost := freedom*math.Log(squares) + logVolume; cost < best {
				best, deviation = cost, size*math.Sqrt(ratio*squares/freedom)
			}
		}
	}
	return deviation
}

// fieldCovariance is that of the random field with the given range, once the plane is taken out.
func fieldCovariance(near []site, reach float64, plane trend.Basis) *mat.SymDense {
	n := len(near)
	c := mat.NewDense(n, n, nil)
	c.Apply(func(i, j int, _ float64) float64 { return 1 / math.Hypot(1, near[i].distance(near[j])/reach) }, c)
	for range 2 {
		c = mat.DenseCopyOf(c.T())
		for i := range n {
			plane.Remove(c.RawRowView(i))
		}
	}
	return mat.NewSymDense(n, c.RawMatrix().Data)
}
