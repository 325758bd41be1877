package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cauchy/cauchy/regularize"
)

// A field describes a simulated exposure. Light is in photons, and lengths are in pixels.
type field struct {
	name             string
	shape            [3]int
	psf              profile
	sky              float64
	vignetting       float64 // The share of the sky that the corners lose.
	tilt             float64 // The share by which it rises from side to side.
	stars            int
	brightest        float64 // The stars' fluxes are even in the logarithm, over three decades.
	galaxy           float64 // The peak of an exponential disc, whose scale is a twelfth of the side.
	gain, read, bias float64 // In the data's units. Without a gain, the noise is the read noise alone.
	resampled        bool    // Whether it is shifted by a fifth of a pixel, by linear interpolation.
	gaps             float64 // The share that is missing.
}

// A profile is a PSF as a function of the distances along the axis and from it.
type profile func(z, r float64) float64

func gaussian(fwhm float64) profile {
	return func(z, r float64) float64 { return math.Exp2(-4 * (r*r + z*z/4) / (fwhm * fwhm)) }
}

func moffat(fwhm float64) profile {
	return func(_, r float64) float64 { return math.Pow(1+4*(math.Exp2(0.4)-1)*r*r/(fwhm*fwhm), -2.5) }
}

func airy(fwhm float64) profile {
	return func(_, r float64) float64 {
		x := 3.233*r/fwhm + 1e-9
		return math.Pow(2*math.J1(x)/x, 2)
	}
}

// beam keeps its light in every plane, as a widefield microscope's PSF does.
func beam(z, r float64) float64 {
	width := 1.5 + z*z/2
	return math.Exp(-r*r/(2*width)) / width
}

const reach = 20 // Of a PSF.

// stamp calls add with the light of a unit star, which is off the centre by dy and dx, at each offset.
func (f field) stamp(dy, dx float64, add func(z, y, x int, v float64)) {
	depth, height := min(f.shape[0]-1, 8), min(f.shape[1]-1, reach)
	var values []float64
	total := 0.0
	for z := -depth; z <= depth; z++ {
		for y := -height; y <= height; y++ {
			for x := -reach; x <= reach; x++ {
				v := f.psf(float64(z), math.Hypot(float64(y)-dy, float64(x)-dx))
				values, total = append(values, v), total+v
			}
		}
	}
	for i, v := range values {
		rows, width := 2*height+1, 2*reach+1
		add(i/width/rows-depth, i/width%rows-height, i%width-reach, v/total)
	}
}

// expose returns an exposure, and its true background.
func (f field) expose(rng *rand.Rand) (e regularize.Exposure, background []float64) {
	nz, ny, nx := f.shape[0], f.shape[1], f.shape[2]
	e.Shape, e.PSFShape = f.shape[:], []int{2*min(nz-1, 8) + 1, 2*min(ny-1, reach) + 1, 2*reach + 1}
	f.stamp(0, 0, func(_, _, _ int, v float64) { e.PSF = append(e.PSF, v) })
	unit := f.gain
	if unit == 0 {
		unit = 1
	}
	for i := range nz * ny * nx {
		y, x := (float64(i/nx%ny)+0.5)/float64(ny)-0.5, (float64(i%nx)+0.5)/float64(nx)-0.5
		sky := f.sky * (1 + f.tilt*x - 2*f.vignetting*(x*x+y*y))
		background = append(background, unit*sky+f.bias)
		e.Data = append(e.Data, sky+f.galaxy*math.Exp(-12*math.Sqrt(x*x+y*y+1e-3)))
	}
	for range f.stars {
		z0, y0, x0, flux := rng.IntN(nz), rng.IntN(ny), rng.IntN(nx), f.brightest*math.Pow(1e-3, rng.Float64())
		f.stamp(float64(min(ny-1, 1))*(rng.Float64()-0.5), rng.Float64()-0.5, func(z, y, x int, v float64) {
			if z, y, x = z+z0, y+y0, x+x0; min(z, y, x) >= 0 && z < nz && y < ny && x < nx {
				e.Data[(z*ny+y)*nx+x] += flux * v
			}
		})
	}
	for i, v := range e.Data {
		if f.gain > 0 {
			v = f.gain * distuv.Poisson{Lambda: v, Src: rng}.Rand()
		}
		if e.Data[i] = v + f.bias + f.read*rng.NormFloat64(); rng.Float64() < f.gaps {
			e.Data[i] = math.NaN()
		}
	}
	if f.resampled {
		resample(e.Data, nx)
		resample(e.PSF, 2*reach+1)
	}
	return e, background
}

const shift = 0.2

func resample(picture []float64, width int) {
	for _, step := range []int{1, width} {
		for i := range len(picture) - step {
			if step > 1 || (i+1)%width != 0 {
				picture[i] += shift * (picture[i+step] - picture[i])
			}
		}
	}
}

// variance returns the true one at a signal.
func (f field) variance(signal float64) float64 {
	v := regularize.Detector{Gain: f.gain, ReadNoise: f.read, Offset: f.bias}.Variance(signal)
	if f.resampled {
		const kept = 1 - 2*shift*(1-shift) // Along each axis.
		v *= kept * kept
	}
	return v
}

// damage adds hot pixels and tracks of 10 to 1000 times the local noise, and a column of 3 times. It returns their indices.
func (f field) damage(data []float64, rng *rand.Rand) map[int]bool {
	hit, ny, nx := map[int]bool{}, f.shape[1], f.shape[2]
	add := func(i int, size float64) {
		if !hit[i] && !math.IsNaN(data[i]) {
			hit[i] = true
			data[i] += size * (math.Sqrt(f.variance(data[i])) + f.gain)
		}
	}
	for k := range 30 {
		z, y, x, size := rng.IntN(f.shape[0]), rng.IntN(ny), rng.IntN(nx), 10*math.Pow(100, rng.Float64())
		dy, dx := math.Sincos(math.Pi * rng.Float64())
		for t := range 1 + k%2*rng.IntN(12) {
			if y, x := y+int(float64(t)*dy), x+int(float64(t)*dx); y < ny && x >= 0 && x < nx {
				add((z*ny+y)*nx+x, size)
			}
		}
	}
	for i := nx / 5; i < len(data) && ny > 1 && f.shape[0] == 1; i += nx {
		add(i, 3)
	}
	return hit
}
