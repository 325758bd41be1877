package scene

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// StarFluxes are the photons of a [StarField]'s stars, in equal numbers.
var StarFluxes = [...]float64{1e3, 1e4, 1e5, 1e6}

// A StarField describes a square exposure of stars, each drawn from Moffat's formula at a position
// between pixels. Zero values mean 16 stars on a loose grid of 96², a FWHM of 4, β = 3 and a gain of 1.
type StarField struct {
	Side, Stars int
	FWHM, Beta  float64

	Scattered bool // The stars are at random, and may blend.
	ToTheEdge bool // The grid's outer stars are within 3 pixels of the frame.

	Sky, Slope, Galaxy float64 // Photons: everywhere, more in each column, and at a spiral's centre.
	Gain, ReadNoise    float64 // Units for a photon, and photons.
	White              bool    // There is only read noise.
	Seed               uint64
}

// A StarExposure is a picture of a [StarField], and its truth, in the same units.
type StarExposure struct {
	Side         int
	Data, Smooth []float64 // Smooth is the sharp scene without its stars.
	noise        []float64
	stars        []fieldStar
}

type fieldStar struct {
	row, col, flux float64
	class          int
}

// Moffat returns the field's PSF, moved by parts of a pixel, and its side.
func (f StarField) Moffat(down, across float64) (psf []float64, side int) {
	fwhm, beta := cmp.Or(f.FWHM, 4), cmp.Or(f.Beta, 3)
	const radius = 12
	core := fwhm * fwhm / 4 / (math.Pow(2, 1/beta) - 1)
	for i := -radius; i <= radius; i++ {
		for j := -radius; j <= radius; j++ {
			y, x := float64(i)-down, float64(j)-across
			psf = append(psf, math.Pow(1+(y*y+x*x)/core, -beta))
		}
	}
	floats.Scale(1/floats.Sum(psf), psf)
	return psf, 2*radius + 1
}

// Expose takes the picture.
func (f StarField) Expose() StarExposure {
	n, count, gain := cmp.Or(f.Side, 96), cmp.Or(f.Stars, 16), cmp.Or(f.Gain, 1)
	random := rand.New(rand.NewPCG(f.Seed, 1))
	e := StarExposure{Side: n, Data: make([]float64, n*n), Smooth: make([]float64, n*n), noise: make([]float64, n*n)}
	psf, side := f.Moffat(0, 0)
	spread := func(psf []float64, row, col int, flux float64) {
		for k, v := range psf {
			if i, j := row+k/side-side/2, col+k%side-side/2; i >= 0 && i < n && j >= 0 && j < n {
				e.Data[i*n+j] += flux * v
			}
		}
	}
	for i := -side / 2; i < n+side/2; i++ {
		for j := -side / 2; j < n+side/2; j++ {
			galaxy := 0.0
			if y, x := float64(i-n/2), float64(j-n/2); f.Galaxy > 0 {
				galaxy = f.Galaxy * math.Exp(-math.Hypot(y/1.3, x)*8/float64(n)) * (1 + 0.4*math.Cos(2*math.Atan2(y, x)-math.Hypot(y, x)/4))
				spread(psf, i, j, galaxy)
			}
			if i >= 0 && i < n && j >= 0 && j < n {
				e.Data[i*n+j] += f.Sky + f.Slope*float64(j)
				e.Smooth[i*n+j] = gain * (galaxy + f.Sky + f.Slope*float64(j))
			}
		}
	}
	across := int(math.Ceil(math.Sqrt(float64(count))))
	place := func(k int) float64 {
		switch {
		case f.Scattered:
			return random.Float64() * float64(n-1)
		case f.ToTheEdge:
			return float64(k*(n-4))/float64(across-1) + 3*random.Float64()
		}
		return (float64(k)+0.5)*float64(n)/float64(across) + 4*random.Float64() - 2
	}
	for k, order := range random.Perm(max(count, 0)) {
		class := order % len(StarFluxes)
		s := fieldStar{place(k / across), place(k % across), gain * StarFluxes[class], class}
		moved, _ := f.Moffat(s.row-math.Round(s.row), s.col-math.Round(s.col))
		spread(moved, int(math.Round(s.row)), int(math.Round(s.col)), StarFluxes[class])
		e.stars = append(e.stars, s)
	}
	for i, mean := range e.Data {
		v := mean
		if !f.White && mean > 0 {
			v = distuv.Poisson{Lambda: mean, Src: random}.Rand()
		}
		e.Data[i] = gain * (v + f.ReadNoise*random.NormFloat64())
		e.noise[i] = e.Data[i] - gain*mean
	}
	return e
}

// A Photometry scores a restoration by the stars that have no other within 6 pixels.
type Photometry struct {
	// Flux and Core are the mean shares of each of the StarFluxes within 3 and 1.5 pixels.
	Flux, Core [len(StarFluxes)]float64
	// Sky is the scatter of the error more than 6 pixels from any star, over the data's noise there.
	Sky float64
}

// Measure scores a restoration.
func (e StarExposure) Measure(restored []float64) (p Photometry) {
	const apart = 6
	near, counts := make([]bool, len(restored)), [len(StarFluxes)]float64{}
	for _, s := range e.stars {
		alone := !slices.ContainsFunc(e.stars, func(t fieldStar) bool { return t != s && math.Hypot(t.row-s.row, t.col-s.col) < apart })
		for i := max(int(s.row)-apart, 0); i <= min(int(s.row)+apart+1, e.Side-1); i++ {
			for j := max(int(s.col)-apart, 0); j <= min(int(s.col)+apart+1, e.Side-1); j++ {
				k, distance := i*e.Side+j, math.Hypot(float64(i)-s.row, float64(j)-s.col)
				share := (restored[k] - e.Smooth[k]) / s.flux
				if near[k] = near[k] || distance <= apart; alone && distance <= 3 {
					p.Flux[s.class] += share
				}
				if alone && distance <= 1.5 {
					p.Core[s.class] += share
				}
			}
		}
		if alone {
			counts[s.class]++
		}
	}
	floats.Div(p.Flux[:], counts[:])
	floats.Div(p.Core[:], counts[:])
	var errs, noise []float64
	for k, v := range restored {
		if !near[k] {
			errs, noise = append(errs, v-e.Smooth[k]), append(noise, e.noise[k])
		}
	}
	p.Sky = stat.StdDev(errs, nil) / stat.StdDev(noise, nil)
	return p
}
