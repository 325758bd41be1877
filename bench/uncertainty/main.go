// Uncertainty measures regularize.Uncertainty's sampling, with its own choice of
// preconditioner and with the columns only scaled.
//
//	go run ./bench/uncertainty -side 150 -samples 100
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"time"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

func main() {
	side := flag.Int("side", 150, "the root of the number of unknowns")
	samples := flag.Int("samples", 100, "the number of samples")
	flag.Parse()
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name    string
		problem lsq.Problem
	}{
		{"minimum-curvature gridding", gridding(*side, random)},
		{"well conditioned", scattered(*side**side, 1, random)},
		{"the same in units up to 30 apart", scattered(*side**side, 30, random)},
	} {
		var scaled []float64
		for _, p := range []precond.Preconditioner{precond.Jacobi{}, nil} {
			iterations, began := 0, time.Now()
			posterior := must(regularize.Uncertainty(context.Background(), c.problem, regularize.Sampling{Samples: *samples},
				lsq.Settings{Preconditioner: p, Observer: func(p lsq.Progress) { iterations += min(p.Iteration, 1) }}))
			fmt.Printf("%-34s %-15T %8d iterations %7.2f s %s", c.name, p, iterations, time.Since(began).Seconds(), posterior.Warning)
			if scaled == nil {
				scaled = posterior.StdDev
			} else {
				fmt.Printf(" differs by %.1e", floats.Distance(scaled, posterior.StdDev, 2)/floats.Norm(scaled, 2))
			}
			fmt.Println()
		}
	}
}

// gridding has a station for every 60 cells, and 0.3 times the Laplacian for a penalty.
func gridding(side int, random *rand.Rand) lsq.Problem {
	n := side * side
	stations := sparse.NewDOK(n/60, n)
	for i, cell := range random.Perm(n)[:n/60] {
		stations.Set(i, cell, 1)
	}
	return lsq.Problem{
		A:         must(operators.Matrix(stations.ToCSR())),
		Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 0.3, L: must(operators.Laplacian(side, side))}},
	}
}

// scattered has 16 random entries in each column, whose units span the given ratio.
func scattered(n int, ratio float64, random *rand.Rand) lsq.Problem {
	a := sparse.NewDOK(3*n, n)
	for j := range n {
		unit := math.Pow(ratio, random.Float64())
		for range 16 {
			a.Set(random.IntN(3*n), j, unit*random.NormFloat64())
		}
	}
	return lsq.Problem{A: must(operators.Matrix(a.ToCSR()))}
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
