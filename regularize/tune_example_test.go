package regularize_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// blurredWave returns 1000 samples of a wave, averaged over 5 and given noise of 0.05.
func blurredWave() lsq.Problem {
	a, err := operators.Convolution([]int{1000}, []float64{0.2, 0.2, 0.2, 0.2, 0.2}, []int{5}, operators.BoundaryReflect)
	if err != nil {
		log.Fatal(err)
	}
	wave, b := make([]float64, 1000), make([]float64, 1000)
	for i := range wave {
		wave[i] = math.Sin(float64(i) / 5)
	}
	if err := a.Apply(b, wave); err != nil {
		log.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range b {
		b[i] += 0.05 * random.NormFloat64()
	}
	return lsq.Problem{A: a, B: b}
}

// Cross-validation finds how smooth the answer should be, with no noise level given.
func ExampleTune() {
	gradient, err := operators.Gradient(1000)
	if err != nil {
		log.Fatal(err)
	}
	res, err := regularize.Tune(context.Background(), blurredWave(), regularize.Tikhonov{L: gradient}, regularize.GCV{}, lsq.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("weight %.1f, residual %.2f a datum\n", res.Weight, res.ResidualNorm/math.Sqrt(1000))
	// Output: weight 0.4, residual 0.04 a datum
}

// The iteration stops by itself, with no noise level given.
func ExampleWhiteness() {
	res, err := lsq.Solve(context.Background(), blurredWave(), lsq.Settings{Stop: regularize.Whiteness{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v, residual %.2f a datum\n", res.Status, res.ResidualNorm/math.Sqrt(1000))
	// Output: noise_level, residual 0.04 a datum
}

// The data decide the first unknown, and the damping the second.
func ExampleUncertainty() {
	posterior, err := regularize.Uncertainty(context.Background(),
		lsq.Problem{A: operators.Diagonal{10, 0.1}, Damp: 1},
		regularize.Sampling{Samples: 1000}, lsq.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("standard deviation %.1f, resolution %.2f\n", posterior.StdDev, posterior.Resolution)
	// Output: standard deviation [0.1 1.0], resolution [0.99 0.01]
}
