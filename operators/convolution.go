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
	if err := checkConvolution(shape, psf, psfShape, 1); err != nil {
		return nil, fmt.Errorf("operators: Convolution: %w", err)
	}
	problem, err := boundary.pose(shape, psf, psfShape)
	if err != nil {
		return nil, fmt.Errorf("operators: Convolution: %w", err)
	}
	return &convolution{dims{conv.Size(shape), conv.Size(problem.Model)}, conv.New(problem)}, nil
}

// pose states a convolution with this boundary to package conv.
func (b Boundary) pose(shape []int, psf []float64, psfShape []int) (conv.Problem, error) {
	p := conv.Problem{Data: shape, PSF: psf, PSFShape: psfShape}
	switch b {
	case BoundaryUnknown, BoundaryZero:
	case BoundaryPeriodic:
		p.Edge = conv.Periodic
	case BoundaryReflect:
		p.Edge = conv.Reflect
	default:
		return p, fmt.Errorf("%v is none of unknown, periodic, reflect and zero", b)
	}
	p.Model, p.Origin = b.ModelShape(shape, psfShape)
	return p, nil
}

// checkConvolution checks the shapes, and that psf holds count PSFs.
func checkConvolution(shape []int, psf []float64, psfShape []int, count float64) error {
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
	switch want := conv.Size(psfShape); {
	case count == 1 && len(psf) != want:
		return fmt.Errorf("the PSF has %d values, but its shape %v needs %d", len(psf), psfShape, want)
	case float64(len(psf)) != count*float64(want):
		return fmt.Errorf("the PSFs have %d values, but %.0f nodes with a shape of %v need %.0f", len(psf), count, psfShape, count*float64(want))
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
