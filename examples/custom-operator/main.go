// Custom-operator recovers sharp pulses from a sensor that is slow to forget
// them, and writes custom-operator.png. The sensor exists only as code.
package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// A sensor reads y[i] = x[i] + memory·y[i-1]. Three methods make it an Operator.
type sensor struct {
	samples int
	memory  float64
}

func (s sensor) Dims() (rows, cols int) { return s.samples, s.samples }

func (s sensor) Apply(dst, x []float64) error {
	level := 0.0
	for i, v := range x {
		level = v + s.memory*level
		dst[i] = level
	}
	return nil
}

// Adjoint is the same filter, run backwards in time.
func (s sensor) Adjoint(dst, y []float64) error {
	level := 0.0
	for i, v := range slices.Backward(y) {
		level = v + s.memory*level
		dst[i] = level
	}
	return nil
}

func main() {
	const samples, noise = 200, 0.03
	a := sensor{samples: samples, memory: 0.9}
	if err := operators.DotTest(a); err != nil { // says what is wrong, if anything is
		log.Fatal(err)
	}

	pulses, readings := make([]float64, samples), make([]float64, samples)
	pulses[20], pulses[70], pulses[76], pulses[130], pulses[150] = 1, 0.8, 0.5, 1.2, 0.3
	if err := a.Apply(readings, pulses); err != nil {
		log.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range readings {
		readings[i] += noise * random.NormFloat64()
	}

	// Knowing that no pulse is negative keeps most of the noise out.
	problem := lsq.Problem{A: a, B: readings, Constraint: regularize.NonNegative{}}
	res, err := lsq.Solve(context.Background(), problem, lsq.Settings{})
	if err != nil {
		log.Fatal(err)
	}

	fmt.Printf("%s after %d iterations; the pulse of 1.2 reads %.2f\n", res.Status, res.Iterations, res.X[130])
	if err := draw(readings, res.X); err != nil {
		log.Fatal(err)
	}
}

func draw(readings, pulses []float64) error {
	curve := func(y []float64) (points plotter.XYs) {
		for i, v := range y {
			points = append(points, plotter.XY{X: float64(i), Y: v})
		}
		return points
	}
	p := plot.New()
	p.X.Label.Text, p.Legend.Top = "sample", true
	if err := plotutil.AddLines(p, "recovered pulses", curve(pulses), "readings", curve(readings)); err != nil {
		return err
	}
	return p.Save(480, 200, "custom-operator.png")
}
