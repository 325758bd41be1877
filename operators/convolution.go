package operators

import (
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Convolution returns the operator that blurs an array with a point-spread
// function of the same rank:
//
//	(A x)[i] = Σₖ psf[k] · x[i − k + psfShape/2]
//
// shape is that of the data A x, and [Boundary.ModelShape] gives that of x. The
// PSF is copied and used as given, not scaled; it may be even or odd, and larger
// than the array. Give it length 1 along an axis that it does not blur.
//
// The operator sums directly, axis by axis, or by FFT in tiles, whichever the
// sizes and the PSF make cheapest; its method Kernel() string tells which. An
// FFT's rounding error is relative to the largest values in a tile, and one NaN
// spoils a whole tile, so mark missing data with weights or a mask instead.
//
// It is a [ColumnNormer], except with reflecting borders and a PSF of more than
// about 30,000 elements.
func Convolution(shape []int, psf []float64, psfShape []int, boundary Boundary) (Operator, error) {
	if err := checkConvolution(shape, psf, psfShape); err != nil {
		return nil, fmt.Errorf("operators: Convolution: %w", err)
	}
	edge := conv.Zero
	switch boundary {
	case BoundaryUnknown, BoundaryZero:
	case BoundaryPeriodic:
		edge = conv.Periodic
	case BoundaryReflect:
		edge = conv.Reflect
	default:
		return nil, fmt.Errorf("operators: Convolution: %v is none of unknown, periodic, reflect and zero", boundary)
	}
	model, origin := boundary.ModelShape(shape, psfShape)
	plan := conv.New(conv.Problem{Data: shape, Model: model, Origin: origin, PSF: psf, PSFShape: psfShape, Edge: edge})
	return &convolution{dims{conv.Size(shape), conv.Size(model)}, plan}, nil
}

func checkConvolution(shape []int, psf []float64, psfShape []int) error {
	if len(shape) == 0 || len(shape) != len(psfShape) {
		return fmt.Errorf("shape %v and PSF shape %v need the same number of axes, at least one", shape, psfShape)
	}
	padded := 1.0
	for axis, n := range shape {
		if n < 1 || psfShape[axis] < 1 {
			return fmt.Errorf("shape %v and PSF shape %v must be positive along every axis", shape, psfShape)
		}
		padded *= float64(n) + float64(psfShape[axis]) - 1
	}
	if padded > min(1<<44, math.MaxInt/8) {
		return fmt.Errorf("shape %v with PSF shape %v is too large to hold in memory", shape, psfShape)
	}
	if want := conv.Size(psfShape); len(psf) != want {
		return fmt.Errorf("the PSF has %d values, but its shape %v needs %d", len(psf), psfShape, want)
	}
	if i := vec.FirstNonFinite(psf); i >= 0 {
		return fmt.Errorf("the PSF holds %v at index %d", psf[i], i)
	}
	return nil
}

type convolution struct {
	dims
	plan *conv.Plan
}

func (c *convolution) Apply(dst, x []float64) error {
	if err := c.checkApply(dst, x); err != nil {
		return err
	}
	c.plan.Apply(dst, x)
	return nil
}

func (c *convolution) Adjoint(dst, y []float64) error {
	if err := c.checkAdjoint(dst, y); err != nil {
		return err
	}
	c.plan.Adjoint(dst, y)
	return nil
}

func (c *convolution) SquaredColumnNorms(dst, weights []float64) error {
	if err := c.checkWeighted(dst, weights); err != nil {
		return err
	}
	return c.plan.SquaredColumnNorms(dst, weights)
}

// Kernel names the instructions and the method in use, such as "avx2 fft-tiles".
func (c *convolution) Kernel() string { return c.plan.Kernel() }
