// Resistivity recovers clay over bedrock from a Wenner line, with no settings at all.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/resistivity"
)

const (
	clay, rock = 30.0, 200.0 // Ωm
	thickness  = 4.0         // m
	electrodes = 31
	spacing    = 2.0 // m
	noise      = 0.02
)

// potential is that of 1 A at a distance r: the source's own, and that of its images in the two boundaries.
func potential(r float64) float64 {
	reflection, sum := (rock-clay)/(rock+clay), 1/r
	for n := 1.0; n < 100; n++ {
		sum += 2 * math.Pow(reflection, n) / math.Hypot(r, 2*n*thickness)
	}
	return clay / (2 * math.Pi) * sum
}

func main() {
	random := rand.New(rand.NewPCG(1, 1))
	var survey resistivity.Survey
	for i := range electrodes {
		survey.Electrodes = append(survey.Electrodes, geo.RayPoint{X: spacing * float64(i)})
		for step := 1; i+3*step < electrodes; step++ {
			a := spacing * float64(step)
			resistance := 2 * (potential(a) - potential(2*a)) * (1 + noise*random.NormFloat64())
			survey.Readings = append(survey.Readings, resistivity.Reading{A: i, M: i + step, N: i + 2*step, B: i + 3*step, Value: resistance})
		}
	}

	res, err := resistivity.Invert(context.Background(), survey, resistivity.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d readings fit to %.1f%%; their error is estimated at %.1f%%\n", len(survey.Readings), 100*res.RMS, 100*res.Noise)
	for depth := 1.0; depth < 12; depth += 2 {
		cell, _ := res.Grid.Cell(geo.RayPoint{X: 30, Z: -depth})
		fmt.Printf("%2.0f m deep: %3.0f Ωm\n", depth, res.Resistivity[cell])
	}
}
