package krylov_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/krylov"
	"github.com/cauchy/cauchy/internal/testutil"
)

func times(m mat.Matrix) func(dst, x []float64) {
	return func(dst, x []float64) { copy(dst, testutil.Times(m, x)) }
}

func TestOneBasisSolvesForEveryShift(t *testing.T) {
	const n = 40
	a, b := testutil.RandomDense(n, 60, 1), vec.Normal(n, 2)
	var k mat.Dense
	k.Mul(a, a.T())
	var l krylov.Lanczos
	l.Start(b)
	for _, steps := range []int{7, n} {
		for l.Steps() < steps {
			l.Step(times(&k))
		}
		for _, lambda := range []float64{1e-3, 1, 100} {
			length, residual := l.Solve(lambda)
			y := make([]float64, n)
			l.Solution(y)
			testutil.Near(t, "the length", length, vec.Norm(y), 1e-12)
			shifted := testutil.Times(&k, y)
			if vec.AddScaled(shifted, lambda, y); steps == n {
				testutil.Close(t, "(K + λ)y", shifted, b, 1e-12)
				continue
			}
			vec.AddScaled(shifted, -1, b)
			testutil.Near(t, "the residual", residual, vec.Norm(shifted), 1e-9)
		}
	}
}

// The bidiagonal B of A has B Bᵀ for the tridiagonal of A Aᵀ.
func TestTheRecurrencesAgree(t *testing.T) {
	const unit = 4
	a, u := testutil.RandomDense(30, 20, 3), vec.Normal(30, 4)
	var k mat.Dense
	k.Mul(a, a.T())
	k.Scale(1.0/unit/unit, &k)
	krylov.Divide(u, vec.Norm(u))
	for _, normalize := range []bool{false, true} {
		p := krylov.Products{Apply: times(a), Adjoint: times(a.T()), Sum: func(v float64) float64 { return v }, Unit: unit, Work: make([]float64, 30)}
		g, l := p.Begin(slices.Clone(u), make([]float64, 20)), krylov.Lanczos{Forget: normalize}
		l.Start(u)
		for step, beta := 0, 0.0; step < 8; step++ {
			if l.Step(times(&k)); normalize {
				g.Normalize()
			}
			alpha := g.Alpha
			g.NextU()
			g.NextV()
			testutil.Close(t, "a row of T", []float64{l.Alpha[step], l.Beta[step]}, []float64{alpha*alpha + beta*beta, alpha * g.Beta}, 1e-11)
			beta = g.Beta
		}
	}
}
