package scene

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cauchy/cauchy/operators"
)

// Sky returns the photons from a spiral galaxy and a star cluster, in size × size pixels.
func Sky(size int) []float64 {
	sky, n := make([]float64, size*size), float64(size)
	for i := range sky {
		x, y := float64(i%size)/n-0.38, float64(i/size)/n-0.58
		along, across := 0.85*x+0.53*y, 1.5*(0.85*y-0.53*x)
		r := math.Hypot(along, across)
		arms := math.Pow(math.Cos(math.Atan2(across, along)-2.6*math.Log(r+0.01)), 8)
		sky[i] = 6000*math.Exp(-r/0.02) + 2500*(0.12+arms*r/(r+0.03))*math.Exp(-r/0.12-math.Pow(r/0.33, 4))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for star := range 70 {
		x, y := 0.05+0.9*random.Float64(), 0.05+0.9*random.Float64()
		if star%2 == 0 {
			x, y = 0.74+0.07*random.NormFloat64(), 0.25+0.07*random.NormFloat64()
		}
		sky[int(clamp(y)*(n-1))*size+int(clamp(x)*(n-1))] += 3e3 * math.Pow(200, math.Pow(random.Float64(), 2))
	}
	return sky
}

// Cell returns the photons from filaments and hollow vesicles, in planes × size × size voxels
// that are 2.5 times as deep as they are wide.
func Cell(planes, size int) []float64 {
	const aspect = 2.5
	cell, n, depth := make([]float64, planes*size*size), float64(size), aspect*float64(planes)
	// glow spreads light over the eight voxels around a place.
	glow := func(z, y, x, photons float64) {
		z /= aspect
		for corner := range 8 {
			k, j, i := int(z)+corner>>2, int(y)+corner>>1&1, int(x)+corner&1
			if min(z, y, x) >= 0 && k < planes && max(i, j) < size {
				cell[(k*size+j)*size+i] += photons * (1 - math.Abs(z-float64(k))) * (1 - math.Abs(y-float64(j))) * (1 - math.Abs(x-float64(i)))
			}
		}
	}
	random := rand.New(rand.NewPCG(3, 4))
	for filament := range 11 {
		heading, bend, rise := 2*math.Pi*(float64(filament)+random.Float64())/11, 1.6*random.Float64()-0.8, 0.5*random.Float64()-0.25
		for t := 0.12; t < 1; t += 0.5 / n {
			sin, cos := math.Sincos(heading + bend*t)
			glow(depth*(0.5+rise*t), n*(0.5+0.42*t*sin), n*(0.5+0.42*t*cos), 2500)
		}
	}
	for range 6 {
		z, y, x := depth*(0.3+0.4*random.Float64()), n*(0.15+0.7*random.Float64()), n*(0.15+0.7*random.Float64())
		const points, radius = 600, 4.5
		for p := range points { // a Fibonacci lattice
			height := 1 - (2*float64(p)+1)/points
			sin, cos := math.Sincos(2 * math.Pi * math.Phi * float64(p))
			ring := radius * math.Sqrt(1-height*height)
			glow(z+radius*height, y+ring*sin, x+ring*cos, 1000)
		}
	}
	return cell
}

// Expose returns what a detector with one count for each photon records of a scene
// that has darkness around it, above an even background.
func Expose(photons []float64, shape []int, psf []float64, psfShape []int, background, readNoise float64) ([]float64, error) {
	blur, err := operators.Convolution(shape, psf, psfShape, operators.BoundaryZero)
	if err != nil {
		return nil, err
	}
	counts := make([]float64, len(photons))
	if err := blur.Apply(counts, photons); err != nil {
		return nil, err
	}
	source := rand.NewPCG(5, 6)
	for i, mean := range counts {
		counts[i] = distuv.Poisson{Lambda: mean + background, Src: source}.Rand()
	}
	AddNoise(counts, readNoise)
	return counts, nil
}
