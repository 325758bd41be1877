package testutil

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// RandomDense returns a seeded matrix of standard normal entries.
func RandomDense(rows, cols int, seed uint64) *mat.Dense {
	rng := rand.New(rand.NewPCG(seed, 1))
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, m)
	return m
}

// Times returns m·x, computed by gonum.
func Times(m mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(m, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// LeastSquares returns the shortest x that minimises ‖m x − b‖, from gonum's SVD.
func LeastSquares(t testing.TB, m mat.Matrix, b []float64) []float64 {
	t.Helper()
	var svd mat.SVD
	if !svd.Factorize(m, mat.SVDThin) {
		t.Fatal("the SVD failed")
	}
	var x mat.VecDense
	svd.SolveVecTo(&x, mat.NewVecDense(len(b), b), svd.Rank(1e-12))
	return x.RawVector().Data
}
