// Migration images a sparse 2-D survey by Kirchhoff migration and by
// least-squares migration, and writes migration.png.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/regularize"
)

const shots, receivers, noise = 7, 31, 0.5

var (
	distances = axis{"Distance (m)", 121, 0, 10}
	depths    = axis{"Depth (m)", 100, 100, 5}
	times     = axis{"Time (s)", 500, 0, 0.002}
)

func main() {
	// The data come from a grid twice as fine as the image's.
	data, random := make([]float64, shots*receivers*times.n), rand.New(rand.NewPCG(1, 2))
	check(survey(2).Apply(data, reflectivity(2)))
	for i := range data {
		data[i] += noise * random.NormFloat64()
	}

	// Migration is the adjoint, here at the scale that fits the data best.
	a, truth := survey(1), reflectivity(1)
	migrated, predicted := make([]float64, len(truth)), make([]float64, len(data))
	check(a.Adjoint(migrated, data))
	check(a.Apply(predicted, migrated))
	floats.Scale(floats.Dot(predicted, data)/floats.Dot(predicted, predicted), migrated)

	res, err := lsq.Solve(context.Background(), lsq.Problem{A: a, B: data},
		lsq.Settings{Stop: regularize.Discrepancy{Sigma: noise}, MaxIterations: 100})
	check(err)

	percent := func(x []float64) float64 { return 100 * floats.Distance(x, truth, 2) / floats.Norm(truth, 2) }
	fmt.Printf("image error: migration %.0f%%, least squares %.0f%% after %d iterations (RMS misfit %.2f, noise %.2f)\n",
		percent(migrated), percent(res.X), res.Iterations, res.ResidualNorm/math.Sqrt(float64(len(data))), noise)
	middleShot := data[shots/2*receivers*times.n:][:receivers*times.n]
	check(save("migration.png", 2, 380, 200,
		panel{"Reflectivity", distances, depths, truth, 1},
		panel{"The middle shot", axis{"Receiver (m)", receivers, 0, 40}, times, middleShot, 20},
		panel{"Migration (the adjoint)", distances, depths, migrated, 0.3},
		panel{"Least-squares migration", distances, depths, res.X, 1}))
}

// survey returns the modelling operator, on the image's grid refined by a factor.
func survey(refine int) operators.Operator {
	wavelet, err := geo.Ricker(25, times.step)
	check(err)
	s := geo.KirchhoffSurvey{
		NX: distances.n * refine, DX: distances.step / float64(refine),
		NZ: depths.n * refine, DZ: depths.step / float64(refine), Z0: depths.first,
		Samples: times.n, Interval: times.step, Wavelet: wavelet, Velocity: 1800, Gradient: 0.8,
	}
	for i := range shots * receivers {
		s.Traces = append(s.Traces, geo.KirchhoffTrace{SourceX: 200 * float64(i/receivers), ReceiverX: 40 * float64(i%receivers)})
	}
	a, err := geo.Kirchhoff(s)
	check(err)
	return operators.Scale(1/float64(refine*refine), a)
}

// reflectivity has a dipping bed, an anticline and a faulted bed, each as sharp
// as the wavelet can resolve.
func reflectivity(refine int) []float64 {
	nz := depths.n * refine
	image := make([]float64, distances.n*refine*nz)
	for i := range image {
		x, z := float64(i/nz)*distances.step/float64(refine), depths.first+float64(i%nz)*depths.step/float64(refine)
		bed := func(depth float64) float64 {
			u := (z - depth) / 12
			return (1 - 2*u*u) * math.Exp(-u*u)
		}
		image[i] = bed(160+0.05*x) - bed(400-90*math.Exp(-(x-500)*(x-500)/6e4)) + bed(490+45*math.Floor(x/750))
	}
	return image
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
