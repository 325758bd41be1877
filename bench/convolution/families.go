package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// raceFamilies prints the time of a whole CGLS iteration with AVX2 and with AVX-512.
func raceFamilies(ctx context.Context, contests []contest, rounds int) error {
	if !cpu.AVX512.Available() {
		fmt.Println("This processor has no AVX-512 to compare with AVX2.")
		return nil
	}
	defer func(chosen cpu.Family) { cpu.Kernels = chosen }(cpu.Kernels)
	race.Header("A CGLS iteration, ms", "data", "PSF", "boundary", "avx2", "avx512", "speed-up")
	for _, c := range contests {
		seconds, err := race.Medians(rounds, 1e-9, c.iteration(ctx, cpu.AVX2), c.iteration(ctx, cpu.AVX512))
		if err != nil {
			return fmt.Errorf("%v: %w", c, err)
		}
		race.Row(c.String(), race.Ms(seconds[0]), race.Ms(seconds[1]), race.Times(seconds[0]/seconds[1]))
	}
	return nil
}

// iteration times CGLS on an operator that is planned for the family.
func (c contest) iteration(ctx context.Context, family cpu.Family) race.Contestant {
	const iterations = 10
	var p lsq.Problem
	return race.Contestant{Name: family.String(), Run: func() (lap race.Lap, err error) {
		if cpu.Kernels = family; p.A == nil {
			if p.A, err = operators.Convolution(c.shape, c.psf(), c.psfShape, c.boundary); err != nil {
				return lap, err
			}
			rows, _ := p.A.Dims()
			p.B = vec.Normal(rows, 3)
		}
		result, err := lsq.Solve(ctx, p, lsq.Settings{Method: lsq.CGLS{}, MaxIterations: iterations, Tolerance: -1})
		if err != nil {
			return lap, err
		}
		return race.Lap{Seconds: result.SolveTime.Seconds() / float64(result.Iterations), Check: floats.Norm(result.X, 1)}, nil
	}}
}
