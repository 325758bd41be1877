package regularize

import (
	"errors"
	"math"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// Proximal is the penalty Weight·g(L x), for a convex function g of the user's.
type Proximal struct {
	Weight float64
	L      operators.Operator // Nil is the identity.

	// Prox replaces v by the y with the least step·g(y) + ½‖y − v‖².
	Prox func(v []float64, step float64) error

	// Value returns g(v). It is optional, and serves only the reported objective.
	Value func(v []float64) float64
}

// Term implements [lsq.Penalty].
func (p Proximal) Term(int) (lsq.Term, error) {
	if p.Prox == nil {
		return lsq.Term{}, errors.New("regularize: Proximal has no Prox function")
	}
	return lsq.Term{
		L: p.L, Weight: p.Weight, Value: p.Value,
		Prox: func(v []float64, step float64, _ []float64) error { return p.Prox(v, step) },
	}, nil
}

// Denoiser is a plug-and-play prior: a denoiser stands in for a proximal map. A
// good Weight is near the variance of the data's noise.
//
// [lsq.PlugAndPlay] lowers sigma over about 30 iterations, and then seeks a fixed point.
// Few denoisers are true proximal maps, so it may be slow to find one, and the picture
// gains little: a limit of 40 iterations is enough.
type Denoiser struct {
	Weight float64

	// Denoise removes white noise of standard deviation sigma from x, in place.
	Denoise func(x []float64, sigma float64) error
}

// Term implements [lsq.Penalty].
func (d Denoiser) Term(int) (lsq.Term, error) {
	if d.Denoise == nil {
		return lsq.Term{}, errors.New("regularize: Denoiser has no Denoise function")
	}
	return lsq.Term{
		Weight: d.Weight, Denoises: true,
		Prox: func(x []float64, step float64, _ []float64) error { return d.Denoise(x, math.Sqrt(step)) },
	}, nil
}
