package operators_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/operators"
)

// A running sum, whose adjoint is the running sum from the other end.
func ExampleFunc() {
	const n = 4
	integrate := operators.Func(n, n,
		func(dst, x []float64) error {
			sum := 0.0
			for i := range n {
				sum += x[i]
				dst[i] = sum
			}
			return nil
		},
		func(dst, y []float64) error {
			sum := 0.0
			for i := n - 1; i >= 0; i-- {
				sum += y[i]
				dst[i] = sum
			}
			return nil
		})
	norm, err := operators.Norm(integrate)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("dot test: %v, norm: %.4f\n", operators.DotTest(integrate), norm)
	// Output: dot test: <nil>, norm: 2.8794
}

func ExampleDotTest() {
	forgetful := func(dst, x []float64) error {
		dst[0] += 2 * x[0]
		return nil
	}
	fmt.Println(operators.DotTest(operators.Func(1, 1, forgetful, forgetful)))
	// Output: operators: dot test: Apply adds to dst instead of overwriting it; start with clear(dst)
}

// Two samples of a signal, above a penalty on its slope.
func ExampleVStack() {
	samples, err := operators.Restriction(3, []int{0, 2})
	if err != nil {
		log.Fatal(err)
	}
	slope, err := operators.Gradient(3)
	if err != nil {
		log.Fatal(err)
	}
	a, err := operators.VStack(samples, operators.Scale(5, slope))
	if err != nil {
		log.Fatal(err)
	}
	dense, err := operators.ToDense(a)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(dense))
	// Output:
	// ⎡ 1   0   0⎤
	// ⎢ 0   0   1⎥
	// ⎢-5   5   0⎥
	// ⎢ 0  -5   5⎥
	// ⎣ 0   0   0⎦
}
