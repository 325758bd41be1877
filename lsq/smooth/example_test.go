package smooth_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/lsq/smooth"
	"github.com/cauchy/cauchy/operators"
)

func ExampleLeastSquares() {
	p, err := smooth.LeastSquares(lsq.Problem{A: operators.Diagonal{1, 2}, B: []float64{4, 5}, Damp: 1})
	if err != nil {
		log.Fatal(err)
	}
	result, err := optimize.Minimize(p, []float64{0, 0}, nil, &smooth.Nesterov{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", result.X)
	// Output: [2.0000 2.0000]
}

// Plain descent runs into a saddle, and perturbed descent leaves it.
func ExampleClassify() {
	p := optimize.Problem{
		Func: func(x []float64) float64 { return x[0]*x[0]/2 + math.Pow(x[1], 4)/4 - x[1]*x[1]/2 },
		Grad: func(g, x []float64) { g[0], g[1] = x[0], x[1]*x[1]*x[1]-x[1] },
	}
	for _, method := range []optimize.Method{&smooth.FixedStep{}, &smooth.Perturbed{}} {
		result, err := optimize.Minimize(p, []float64{4, 0}, nil, method)
		if err != nil {
			log.Fatal(err)
		}
		point, err := smooth.Classify(p, result.X)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v, with curvatures from %.2f to %.2f\n", point.Kind, point.Least, point.Greatest)
	}
	// Output:
	// saddle, with curvatures from -1.00 to 1.00
	// minimum, with curvatures from 1.00 to 2.00
}
