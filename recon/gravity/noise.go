package gravity

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/pool"
)

const (
	patchStations = 64
	mostPatches   = 48
	leastNoise    = 1e-3 // of the anomaly's range: prisms model nothing more closely
)

// estimateNoise returns the standard deviation of the part of the anomaly that
// neighbouring stations do not share. Unlike differences, it needs no even
// spacing and is not misled by a field that curves between stations.
func estimateNoise(stations [][3]float64, anomaly []float64) float64 {
	places := distinct(stations) // A row that was copied would pass for a perfect repeat.
	slices.SortFunc(places, func(i, j int) int { return slices.Compare(stations[i][:], stations[j][:]) })
	variances := make([]float64, min(1+3*(len(places)-1)/patchStations, mostPatches))
	pool.Do(len(variances), func(part pool.Part) {
		// Steps of the golden ratio spread the patches over both axes of a grid.
		_, place := math.Modf(0.5 + float64(part.Index)*math.Phi)
		centre, nearest := stations[places[int(place*float64(len(places)))]], slices.Clone(places)
		slices.SortStableFunc(nearest, func(i, j int) int {
			return cmp.Compare(squaredDistance(stations[i], centre), squaredDistance(stations[j], centre))
		})
		patch, values := make([][3]float64, min(len(places), patchStations)), []float64(nil)
		for k := range patch {
			patch[k], values = stations[nearest[k]], append(values, anomaly[nearest[k]])
		}
		variances[part.Index] = patchVariance(patch, values)
	})
	local := slices.Clone(anomaly)
	if plane, err := newTrendBasis(stations, TrendLinear); err == nil {
		plane.remove(local)
	}
	return max(math.Sqrt(floats.Sum(variances)/float64(len(variances))), leastNoise*(floats.Max(local)-floats.Min(local)))
}

// patchVariance reads the values as a plane, plus the field of random sources at
// one depth, plus white noise, and returns the likeliest variance of that noise.
// The stations come in order of distance from the first.
func patchVariance(stations [][3]float64, values []float64) (variance float64) {
	plane, err := newTrendBasis(stations, TrendLinear)
	if err != nil {
		return 0
	}
	plane.remove(values)
	n := len(values)
	freedom, radius := float64(n-len(plane)), math.Sqrt(squaredDistance(stations[0], stations[n-1]))
	spacing := math.Sqrt(squaredDistance(stations[0], stations[min(4, n-1)]))
	best := math.Inf(1)
	// Sources shallower than the stations' spacing could not be told from noise.
	for depth := max(spacing, radius/32); depth <= 4*radius; depth *= 1.5 {
		var eigen mat.EigenSym
		if !eigen.Factorize(sourceCovariance(stations, depth, plane), true) {
			continue
		}
		var vectors mat.Dense
		var parts mat.VecDense
		eigen.VectorsTo(&vectors)
		parts.MulVec(vectors.T(), mat.NewVecDense(n, values))
		powers := eigen.Values(nil)
		for ratio := 1e-10; ratio < 1e3; ratio *= 1.3 { // of the noise's variance to the field's
			squares, logVolume := 0.0, -float64(len(plane))*math.Log(ratio)
			for k, power := range powers {
				power = max(power, 0) + ratio
				squares, logVolume = squares+parts.AtVec(k)*parts.AtVec(k)/power, logVolume+math.Log(power)
			}
			if cost := freedom*math.Log(squares) + logVolume; cost < best {
				best, variance = cost, ratio*squares/freedom
			}
		}
	}
	return variance
}

// sourceCovariance is that of the sources' field, once the plane is taken out.
func sourceCovariance(stations [][3]float64, depth float64, plane basis) *mat.SymDense {
	n := len(stations)
	c := mat.NewDense(n, n, nil)
	c.Apply(func(i, j int, _ float64) float64 {
		return depth / math.Sqrt(squaredDistance(stations[i], stations[j])+depth*depth)
	}, c)
	for range 2 {
		c = mat.DenseCopyOf(c.T())
		for i := range n {
			plane.remove(c.RawRowView(i))
		}
	}
	return mat.NewSymDense(n, c.RawMatrix().Data)
}
