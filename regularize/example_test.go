package regularize_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// The proportions nearest to three noisy estimates.
func ExampleSimplex() {
	res, err := lsq.Solve(context.Background(),
		lsq.Problem{A: operators.Identity(3), B: []float64{0.8, 0.4, -0.1}, Constraint: regularize.Simplex{}},
		lsq.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", res.X)
	// Output: [0.70 0.30 0.00]
}

// The last datum is mostly noise, and fitting it would make the last unknown 10.
func ExampleDiscrepancy() {
	res, err := lsq.Solve(context.Background(),
		lsq.Problem{A: operators.Diagonal{1, 0.5, 0.001}, B: []float64{1, 0.5, 0.01}},
		lsq.Settings{Stop: regularize.Discrepancy{Sigma: 0.01}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.2f\n", res.Status, res.X)
	// Output: noise_level [1.00 1.00 0.00]
}
