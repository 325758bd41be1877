package operators

import (
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// VaryingConvolution returns a blur whose point-spread function changes over the
// array. The PSF is known at the nodes of a grid, and each point of the scene is spread
// by the blend of those around it (Nagy and O'Leary 1998; Hirsch et al. 2010):
//
//	A x = Σₚ psfₚ ∗ (wₚ · x)
//
// where ∗ is a [Convolution] with the same shapes and boundary, and wₚ is node p's weight in
// multilinear interpolation. Beyond the outermost nodes the PSF stays as it is there. The scene
// is weighed before it is blurred, so PSFs that sum to 1 keep its flux (Denis et al. 2015).
//
// nodes holds, for each axis, the nodes' ascending positions in the indices of the data. They
// need not be whole, evenly spaced or inside the frame. psfs holds one PSF of psfShape after
// another, in the row-major order of the nodes, and is copied.
//
// It always works by FFT in tiles, with the rounding that [Convolution] describes, and keeps a
// tile's spectrum for each node.
func VaryingConvolution(shape []int, psfs []float64, psfShape []int, nodes [][]float64, boundary Boundary) (Operator, error) {
	count, err := countNodes(nodes, len(shape))
	if err == nil {
		err = checkConvolution(shape, psfs, psfShape, count)
	}
	var problem conv.Problem
	if err == nil {
		problem, err = boundary.pose(shape, psfs, psfShape)
	}
	if err != nil {
		return nil, fmt.Errorf("operators: VaryingConvolution: %w", err)
	}
	return &varyingConvolution{dims{conv.Size(shape), conv.Size(problem.Model)}, conv.NewBlend(problem, nodes)}, nil
}

// countNodes returns their number, as a float so that it cannot overflow.
func countNodes(nodes [][]float64, axes int) (float64, error) {
	if len(nodes) != axes {
		return 0, fmt.Errorf("there are nodes for %d axes, but the shape has %d", len(nodes), axes)
	}
	count := 1.0
	for axis, places := range nodes {
		if count *= float64(len(places)); count == 0 {
			return 0, fmt.Errorf("axis %d has no nodes; give it one if the PSF does not vary along it", axis)
		}
		for i, place := range places {
			if !vec.Finite(place) || i > 0 && place <= places[i-1] {
				return 0, fmt.Errorf("the nodes along axis %d must be finite and ascend, but are %v", axis, places)
			}
		}
	}
	return count, nil
}

type varyingConvolution struct {
	dims
	blend *conv.Blend
}

func (c *varyingConvolution) Apply(dst, x []float64) error {
	if err := c.checkApply(dst, x); err != nil {
		return err
	}
	c.blend.Apply(dst, x)
	return nil
}

func (c *varyingConvolution) Adjoint(dst, y []float64) error {
	if err := c.checkAdjoint(dst, y); err != nil {
		return err
	}
	c.blend.Adjoint(dst, y)
	return nil
}
