package main

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
)

// A survey is a way of measuring an n×n picture.
type survey struct {
	name, picture string
	sigma         float64
	operator      func(n int) (operators.Operator, error)
}

var surveys = []survey{
	{"Gaussian blur", "house", 0.02, func(n int) (operators.Operator, error) { return blur(n, 1.6) }},
	{"40 X-ray views", "peppers", 0.005, func(n int) (operators.Operator, error) { return beam(n, 40, math.Pi) }},
	{"60 views over 120°", "house", 0.01, func(n int) (operators.Operator, error) { return beam(n, 60, 2*math.Pi/3) }},
	{"a fifth of the pixels", "boat", 0.01, func(n int) (operators.Operator, error) {
		return operators.Restriction(n*n, rand.New(rand.NewPCG(1, 2)).Perm(n * n)[:n*n/5])
	}},
	{"half the resolution", "monarch", 0.01, halved},
	{"a third of the cosines", "parrot", 0.02, cosines},
	{"noise alone", "starfish", 0.1, func(n int) (operators.Operator, error) { return operators.Identity(n * n), nil }},
}

func blur(n int, width float64) (operators.Operator, error) {
	var psf []float64
	for i := range 13 * 13 {
		y, x := float64(i/13-6)/width, float64(i%13-6)/width
		psf = append(psf, math.Exp(-(x*x+y*y)/2)/(2*math.Pi*width*width))
	}
	return operators.Convolution([]int{n, n}, psf, []int{13, 13}, operators.BoundaryReflect)
}

func beam(n, views int, span float64) (operators.Operator, error) {
	scan := geo.BeamScan{Rows: n, Cols: n, PixelSize: 2 / float64(n), Detectors: n * 3 / 2, DetectorSize: 2 / float64(n)}
	for v := range views {
		scan.Angles = append(scan.Angles, span*float64(v)/float64(views))
	}
	return geo.ParallelBeam(scan)
}

func halved(n int) (operators.Operator, error) {
	a, err := blur(n, 1)
	return keeping(a, err, func(row, col int) bool { return row%2 == 0 && col%2 == 0 }, n)
}

func cosines(n int) (operators.Operator, error) {
	a, err := operators.DCT(n, n)
	random := rand.New(rand.NewPCG(3, 4))
	return keeping(a, err, func(row, col int) bool { return row+col < n/4 || random.Float64() < 0.3 }, n)
}

// keeping returns the rows of a that lie at the chosen places of an n×n grid.
func keeping(a operators.Operator, err error, chosen func(row, col int) bool, n int) (operators.Operator, error) {
	var kept []int
	for i := range n * n {
		if chosen(i/n, i%n) {
			kept = append(kept, i)
		}
	}
	keep, keepErr := operators.Restriction(n*n, kept)
	if err = errors.Join(err, keepErr); err != nil {
		return nil, err
	}
	return operators.Product(keep, a)
}

// picture returns n×n pixels from the middle of a real one, mirrored as far as it takes.
func picture(name string, n int) ([]float64, error) {
	file, err := formats.Read(filepath.Join(os.Getenv("CAUCHY_DATA"), "deblur", name+".truth.png"))
	if err != nil {
		return nil, err
	}
	shape := file.Array.Shape
	place := func(i, length int) int {
		i = (i + max(length-n, 0)/2) % (2 * length)
		return min(i, 2*length-1-i)
	}
	pixels := make([]float64, n*n)
	for i := range pixels {
		pixels[i] = file.Array.Data[place(i/n, shape[0])*shape[1]+place(i%n, shape[1])]
	}
	return pixels, nil
}
