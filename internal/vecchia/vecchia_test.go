package vecchia

import (
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

// It is exact if every earlier point is a neighbour, and for a Markov field on a line if those on both sides are.
func TestInverse(t *testing.T) {
	covariance := func(squared float64) float64 { return math.Exp(-math.Sqrt(squared)) }
	for _, c := range []struct {
		n, axes           int
		lambda, tolerance float64
	}{{width, 3, 0.1, 1e-6}, {300, 1, 1e-12, 1e-2}} {
		points, weights, x := make([][3]float64, c.n), make([]float64, c.n), vec.Normal(c.n, 1)
		for i := range points {
			vec.Uniform(points[i][:c.axes], uint64(i))
			weights[i] = float64(1 + i%3)
		}
		b, got := make([]float64, c.n), make([]float64, c.n)
		for i, p := range points {
			b[i] = c.lambda * x[i]
			for j, q := range points {
				b[i] += weights[i] * weights[j] * covariance(squaredDistance(p, q)) * x[j]
			}
		}
		inverse := New(points)
		inverse.Factor(covariance, weights, c.lambda)
		inverse.Apply(got, b)
		testutil.Close(t, "the solution", got, x, c.tolerance)
	}
}
