package grid

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/vecchia"
)

// A frame is the geometry of a survey, about its centroid.
type frame struct {
	centre    [3]float64
	low, high [3]float64    // of the stations, from the centre
	axes      [2][2]float64 // They make x and y uncorrelated, with unit variance. Zeros mean no regional slope.
	size      float64       // the side of a square of the same area
	spacing   float64
	count     int
}

func newFrame(s stations) (*frame, error) {
	f := &frame{count: len(s.places)}
	var along [3][]float64
	for axis := range along {
		for _, at := range s.places {
			along[axis] = append(along[axis], at[axis])
		}
		f.centre[axis] = stat.Mean(along[axis], nil)
		for i, v := range along[axis] {
			v -= f.centre[axis]
			along[axis][i], f.low[axis], f.high[axis] = v, min(f.low[axis], v), max(f.high[axis], v)
		}
	}
	x, y := along[0], along[1]
	xx, xy, yy := stat.Variance(x, nil), stat.Covariance(x, y, nil), stat.Variance(y, nil)
	const thinnest = 1e-3 // the least ratio of a map's width to its length
	across := yy - xy*xy/xx
	if !(math.Sqrt(xx*across) > thinnest*(xx+yy)) {
		return nil, errProfile
	}
	f.axes = [2][2]float64{{1 / math.Sqrt(xx), 0}, {-xy / xx / math.Sqrt(across), 1 / math.Sqrt(across)}}
	f.size = math.Sqrt(f.extent(0) * f.extent(1))
	f.spacing = max(typicalSpacing(onMap(f.local(s).places)), f.size/float64(f.count))
	return f, nil
}

// typicalSpacing is read from the gaps, so that readings crowded along lines do not shrink it. Among
// random stations one spacing apart, the median distance to the nearest is √(ln 2/π) spacings.
// Lines have about half their separation.
func typicalSpacing(places [][3]float64) float64 {
	random := rand.New(rand.NewPCG(5, 6))
	probes := make([][3]float64, 1001)
	for i := range probes {
		a, b, t := places[random.IntN(len(places))], places[random.IntN(len(places))], (1+2*random.Float64())/4
		probes[i] = [3]float64{a[0] + t*(b[0]-a[0]), a[1] + t*(b[1]-a[1])}
	}
	gaps := make([]float64, len(probes))
	vecchia.NewIndex(places).Each(probes, func(i int, near *vecchia.Neighbourhood) { gaps[i] = near.SquaredDistances[0] })
	return math.Sqrt(median(gaps) * math.Pi / math.Ln2)
}

func (f *frame) extent(axis int) float64 { return f.high[axis] - f.low[axis] }

func (f *frame) toLocal(at [3]float64) [3]float64 {
	return [3]float64{at[0] - f.centre[0], at[1] - f.centre[1], at[2] - f.centre[2]}
}

func (f *frame) local(s stations) stations {
	places := make([][3]float64, len(s.places))
	for i, at := range s.places {
		places[i] = f.toLocal(at)
	}
	s.places = places
	return s
}

// plane returns the terms of a regional plane, which are orthonormal over the stations.
func (f *frame) plane(at [3]float64) [3]float64 {
	return [3]float64{1, f.axes[0][0] * at[0], f.axes[1][0]*at[0] + f.axes[1][1]*at[1]}
}

func dot(a, b [3]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// regional returns the least-squares plane through all the frame's stations.
func (f *frame) regional(s stations) (plane [3]float64) {
	var norms [3]float64
	for i, at := range s.places {
		for k, term := range f.plane(at) {
			plane[k], norms[k] = plane[k]+term*(s.values[i]-s.values[0]), norms[k]+term*term
		}
	}
	for k := range plane {
		plane[k] /= norms[k]
	}
	plane[0] += s.values[0]
	return plane
}

// less returns the stations' values less a plane.
func (f *frame) less(plane [3]float64, s stations) []float64 {
	rest := make([]float64, len(s.values))
	for i, at := range s.places {
		rest[i] = s.values[i] - dot(plane, f.plane(at))
	}
	return rest
}
