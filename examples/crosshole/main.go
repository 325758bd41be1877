// Crosshole maps the rock between two boreholes from the times that sound takes
// to cross it.
//
// A ray's time is the sum over cells of its length there times their slowness,
// so the survey is a sparse matrix with a row for each ray.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/regularize"
)

const (
	side  = 40   // m each way, with a source and a receiver at each metre of depth
	noise = 3e-5 // s
)

func main() {
	// The times come from finer cells than those that are solved for.
	times := make([]float64, side*side)
	if err := rays(3*side).Apply(times, slowness(3*side)); err != nil {
		log.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 1))
	for i := range times {
		times[i] += noise * random.NormFloat64()
	}

	// Start from uniform rock, and stop once the times fit as well as they were measured.
	start := slices.Repeat([]float64{1.0 / 2000}, side*side)
	res, err := lsq.Solve(context.Background(),
		lsq.Problem{A: rays(side), B: times},
		lsq.Settings{Start: start, Stop: regularize.Discrepancy{Sigma: noise}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s fits %d rays to %.3f ms in %d iterations\n", res.Method, len(times), 1e3*res.ResidualNorm/side, res.Iterations)
	fmt.Printf("the velocity's RMS error falls from %.0f to %.0f m/s\n", velocityError(start), velocityError(res.X))
}

// rays returns the survey on n × n cells.
func rays(n int) operators.Operator {
	edges := make([]float64, n+1)
	for i := range edges {
		edges[i] = side * float64(i) / float64(n)
	}
	survey := geo.RaySurvey{Grid: geo.RayGrid{X: edges, Depth: edges}}
	for from := 0.5; from < side; from++ {
		for to := 0.5; to < side; to++ {
			survey.Sources = append(survey.Sources, geo.RayPoint{Z: -from})
			survey.Receivers = append(survey.Receivers, geo.RayPoint{X: side, Z: -to})
		}
	}
	lengths, err := geo.StraightRayMatrix(survey) // a *sparse.CSR
	if err != nil {
		log.Fatal(err)
	}
	a, err := operators.Matrix(lengths)
	if err != nil {
		log.Fatal(err)
	}
	return a
}

// slowness returns the truth on n × n cells: a fast lens above a slow one.
func slowness(n int) []float64 {
	s := make([]float64, n*n)
	for i := range s {
		x, z := (float64(i%n)+0.5)/float64(n), (float64(i/n)+0.5)/float64(n)
		lens := func(x0, z0 float64) float64 { return math.Exp(-math.Pow(math.Hypot((x-x0)/0.2, (z-z0)/0.11), 4)) }
		s[i] = 1 / (2000 + 300*lens(0.38, 0.32) - 300*lens(0.62, 0.68))
	}
	return s
}

func velocityError(found []float64) float64 {
	sum := 0.0
	for i, s := range slowness(side) {
		d := 1/found[i] - 1/s
		sum += d * d
	}
	return math.Sqrt(sum) / side
}
