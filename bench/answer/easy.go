package main

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/bench/internal/matrices"
	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// easyRows are well conditioned: looking for a preconditioner can only lose time.
var easyRows = []row[lsq.Problem]{
	{"easy-sparse", "random 300,000 × 30,000", func() lsq.Problem { return posed(matrices.Random(300_000, 30_000, 8, 0)) }},
	{"easy-dense", "20,000 × 500", func() lsq.Problem { return posed(mat.NewDense(20_000, 500, vec.Normal(20_000*500, 1))) }},
	{"easy-blur", "matrix-free 384², damped", func() lsq.Problem { return dampedBlur(384, 0.1) }},
	{"easy-squarish", "random 100,000 × 50,000", func() lsq.Problem { return posed(matrices.Random(100_000, 50_000, 12, 0)) }},
	{"easy-smoothing", "I and 2∇ on 400²", func() lsq.Problem {
		return posed(stored(operators.Identity(400*400), operators.Scale(2, must(operators.Gradient(400, 400)))))
	}},
}

func posed(a mat.Matrix) lsq.Problem {
	return lsq.Problem{A: must(operators.Matrix(a)), B: random(a).b}
}

// dampedBlur is a Gaussian blur that shows only its products.
func dampedBlur(side int, damp float64) lsq.Problem {
	const width = 9
	psf := make([]float64, width*width)
	for i := range psf {
		y, x := float64(i/width-width/2), float64(i%width-width/2)
		psf[i] = math.Exp(-(x*x + y*y) / 4)
	}
	floats.Scale(1/floats.Sum(psf), psf)
	a := must(operators.Convolution([]int{side, side}, psf, []int{width, width}, operators.BoundaryUnknown))
	rows, cols := a.Dims()
	return lsq.Problem{A: operators.Func(rows, cols, a.Apply, a.Adjoint), B: vec.Normal(rows, 4), Damp: damp}
}

// raceEasy times Solve alone, since the making of the operator would dilute a loss.
func raceEasy(rows []row[lsq.Problem]) error {
	if len(rows) == 0 {
		return nil
	}
	race.Header("Well-conditioned problems, in ms (and CPU ms)", "problem", "default", "status and iterations",
		"precond.None", "iterations", "loss", "distance in x")
	for _, r := range rows {
		p := r.build()
		auto, none := solver("default", p, lsq.Settings{}), solver("none", p, lsq.Settings{Preconditioner: precond.None{}})
		if err := contest(15, auto, none); err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
		race.Row(r.String(), auto.times(), auto.course(), none.times(), fmt.Sprint(none.result.Iterations),
			fmt.Sprintf("%+.1f%% (%+.1f%%)", 100*(auto.seconds/none.seconds-1), 100*(auto.cpu/none.cpu-1)), auto.distance(none))
	}
	return nil
}

func solver(name string, p lsq.Problem, settings lsq.Settings) *runner {
	r := &runner{name: name}
	r.lap = func() (float64, float64, error) {
		return timed(func() (err error) {
			r.result, err = lsq.Solve(context.Background(), p, settings)
			return err
		})
	}
	return r
}
