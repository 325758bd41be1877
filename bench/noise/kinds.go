package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// A kind is a recipe for noise.
type kind struct {
	name        string
	level       float64 // Its RMS over the signal's.
	correlation float64 // Of a first-order autoregression along every axis.
	power       float64 // Of the signal, in its variance.
	outliers    float64 // Their share. They lie from 8 to 100 deviations out.
}

var (
	fittingNoise = []kind{
		{"white", 0.02, 0, 0, 0}, {"coloured", 0.02, 0.7, 0, 0}, {"counts", 0.02, 0, 1, 0},
		{"outliers", 0.02, 0, 0, 0.03}, {"all", 0.02, 0.7, 1, 0.03},
	}
	scoringNoise = []kind{
		{"white", 0.03, 0, 0, 0}, {"faint", 0.003, 0, 0, 0}, {"coloured", 0.03, 0.8, 0, 0}, {"counts", 0.03, 0, 1, 0},
		{"relative", 0.03, 0, 2, 0}, {"outliers", 0.01, 0, 0, 0.05}, {"all", 0.01, 0.6, 2, 0.02},
	}
)

func (k kind) matches(n regularize.Noise) bool {
	return (k.correlation != 0) == (n.Correlation != nil) && (k.power != 0) == (n.Deviations != nil) && (k.outliers != 0) == (n.Outliers != nil)
}

// spoil returns the problem with this noise, and the oracle's. That has the true whitening,
// and under colour the data as they were before the outliers.
func (k kind) spoil(p problem, seed uint64) (noisy, whitened lsq.Problem) {
	m, _ := p.a.Dims()
	random := rand.New(rand.NewPCG(seed, 1))
	signal, deviations, e := make([]float64, m), make([]float64, m), make([]float64, m)
	must(0, p.a.Apply(signal, p.x))
	size := rms(signal)
	for i, s := range signal {
		deviations[i], e[i] = math.Sqrt(0.02+math.Pow(math.Abs(s)/size, k.power)), random.NormFloat64()
	}
	floats.Scale(k.level*size/rms(deviations), deviations)

	rho, innovation := k.correlation, math.Sqrt(1-k.correlation*k.correlation)
	inverse := make(operators.Diagonal, m)
	var filter operators.Operator = inverse
	stride := m
	for _, n := range p.shape {
		stride /= n
		for i := range e {
			if i/stride%n > 0 {
				e[i] = rho*e[i-stride] + innovation*e[i]
			}
		}
		if rho != 0 {
			filter = must(operators.Product(difference(m, n, stride, rho, innovation), filter))
		}
	}

	noisy = lsq.Problem{A: p.a, B: make([]float64, m)}
	whitened = lsq.Problem{A: p.a, B: make([]float64, m), Weights: make([]float64, m)}
	for i := range e {
		inverse[i], noisy.B[i] = 1/deviations[i], signal[i]+deviations[i]*e[i]
	}
	copy(whitened.Weights, inverse)
	if copy(whitened.B, noisy.B); rho != 0 {
		whitened.A, whitened.Weights = must(operators.Product(filter, p.a)), nil
		must(0, filter.Apply(whitened.B, noisy.B))
	}
	for _, i := range random.Perm(m)[:int(k.outliers*float64(m))] {
		if noisy.B[i] += math.Copysign(8*math.Pow(12.5, random.Float64()), random.NormFloat64()) * deviations[i]; rho == 0 {
			whitened.Weights[i] = 0
		}
	}
	return noisy, whitened
}

// difference undoes the autoregression along one axis of n data.
func difference(m, n, stride int, rho, innovation float64) operators.Operator {
	return operators.Func(m, m, func(dst, x []float64) error {
		for i := range x {
			if dst[i] = x[i]; i/stride%n > 0 {
				dst[i] = (x[i] - rho*x[i-stride]) / innovation
			}
		}
		return nil
	}, func(dst, y []float64) error {
		for i := range y {
			if dst[i] = y[i]; i/stride%n > 0 {
				dst[i] /= innovation
				dst[i-stride] -= rho * dst[i]
			}
		}
		return nil
	})
}
