// Crosshole maps the rock between two boreholes from the times that sound takes
// to cross it, and writes crosshole.png.
//
// A ray's time is the sum over cells of its length there times their slowness,
// so the survey is a sparse matrix with a row for each ray.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/internal/figure"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

const (
	n     = 40   // 1 m cells each way, with a source and a receiver at each depth
	noise = 0.03 // ms
)

func main() {
	a, err := operators.Matrix(rays())
	if err != nil {
		log.Fatal(err)
	}
	truth := scene.Lenses(n) // km/s, which is m/ms
	times := make([]float64, n*n)
	if err := a.Apply(times, reciprocal(truth)); err != nil {
		log.Fatal(err)
	}
	scene.AddNoise(times, noise)

	// Start from uniform rock, and stop once the times fit as well as they were measured.
	res, err := lsq.Solve(context.Background(),
		lsq.Problem{A: a, B: times},
		lsq.Settings{Start: slices.Repeat([]float64{0.5}, n*n), Stop: regularize.Discrepancy{Sigma: noise}})
	if err != nil {
		log.Fatal(err)
	}

	fmt.Printf("%s fits %d rays to %.3f ms in %d iterations\n", res.Method, len(times), res.ResidualNorm/n, res.Iterations)
	if err := figure.Write("crosshole.png", 2, section("Truth", truth), section("Recovered", reciprocal(res.X))); err != nil {
		log.Fatal(err)
	}
}

// rays walks from each source to each receiver in short steps. The steps that
// fall in one cell are duplicate entries, which add up.
func rays() *sparse.COO {
	const steps = 4 * n
	lengths := sparse.NewCOO(n*n, n*n, nil, nil, nil)
	for source := range n {
		for receiver := range n {
			drop := float64(receiver - source)
			for step := range steps {
				t := (float64(step) + 0.5) / steps
				x, z := t*n, float64(source)+0.5+t*drop
				lengths.Set(source*n+receiver, int(z)*n+int(x), math.Hypot(n, drop)/steps)
			}
		}
	}
	return lengths
}

func reciprocal(values []float64) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = 1 / v
	}
	return out
}

func section(title string, velocity []float64) figure.Panel {
	return figure.HeatMap{
		Title: title, XLabel: "distance (m)", YLabel: "depth (m)", Unit: "velocity (km/s)",
		Rows: n, Cols: n, Data: velocity, Min: 1.7, Max: 2.3, Diverging: true,
	}
}
