package lsq_test

import (
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"
)

// This file finds minima in 600-bit arithmetic, where units do not matter.

type number = *big.Float

func num(v float64) number   { return new(big.Float).SetPrec(600).SetFloat64(v) }
func add(a, b number) number { return num(0).Add(a, b) }
func sub(a, b number) number { return num(0).Sub(a, b) }
func mul(a, b number) number { return num(0).Mul(a, b) }
func quo(a, b number) number { return num(0).Quo(a, b) }
func abs(a number) number    { return num(0).Abs(a) }

func nums(x []float64) (y []number) {
	for _, v := range x {
		y = append(y, num(v))
	}
	return y
}

func floats64(x []number) []float64 {
	y := make([]float64, len(x))
	for j, v := range x {
		y[j], _ = v.Float64()
	}
	return y
}

func dot(row []float64, x []number) number {
	sum := num(0)
	for j, v := range row {
		sum = add(sum, mul(num(v), x[j]))
	}
	return sum
}

// A piece is a function of rowᵀx, given by its derivatives there.
type piece struct {
	row              []float64
	slope, curvature number
}

// newtonStep returns x − H⁻¹g for a sum of pieces, or nil if H is singular.
func newtonStep(x []number, pieces []piece) []number {
	n := len(x)
	h := make([][]number, n)
	for j := range h {
		h[j] = nums(make([]float64, n+1))
		for _, p := range pieces {
			if p.row[j] == 0 {
				continue
			}
			scaled := mul(num(p.row[j]), p.curvature)
			for k, v := range p.row {
				h[j][k] = add(h[j][k], mul(scaled, num(v)))
			}
			h[j][n] = add(h[j][n], mul(num(p.row[j]), p.slope))
		}
	}
	for j := range n {
		if h[j][j].Sign() <= 0 {
			return nil
		}
		for i := range n {
			if factor := quo(h[i][j], h[j][j]); i != j {
				for k := j; k <= n; k++ {
					h[i][k] = sub(h[i][k], mul(factor, h[j][k]))
				}
			}
		}
	}
	y := make([]number, n)
	for j := range y {
		y[j] = sub(x[j], quo(h[j][n], h[j][j]))
	}
	return y
}

// A kink adds below·(at − rowᵀx) or above·(rowᵀx − at), whichever is positive.
type kink struct {
	row              []float64
	at, below, above float64
}

// wall is the slope of a kink that is a bound.
const wall = 1e60

// exactMinimum minimises ½‖A x − b‖² plus kinks, by trying every side of each.
func exactMinimum(a *mat.Dense, b []float64, kinks []kink) []float64 {
	_, n := a.Dims()
	zero := nums(make([]float64, n))
	var best []number
	var least number
	for sides := range int(math.Pow(3, float64(len(kinks)))) {
		var pieces []piece
		for i, bi := range b {
			pieces = append(pieces, piece{a.RawRowView(i), num(-bi), num(1)})
		}
		feasible := true
		for _, k := range kinks {
			stiff := num(1e120)
			pieces = append(pieces, []piece{{k.row, num(-k.below), num(0)}, {k.row, num(k.above), num(0)}, {k.row, mul(stiff, num(-k.at)), stiff}}[sides%3])
			feasible, sides = feasible && []float64{k.below, k.above, 0}[sides%3] != wall, sides/3
		}
		if !feasible {
			continue
		}
		x, objective := newtonStep(zero, pieces), num(0)
		for i, bi := range b {
			r := sub(dot(a.RawRowView(i), x), num(bi))
			objective = add(objective, mul(num(0.5), mul(r, r)))
		}
		for _, k := range kinks {
			v, slope := sub(dot(k.row, x), num(k.at)), k.above
			if v.Sign() < 0 {
				slope = k.below
			}
			objective = add(objective, mul(num(slope), abs(v)))
		}
		if least == nil || objective.Cmp(least) < 0 {
			best, least = x, objective
		}
	}
	return floats64(best)
}

// refine takes Newton steps from x on Σ g(i, (A x)ᵢ), which leave a minimum where it is.
func refine(a *mat.Dense, x []float64, derivatives func(i int, fit number) (slope, curvature number)) []float64 {
	rows, _ := a.Dims()
	y := nums(x)
	for range 3 {
		pieces := make([]piece, rows)
		for i := range pieces {
			pieces[i].row = a.RawRowView(i)
			pieces[i].slope, pieces[i].curvature = derivatives(i, dot(pieces[i].row, y))
		}
		if y = newtonStep(y, pieces); y == nil {
			return make([]float64, len(x))
		}
	}
	return floats64(y)
}

func huberMinimumNear(a *mat.Dense, b, x []float64, threshold float64) []float64 {
	return refine(a, x, func(i int, fit number) (slope, curvature number) {
		r := sub(fit, num(b[i]))
		if abs(r).Cmp(num(threshold)) <= 0 {
			return r, num(1)
		}
		return num(float64(r.Sign()) * threshold), num(0)
	})
}

func poissonMinimumNear(a *mat.Dense, counts, x []float64) []float64 {
	return refine(a, x, func(i int, mean number) (slope, curvature number) {
		if mean.Sign() == 0 {
			return num(0), num(0)
		}
		share := quo(num(counts[i]), mean)
		return sub(num(1), share), quo(share, mean)
	})
}
