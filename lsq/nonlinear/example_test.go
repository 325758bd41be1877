package nonlinear_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
)

func valley(x []float64) ([]float64, operators.Operator, error) {
	jacobian, err := operators.Matrix(mat.NewDense(2, 2, []float64{-20 * x[0], 10, -1, 0}))
	return []float64{10 * (x[1] - x[0]*x[0]), 1 - x[0]}, jacobian, err
}

func ExampleSolve() {
	res, err := nonlinear.Solve(context.Background(),
		nonlinear.Problem{Model: valley}, nonlinear.Settings{Start: []float64{-1.2, 1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.4f\n", res.Status, res.X)
	// Output: converged at [1.0000 1.0000]
}

func ExampleTaylorTest() {
	fmt.Println(nonlinear.TaylorTest(valley, []float64{-1.2, 1}))
	// Output: <nil>
}
