// Custom-operator recovers a picture from a sixth of its frequencies, as in a fast MRI
// scan, and writes custom-operator.png. The scanner exists only as code, in scanner.go.
package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

const side, noise = 128, 0.02

func main() {
	random := rand.New(rand.NewPCG(1, 2))
	a, err := newScanner(side, paint(sensitivity), someFrequencies(random))
	check(err)
	check(operators.DotTest(a)) // says what is wrong, if anything is

	rows, cols := a.Dims()
	truth, data := paint(phantom), make([]float64, rows)
	check(a.Apply(data, truth))
	for i := range data {
		data[i] += noise * random.NormFloat64()
	}

	// Total variation favours flat regions, and Tune finds its weight from the data alone.
	prior := regularize.TotalVariation{Shape: []int{side, side}}
	res, err := regularize.Tune(context.Background(), lsq.Problem{A: a, B: data}, prior, nil, lsq.Settings{})
	check(err)

	// The usual quick picture takes the missing frequencies for zero.
	quick := make([]float64, cols)
	check(a.Adjoint(quick, data))
	floats.Div(quick, a.coil)
	floats.Div(quick, a.coil)

	percentOff := func(x []float64) float64 { return 100 * floats.Distance(x, truth, 2) / floats.Norm(truth, 2) }
	fmt.Printf("weight %.2g after %d products: %.1f%% off, where zero filling is %.1f%% off\n", res.Weight, res.Products, percentOff(res.X), percentOff(quick))
	check(draw("custom-operator.png", truth, quick, res.X))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
