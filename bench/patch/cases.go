package main

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
)

// side is that of every picture, in pixels.
const side = 128

var shape = []int{side, side}

// A trial is a picture seen through an operator, with white noise.
type trial struct {
	operator, picture string
	sigma             float64
}

// problem returns the trial's problem, with an operator that tells nothing about itself.
func (t trial) problem(data string) (_ lsq.Problem, truth []float64, err error) {
	if truth, err = picture(data, t.picture); err != nil {
		return lsq.Problem{}, nil, err
	}
	a, err := forward(data, t.operator, t.picture)
	if err != nil {
		return lsq.Problem{}, nil, err
	}
	rows, cols := a.Dims()
	b := make([]float64, rows)
	err = a.Apply(b, truth)
	vec.AddScaled(b, t.sigma, vec.Normal(rows, uint64(len(t.operator+t.picture))))
	return lsq.Problem{A: operators.Func(rows, cols, a.Apply, a.Adjoint), B: b}, truth, err
}

// picture returns the middle of a photograph, or a phantom of flat ellipses.
func picture(data, name string) (pixels []float64, err error) {
	if seed, ok := phantoms[name]; ok {
		return phantom(seed, strings.HasPrefix(name, "soft")), nil
	}
	name, inDisc := strings.CutSuffix(name, " in a disc")
	file, err := formats.Read(filepath.Join(data, "deblur", name+".truth.png"))
	if err != nil {
		return nil, err
	}
	rows, cols := file.Array.Shape[0], file.Array.Shape[1]
	for i := range side {
		pixels = append(pixels, file.Array.Data[((rows-side)/3+i)*cols+(cols-side)/2:][:side]...)
	}
	for i := range pixels {
		if inDisc && math.Hypot(float64(i/side-side/2), float64(i%side-side/2)) > 0.4*side {
			pixels[i] = 0
		}
	}
	return pixels, nil
}

var phantoms = map[string]uint64{"phantom 1": 1, "soft phantom 1": 2, "phantom 2": 3, "soft phantom 2": 4}

// phantom returns flat ellipses. Soft ones have edges a pixel wide.
func phantom(seed uint64, soft bool) []float64 {
	pixels, rng := make([]float64, side*side), rand.New(rand.NewPCG(seed, 2))
	for k := range 10 {
		y, x, size := side*(0.3+0.4*rng.Float64()), side*(0.3+0.4*rng.Float64()), side*0.4/float64(k+1)
		sin, cos := math.Sincos(math.Pi * rng.Float64())
		level := rng.Float64()
		for i := range pixels {
			dy, dx := float64(i/side)-y, float64(i%side)-x
			cover := min(max(size-math.Hypot(cos*dx+sin*dy, 1.5*(cos*dy-sin*dx))+0.5, 0), 1)
			if !soft {
				cover = math.Round(cover)
			}
			pixels[i] += cover * (level - pixels[i])
		}
	}
	return pixels
}

func forward(data, name, picture string) (operators.Operator, error) {
	const n = side * side
	rng := rand.New(rand.NewPCG(3, 4))
	switch name {
	case "shake":
		if strings.Contains(picture, " ") {
			picture = "boat"
		}
		psf, err := formats.Read(filepath.Join(data, "deblur", picture+".psf.npy"))
		if err != nil {
			return nil, err
		}
		return operators.Convolution(shape, psf.Array.Data, psf.Array.Shape, operators.BoundaryReflect)
	case "gaussian":
		return gaussian(1.6)
	case "zoom2":
		return zoom(2)
	case "zoom3":
		return zoom(3)
	case "ct30":
		return scan(30, math.Pi)
	case "ct60":
		return scan(60, math.Pi)
	case "wedge":
		return scan(45, 0.7*math.Pi)
	case "mask20":
		return operators.Restriction(n, rng.Perm(n)[:n/5])
	case "mask50":
		return operators.Restriction(n, rng.Perm(n)[:n/2])
	case "fourier":
		return fourierLines(rng)
	}
	return operators.Identity(n), nil
}

func gaussian(width float64) (operators.Operator, error) {
	const size = 11
	psf, sum := make([]float64, size*size), 0.0
	for i := range psf {
		r := math.Hypot(float64(i/size-size/2), float64(i%size-size/2)) / width
		psf[i] = math.Exp(-r * r / 2)
		sum += psf[i]
	}
	vec.Scale(psf, 1/sum, psf)
	return operators.Convolution(shape, psf, []int{size, size}, operators.BoundaryReflect)
}

// zoom blurs, and keeps one pixel in factor².
func zoom(factor int) (operators.Operator, error) {
	return sampled(func() (operators.Operator, error) { return gaussian(0.45 * float64(factor)) },
		func(i int) bool { return i/side%factor == 1 && i%side%factor == 1 })
}

// fourierLines keeps the low rows of the spectrum, and a fifth of the others.
func fourierLines(rng *rand.Rand) (operators.Operator, error) {
	lines := rng.Perm(side)[:side/5]
	return sampled(func() (operators.Operator, error) { return operators.Fourier(shape...) },
		func(i int) bool { row := i / side % side; return row < 8 || slices.Contains(lines, row) })
}

func sampled(whole func() (operators.Operator, error), keep func(row int) bool) (operators.Operator, error) {
	a, err := whole()
	if err != nil {
		return nil, err
	}
	rows, _ := a.Dims()
	var kept []int
	for i := range rows {
		if keep(i) {
			kept = append(kept, i)
		}
	}
	restriction, err := operators.Restriction(rows, kept)
	if err != nil {
		return nil, err
	}
	return operators.Product(restriction, a)
}

func scan(views int, arc float64) (operators.Operator, error) {
	s := geo.BeamScan{Rows: side, Cols: side, PixelSize: 2.0 / side, Detectors: side * 3 / 2, DetectorSize: 2.0 / side}
	for v := range views {
		s.Angles = append(s.Angles, arc*float64(v)/float64(views))
	}
	return geo.ParallelBeam(s)
}
