package main

import (
	"math"
	"math/rand/v2"
	"slices"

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

func fittingProblems() []problem {
	gauss := grid(7, func(u, v float64) float64 { return math.Exp(-3 * (u*u + v*v)) })
	cone := grid(5, func(u, v float64) float64 { return max(0, 1.1-math.Hypot(u, 1.3*v)) })
	return slices.Concat(hansen(200, 0, 1, 2, 3), blurred("gauss", gauss, 7, 40, 1), blurred("cone", cone, 5, 48, 2), rays(20, 3))
}

func scoringProblems() []problem {
	streak := grid(9, func(u, v float64) float64 { return math.Exp(-20*(u-v/2)*(u-v/2)) * (1.2 - v*v) })
	halo := grid(11, func(u, v float64) float64 { return math.Pow(0.08+u*u+v*v, -1.5) })

	// A regression in other units, with a sparse answer.
	random := rand.New(rand.NewPCG(4, 4))
	design, x := mat.NewDense(500, 150, nil), make([]float64, 150)
	design.Apply(func(int, int, float64) float64 { return 1e6 * random.NormFloat64() }, design)
	for range 12 {
		x[random.IntN(len(x))] = 1e3 * random.NormFloat64()
	}
	sparse := problem{"sparse", must(operators.Matrix(design)), x, []int{500}, regularize.L1{}}
	return slices.Concat(hansen(400, 5, 6, 7), blurred("streak", streak, 9, 56, 5), blurred("halo", halo, 11, 44, 6), rays(26, 7), []problem{sparse})
}

func blurred(name string, psf []float64, width, side int, seed uint64) []problem {
	shape := []int{side, side}
	return priors(name, must(operators.Convolution(shape, psf, []int{width, width}, operators.BoundaryZero)), shapes(side, seed), side, shape)
}

func rays(side int, seed uint64) []problem {
	p := illposed.Images(side)[1]
	return priors("rays", must(operators.Matrix(p.A)), shapes(side, seed), side, p.Shape)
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
