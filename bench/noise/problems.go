package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/testutil/illposed"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

type problem struct {
	name    string
	a       operators.Operator
	x       []float64
	shape   []int // Of the data.
	penalty lsq.Penalty
}

func fittingProblems() (all []problem) {
	const side = 40
	all = hansen(200, 0, 1, 3)
	shape := []int{side, side}
	psf := grid(7, func(u, v float64) float64 { return math.Exp(-12 * (u*u + v*v) / 4) })
	blur := must(operators.Convolution(shape, psf, []int{7, 7}, operators.BoundaryZero))
	return append(all, priors("gauss", blur, shapes(side, 1), side, shape)...)
}

func scoringProblems() (all []problem) {
	const side = 48
	all = hansen(300, 2, 4, 5, 6)
	shape := []int{side, side}
	psf := grid(5, func(u, v float64) float64 { return max(0, 1.1-math.Hypot(u, 1.3*v)) })
	blur := must(operators.Convolution(shape, psf, []int{5, 5}, operators.BoundaryReflect))
	all = append(all, priors("cone", blur, shapes(side, 2), side, shape)...)

	rays := illposed.Images(20)[1]
	all = append(all, priors("rays", must(operators.Matrix(rays.A)), shapes(20, 3), 20, rays.Shape)...)

	// A regression in other units, with a sparse answer.
	random := rand.New(rand.NewPCG(4, 4))
	design, x := mat.NewDense(400, 100, nil), make([]float64, 100)
	design.Apply(func(int, int, float64) float64 { return 1e6 * random.NormFloat64() }, design)
	for range 12 {
		x[random.IntN(len(x))] = 1e3 * random.NormFloat64()
	}
	return append(all, problem{"sparse", must(operators.Matrix(design)), x, []int{400}, regularize.L1{}})
}

func hansen(n int, which ...int) (some []problem) {
	all := illposed.Hansen(n)
	for _, i := range which {
		some = append(some, problem{all[i].Name, must(operators.Matrix(all[i].A)), all[i].X, []int{n}, regularize.Tikhonov{}})
	}
	return some
}

func priors(name string, a operators.Operator, x []float64, side int, shape []int) []problem {
	return []problem{
		{name + ", smooth", a, x, shape, regularize.Tikhonov{L: must(operators.Gradient(side, side))}},
		{name + ", TV", a, x, shape, regularize.TotalVariation{Shape: []int{side, side}}},
	}
}

// grid samples a function on the square from −1 to 1.
func grid(side int, f func(u, v float64) float64) []float64 {
	values := make([]float64, side*side)
	for i := range values {
		values[i] = f(2*float64(i/side)/float64(side-1)-1, 2*float64(i%side)/float64(side-1)-1)
	}
	return values
}

// shapes is a picture of shaded discs on a dark ground.
func shapes(side int, seed uint64) []float64 {
	return grid(side, func(u, v float64) (sum float64) {
		random := rand.New(rand.NewPCG(seed, 0))
		for range 7 {
			du, dv := u-1.4*random.Float64()+0.7, v-1.4*random.Float64()+0.7
			if radius, height := 0.15+0.3*random.Float64(), 0.2+random.Float64(); math.Hypot(du, dv) < radius {
				sum += height * (1 + du)
			}
		}
		return sum
	})
}
