// Custom-operator recovers sharp pulses from a sensor that is slow to forget
// them, and writes custom-operator.png. The sensor exists only as code.
package main

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/cauchy/cauchy/internal/figure"
	"github.com/cauchy/cauchy/internal/scene"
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
	scene.AddNoise(readings, noise)

	// Knowing that no pulse is negative keeps most of the noise out.
	problem := lsq.Problem{A: a, B: readings, Constraint: regularize.NonNegative{}}
	res, err := lsq.Solve(context.Background(), problem, lsq.Settings{})
	if err != nil {
		log.Fatal(err)
	}

	fmt.Printf("%s after %d iterations; the pulse of 1.2 reads %.2f\n", res.Status, res.Iterations, res.X[130])
	err = figure.Write("custom-operator.png", 2,
		figure.Chart{Title: "Readings", XLabel: "sample", Curves: []figure.Curve{{Y: readings}}},
		figure.Chart{Title: "Pulses", XLabel: "sample", Curves: []figure.Curve{
			{Name: "recovered", Y: res.X}, {Name: "truth", Y: pulses, Dashed: true},
		}})
	if err != nil {
		log.Fatal(err)
	}
}
