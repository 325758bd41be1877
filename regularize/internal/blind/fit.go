package blind

import (
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// A kernelFit is the normal equations of the least squares in the kernel, in frequency.
type kernelFit struct {
	*stage
	power    field // of the sharp gradients
	downhill field // their cross-spectrum with the residuals
}

func (s *stage) newKernelFit() kernelFit { return kernelFit{s, s.field(), s.field()} }

// add takes in the transforms of a window's sharp gradient and residual.
func (f kernelFit) add(sharp, residual field) {
	x, r, d := sharp.tile(), residual.tile(), f.downhill.tile()
	for i, re := range x.Re {
		im := x.Im[i]
		f.power[i] += re*re + im*im
		d.Re[i] += re*r.Re[i] + im*r.Im[i]
		d.Im[i] += re*r.Im[i] - im*r.Re[i]
	}
}

// solve returns the next kernel after k, and empties the fit. The residuals were those of the
// spectrum blur. A ridge pulls that towards zero. Unless nil, weights multiply each frequency
// of the squared residual, and the blur is the kernel's with the scene's softness.
func (f kernelFit) solve(ctx context.Context, k Array, blur field, ridge float64, weights []float64) (Array, error) {
	vec.AddScaled(f.downhill, -ridge, blur)
	for i := range f.size {
		if f.power[i] += ridge; weights != nil {
			w := weights[i] * f.softness[i]
			f.power[i] *= w * f.softness[i]
			f.downhill[i] *= w
			f.downhill[f.size+i] *= w
		}
	}
	autocorrelation, downhill := f.lags(f.power, 2*k.Rows-1, 2*k.Cols-1), f.lags(f.downhill, k.Rows, k.Cols)
	clear(f.power)
	clear(f.downhill)
	return descend(ctx, k, autocorrelation, downhill)
}

// descend minimises ½ dᵀT d − downhillᵀd for k + d ≥ 0, where T is Toeplitz. It poses that as least
// squares, with the square root of a circulant that embeds T on a grid twice the kernel's size.
func descend(ctx context.Context, k, autocorrelation, downhill Array) (Array, error) {
	const (
		steps      = 25
		leastPower = 1e-3 // of the largest. Raising a circulant's eigenvalues only shortens the step.
	)
	g := newGrid(autocorrelation.Rows, autocorrelation.Cols)
	root, inverse, work := g.spectrum(g.field(), autocorrelation), g.field(), g.field()
	clear(root[g.size:])
	most := slices.Max(root)
	if !(most > 0) {
		return k, nil
	}
	for i, power := range root[:g.size] {
		root[i] = math.Sqrt(max(power/most, leastPower))
		inverse[i] = 1 / (root[i] * most)
	}
	embed := func(x []float64, spectrum field) []float64 {
		clear(work)
		for i := range k.Rows {
			copy(work[i*g.cols:], x[i*k.Cols:][:k.Cols])
		}
		g.filter(work, spectrum)
		return work[:g.size]
	}
	a := operators.Func(g.size, len(k.Data),
		func(dst, x []float64) error {
			copy(dst, embed(x, root))
			return nil
		},
		func(dst, y []float64) error {
			clear(work[copy(work, y):])
			g.filter(work, root)
			for i := range k.Rows {
				copy(dst[i*k.Cols:][:k.Cols], work[i*g.cols:])
			}
			return nil
		})
	b := slices.Clone(embed(k.Data, root))
	vec.AddScaled(b, 1, embed(downhill.Data, inverse))
	res, err := lsq.Solve(ctx, lsq.Problem{A: a, B: b, Constraint: nonNegative{}},
		lsq.Settings{Start: k.Data, Method: lsq.FISTA{}, MaxIterations: steps})
	if err != nil || slices.Max(res.X) == 0 {
		return k, err
	}
	return Array{k.Rows, k.Cols, res.X}, nil
}

type nonNegative struct{}

func (nonNegative) Projector(int, []float64) (func([]float64) error, error) {
	return func(x []float64) error {
		vec.Clamp(x, 0, math.Inf(1))
		return nil
	}, nil
}
