package vecchia

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/testutil"
)

// With fewer points than a row holds, nothing is approximate.
func TestLikelihoodAndKrigingMatchADenseSolve(t *testing.T) {
	const n = 20
	random := rand.New(rand.NewPCG(1, 1))
	points, x := make([][3]float64, n+1), make([]float64, n)
	for i := range points {
		points[i], x[i%n] = [3]float64{random.Float64(), random.Float64()}, random.NormFloat64()
	}
	entries := func(i, j int32) float64 {
		return math.Exp(-math.Sqrt(squaredDistance(points[(i+n+1)%(n+1)], points[(j+n+1)%(n+1)])))
	}
	c, cross := mat.NewDense(n, n, nil), make([]float64, n)
	for i := range int32(n) {
		cross[i] = entries(Place, i)
		for j := range int32(n) {
			c.Set(int(i), int(j), entries(i, j))
		}
	}
	v := New(points[:n])
	v.FactorEntries(entries, 0)
	misfit, logDet := v.Likelihood(x)
	solved, white, got := testutil.LeastSquares(t, c, x), make([]float64, n), make([]float64, n)
	testutil.Close(t, "the likelihood", []float64{n * misfit, n * logDet}, []float64{dot(x, solved), math.Log(mat.Det(c))}, 1e-6)
	v.Whiten(white, x)
	v.WhitenAdjoint(got, white)
	testutil.Close(t, "UᵀU x", got, solved, 1e-6)

	var mean, variance float64
	NewIndex(points[:n]).Each(points[n:], func(_ int, near *Neighbourhood) { mean, variance = near.Krige(entries, x) })
	testutil.Close(t, "kriging", []float64{mean, variance}, []float64{dot(cross, solved), 1 - dot(cross, testutil.LeastSquares(t, c, cross))}, 1e-6)
}
