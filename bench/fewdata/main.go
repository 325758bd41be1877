// Command fewdata races lsq.DualNewton against the primal methods, on problems with
// far fewer data than unknowns. It prints products with A and milliseconds.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

const (
	side     = 64
	unknowns = side * side
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// potential returns the field at the top of a square of sources: severely ill-posed.
func potential(data int) operators.Operator {
	a := mat.NewDense(data, unknowns, nil)
	a.Apply(func(i, j int, _ float64) float64 {
		x, z := side*float64(i)/float64(data)-float64(j%side), float64(j/side)+1
		return z / (x*x + z*z)
	}, a)
	return must(operators.Matrix(a))
}

// gaussian returns a matrix of compressed sensing: well conditioned.
func gaussian(data int) operators.Operator {
	return must(operators.Matrix(mat.NewDense(data, unknowns, vec.Normal(data*unknowns, 1))))
}

// blurredSamples returns a blur, seen at random pixels: mildly ill-posed, with cheap products.
func blurredSamples(data int) operators.Operator {
	psf := make([]float64, 15*15)
	for k := range psf {
		x, y := float64(k%15-7), float64(k/15-7)
		psf[k] = math.Exp(-(x*x + y*y) / 18)
	}
	blur := must(operators.Convolution([]int{side, side}, psf, []int{15, 15}, operators.BoundaryPeriodic))
	return must(operators.Product(must(operators.Restriction(unknowns, rand.New(rand.NewPCG(1, 2)).Perm(unknowns)[:data])), blur))
}

func main() {
	truth, depth := make([]float64, unknowns), make(operators.Diagonal, unknowns)
	for j := range truth {
		x, z := float64(j%side), float64(j/side)
		if depth[j] = 1 / math.Sqrt(1+z); math.Hypot(x-20, z-12) < 7 || math.Hypot(x-45, z-25) < 10 {
			truth[j] = 1
		}
	}
	fmt.Println("| operator | data | problem | primal | dual |\n|---|---|---|---|---|")
	for _, o := range []struct {
		name string
		make func(int) operators.Operator
	}{{"potential", potential}, {"blurred samples", blurredSamples}, {"Gaussian", gaussian}} {
		for _, data := range []int{128, 512} {
			p := lsq.Problem{A: o.make(data), B: make([]float64, data)}
			must(0, p.A.Apply(p.B, truth))
			sigma := 0.01 * vec.Norm(p.B) / math.Sqrt(float64(data))
			vec.AddScaled(p.B, sigma, vec.Normal(data, 3))
			race(fmt.Sprintf("%s | %d", o.name, data), p, depth, sigma)
		}
	}
}

func race(name string, free lsq.Problem, l operators.Diagonal, sigma float64) {
	ctx, bounded := context.Background(), free
	bounded.Constraint = regularize.Box{Max: 1}
	weight := must(regularize.Tune(ctx, free, regularize.Tikhonov{L: l}, regularize.Discrepancy{Sigma: sigma, Tau: 1.1}, lsq.Settings{Method: lsq.DualNewton{}})).Weight
	tikhonov := regularize.Tikhonov{Weight: weight, L: l}
	solve := func(p lsq.Problem, penalties ...lsq.Penalty) func(lsq.Method) lsq.Result {
		p.Penalties = penalties
		return func(m lsq.Method) lsq.Result { return must(lsq.Solve(ctx, p, lsq.Settings{Method: m})) }
	}
	tune := func(p lsq.Problem, rule regularize.WeightRule) func(lsq.Method) lsq.Result {
		return func(m lsq.Method) lsq.Result {
			return must(regularize.Tune(ctx, p, tikhonov, rule, lsq.Settings{Method: m})).Result
		}
	}
	for _, c := range []struct {
		name   string
		primal lsq.Method
		run    func(lsq.Method) lsq.Result
	}{
		{"damping", lsq.LSQR{}, solve(free, regularize.Tikhonov{Weight: weight / 3})},
		{"diagonal", lsq.LSQR{}, solve(free, tikhonov)},
		{"bounds", lsq.ProjectedCG{}, solve(bounded, tikhonov)},
		{"L1", lsq.FISTA{}, solve(free, tikhonov, regularize.L1{Weight: weight * weight})},
		{"Tune, Discrepancy with Tau", lsq.LSQR{}, tune(free, regularize.Discrepancy{Sigma: sigma, Tau: 1.01})},
		{"Tune, Discrepancy", lsq.LSQR{}, tune(free, regularize.Discrepancy{Sigma: sigma})},
		{"Tune, default rule", lsq.LSQR{}, tune(free, nil)},
		{"Tune, bounds, Discrepancy with Tau", lsq.ProjectedCG{}, tune(bounded, regularize.Discrepancy{Sigma: sigma, Tau: 1.01})},
		{"Tune, bounds, Discrepancy", lsq.ProjectedCG{}, tune(bounded, regularize.Discrepancy{Sigma: sigma})},
		{"Tune, bounds, default rule", lsq.ProjectedCG{}, tune(bounded, nil)},
	} {
		fmt.Printf("| %s | %s |", name, c.name)
		for _, m := range []lsq.Method{c.primal, lsq.DualNewton{}} {
			began := time.Now()
			res := c.run(m)
			fmt.Printf(" %d, %d ms, %v, misfit %.3fσ |", res.Products, time.Since(began).Milliseconds(), res.Status, res.ResidualNorm/sigma/math.Sqrt(float64(len(free.B))))
		}
		fmt.Println()
	}
}
