package lsq_test

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// blurredBlocks returns a problem of total variation with a lopsided PSF that sums to 2.
func blurredBlocks(shape, psfShape []int, channels int, boundary operators.Boundary) lsq.Problem {
	psf := vec.Normal(conv.Size(psfShape), 1)
	var sum float64
	for i, v := range psf {
		psf[i], sum = v*v, sum+v*v
	}
	vec.Scale(psf, 2/sum, psf)
	one := testutil.Must(operators.Convolution(shape, psf, psfShape, boundary))
	a := testutil.Must(operators.BlockDiagonal(slices.Repeat([]operators.Operator{one}, channels)...))
	model, _ := boundary.ModelShape(shape, psfShape)
	rows, cols := a.Dims()
	truth, b, width := make([]float64, cols), make([]float64, rows), model[len(model)-1]
	for j := range truth {
		truth[j] = float64((j%width/4 + j/width/5) % 3)
	}
	_ = a.Apply(b, truth)
	for i, v := range vec.Normal(rows, 2) {
		b[i] = math.Abs(b[i] + 0.1*v)
	}
	return lsq.Problem{A: a, B: b, Penalties: []lsq.Penalty{regularize.TotalVariation{Weight: 0.1, Shape: model, Channels: channels}}}
}

func TestSpectralADMMFindsTheGeneralMinimum(t *testing.T) {
	weigh := func(p *lsq.Problem, weight func(i int) float64) {
		p.Weights = make([]float64, len(p.B))
		for i := range p.B {
			if p.Weights[i] = weight(i); i%7 == 3 {
				p.Weights[i], p.B[i] = 0, math.NaN()
			}
		}
	}
	even := func(int) float64 { return 3 }
	variants := []func(*lsq.Problem){
		func(*lsq.Problem) {},
		func(p *lsq.Problem) { p.Damp, p.Constraint = 0.3, regularize.Box{Min: 0.2, Max: 1.7} },
		func(p *lsq.Problem) { weigh(p, func(i int) float64 { return 0.5 + float64(i%5) }) },
		func(p *lsq.Problem) {
			vec.Clamp(p.B, 0.5, 3.5)
			weigh(p, even)
			p.Misfit, p.Constraint = regularize.Clipped{Min: 0.5, Max: 3.5}, regularize.NonNegative{}
		},
		func(p *lsq.Problem) { weigh(p, even); p.B[5], p.Misfit = 30, regularize.Huber{Threshold: 0.3} },
		func(p *lsq.Problem) {
			p.Misfit, p.Constraint = regularize.Poisson{Background: 0.1}, regularize.NonNegative{}
		},
	}
	for g, grid := range [][2][]int{{{12, 16}, {3, 4}}, {{37}, {6}}, {{9, 1, 11}, {2, 1, 3}}, {{4, 5, 9}, {2, 3, 1}}} {
		for boundary := operators.BoundaryUnknown; boundary <= operators.BoundaryZero; boundary++ {
			for v, vary := range variants {
				if (g > 0 || testing.Short()) && (g+v+int(boundary))%4 != 0 {
					continue
				}
				name, p := fmt.Sprint(grid, boundary, v), blurredBlocks(grid[0], grid[1], 1+g%3, boundary)
				vary(&p)
				got := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{}))
				p.A = opaque(p.A)
				want := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Method: lsq.ADMM{}}))
				if got.Method != "admm+fft" || got.Status != lsq.Converged {
					t.Errorf("%s: %s ended with %v at %g", name, got.Method, got.Status, got.Optimality)
				}
				testutil.Near(t, name, got.Objective, want.Objective, 2e-4)
			}
		}
	}
}

func TestSpectralADMMResumesOnAnyWorkers(t *testing.T) {
	defer pool.SetWorkers(0)
	p := blurredBlocks([]int{130, 140}, []int{3, 4}, 1, operators.BoundaryReflect)
	solve := func(workers, iterations int, path string) []float64 {
		pool.SetWorkers(workers)
		return testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{MaxIterations: iterations, Checkpoint: path})).X
	}
	path := filepath.Join(t.TempDir(), "state")
	solve(1, 5, path)
	testutil.Close(t, "x", solve(3, 12, path), solve(2, 12, ""), 0)
}

func TestSpectralADMMFollowsTheWeight(t *testing.T) {
	p := blurredBlocks([]int{20, 24}, []int{3, 4}, 2, operators.BoundaryReflect)
	c := testutil.Must(lsq.Continue(p, lsq.Settings{}))
	_, _, err := c.Advance(t.Context(), 20)
	testutil.OK(t, errors.Join(err, c.SetWeight(0, 0.7)))
	got, status, err := c.Advance(t.Context(), 5000)
	if err != nil || status != lsq.Converged {
		t.Fatal(status, err)
	}
	p.A, p.Penalties[0] = opaque(p.A), regularize.TotalVariation{Weight: 0.7, Shape: []int{20, 24}, Channels: 2}
	testutil.Near(t, "objective", got.Objective, testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{})).Objective, 2e-4)
}

// A factored operator inverts its normal matrix densely, unless it declines.
type factored struct {
	operators.Operator
	declines bool
}

func (f factored) NormalInverse(l operators.Operator, rho float64) (operators.Operator, error) {
	if f.declines {
		return nil, errors.ErrUnsupported
	}
	a := testutil.Must(operators.ToDense(testutil.Must(operators.VStack(f.Operator, operators.Scale(math.Sqrt(rho), l)))))
	var normal mat.Dense
	normal.Mul(a.T(), a)
	if err := normal.Inverse(&normal); err != nil {
		return nil, err
	}
	return operators.Matrix(&normal)
}

func (f factored) Inverse(operators.Operator) (operators.Operator, error) {
	_, n := f.Dims()
	return operators.Identity(n), nil
}

func TestADMMTakesAnExactStepThatIsOffered(t *testing.T) {
	p := blurredBlocks([]int{40}, []int{9}, 1, operators.BoundaryZero)
	blur := opaque(p.A)
	p.Weights, p.Constraint = slices.Repeat([]float64{5}, 40), regularize.NonNegative{}
	p.A = factored{blur, true}
	want := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{}))
	if want.Method == "admm" {
		t.Error("an operator that declines changed the default")
	}
	for _, settings := range []lsq.Settings{{}, {Preconditioner: factored{Operator: blur}}} {
		if p.A = (factored{Operator: blur}); settings.Preconditioner != nil {
			p.A = blur
		}
		got := testutil.Must(lsq.Solve(t.Context(), p, settings))
		testutil.Near(t, "objective", got.Objective, want.Objective, 2e-4)
		if got.Method != "admm" || got.Status != lsq.Converged || got.Products > 4*got.Iterations {
			t.Errorf("%s: %v after %d iterations and %d products", got.Method, got.Status, got.Iterations, got.Products)
		}
	}
}
