package blind

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// disk returns the blur of a lens out of focus.
func disk(radius float64) Array {
	side := 2*int(math.Ceil(radius-0.5)) + 1
	k := newArray(side, side)
	for i := range k.Data {
		k.Data[i] = min(max(radius+0.5-math.Hypot(k.offset(i)), 0), 1)
	}
	return k.normalised()
}

// streak returns the blur of a steady movement, at an angle from the rows towards the columns.
func streak(length, angle float64) Array {
	sin, cos := math.Sincos(angle)
	half := max(length-1, 0) / 2
	k := newArray(2*int(math.Ceil(half*math.Abs(sin)))+1, 2*int(math.Ceil(half*math.Abs(cos)))+1)
	for i := range k.Data {
		dy, dx := k.offset(i)
		k.Data[i] = max(1-math.Hypot(max(math.Abs(dx*cos+dy*sin)-half, 0), dy*cos-dx*sin), 0)
	}
	return k.normalised()
}

// likeliest returns the parameter whose kernel is the likeliest.
func (s *stage) likeliest(parameters []float64, kernel func(float64) Array) float64 {
	likelihoods := make([]float64, len(parameters))
	pool.Do(len(parameters), func(part pool.Part) { likelihoods[part.Index] = s.likelihood(kernel(parameters[part.Index]), false) })
	return parameters[floats.MaxIdx(likelihoods)]
}

// bestDisk tries the small radii that a coarser level cannot show, and those near that level's best.
func (s *stage) bestDisk(coarser, limit float64) (radius float64, best candidate) {
	radii := []float64{1.5, 2, 2.5, 3}
	for _, change := range []float64{-0.6, -0.2, 0.2, 0.6} {
		if r := coarser*math.Sqrt2 + change; r > 3.1 && r < limit {
			radii = append(radii, r)
		}
	}
	radius = s.likeliest(radii, disk)
	radius = s.likeliest([]float64{radius - 0.15, radius, radius + 0.15}, disk)
	return radius, s.weigh(disk(radius))
}

// bestStreak searches from the straight movement that has a kernel's principal axis.
func (s *stage) bestStreak(k Array) candidate {
	along, _, angle := k.axes()
	length := math.Sqrt(12) * along
	for step := max(length/16, 1); step > 0.3; step /= 2 {
		length = s.likeliest([]float64{length - 2*step, length - step, length, length + step}, func(l float64) Array { return streak(l, angle) })
		turn := step / max(length, 1) / 2
		angle = s.likeliest([]float64{angle - turn, angle, angle + turn}, func(a float64) Array { return streak(length, a) })
	}
	return s.weigh(streak(length, angle))
}

func (s *stage) bestGaussian() candidate {
	sigma := s.likeliest([]float64{0.1, 0.6, 1, 1.5, 2.2, 3.3}, gaussian)
	if sigma > 1 {
		sigma = s.likeliest([]float64{sigma / 1.15, sigma, sigma * 1.15}, gaussian)
	}
	return s.weigh(gaussian(sigma))
}

func gaussian(sigma float64) Array {
	side := 2*int(math.Ceil(3*sigma)) + 1
	k := newArray(side, side)
	for i := range k.Data {
		k.Data[i] = math.Exp(-math.Pow(math.Hypot(k.offset(i))/sigma, 2) / 2)
	}
	return k.normalised()
}
