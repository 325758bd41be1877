package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// cost prints the least processor time of both products, as a multiple of one convolution's with a PSF of the same size.
func cost() error {
	grids := []int{3, 5, 8, 16, 32}
	race.Header("A blended grid's two products, in convolutions", "picture", "PSF", "a convolution, ms", "3×3", "5×5", "8×8", "16×16", "32×32")
	for _, c := range []struct{ rows, cols, side int }{
		{512, 512, 27}, {1024, 1024, 5}, {1024, 1024, 13}, {1024, 1024, 27}, {1024, 1024, 63}, {3000, 4000, 27}, {3000, 4000, 101},
	} {
		shape, psfShape := []int{c.rows, c.cols}, []int{c.side, c.side}
		one, err := operators.Convolution(shape, vec.Normal(c.side*c.side, 1), psfShape, operators.BoundaryUnknown)
		if err != nil {
			return err
		}
		rows, cols := one.Dims()
		x, y, back := vec.Normal(cols, 2), make([]float64, rows), make([]float64, cols)
		least := func(a operators.Operator) (seconds float64, err error) {
			seconds = math.Inf(1)
			for range 2 + (1<<22)/rows {
				before := race.CPUSeconds()
				err = errors.Join(err, a.Apply(y, x), a.Adjoint(back, y))
				seconds = min(seconds, race.CPUSeconds()-before)
			}
			return seconds, err
		}
		row := []string{fmt.Sprint(c.rows, "×", c.cols), fmt.Sprint(c.side, "×", c.side), ""}
		for _, n := range grids {
			nodes := make([][]float64, 2)
			for i := range 2 * n {
				nodes[i/n] = append(nodes[i/n], (float64(i%n)+0.5)*float64(shape[i/n])/float64(n)-0.5)
			}
			blend, err := operators.VaryingConvolution(shape, vec.Normal(n*n*c.side*c.side, 3), psfShape, nodes, operators.BoundaryUnknown)
			if err != nil {
				return err
			}
			blended, blendErr := least(blend)
			plain, err := least(one)
			if err := errors.Join(blendErr, err); err != nil {
				return err
			}
			row = append(row, fmt.Sprintf("%.1f", blended/plain))
			row[2] = race.Ms(plain)
		}
		race.Row(row...)
	}
	return nil
}
