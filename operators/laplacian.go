package operators

import "github.com/cauchy/cauchy/internal/kernels/vec"

// Laplacian returns the sum of an array's second differences along its axes,
// with reflecting borders:
//
//	(L x)[i] = Σ (x[j] − x[i]),  over the neighbours j of i within the array.
//
// It is its own adjoint, and equals −GᵀG for the [Gradient] G.
func Laplacian(shape ...int) (Operator, error) {
	l, err := newLattice("Laplacian", shape)
	if err != nil {
		return nil, err
	}
	return &laplacian{dims{l.size, l.size}, l}, nil
}

type laplacian struct {
	dims
	lattice lattice
}

func (a *laplacian) Apply(dst, x []float64) error {
	if err := a.checkApply(dst, x); err != nil {
		return err
	}
	a.lattice.run(secondDifferences, dst, x)
	return nil
}

func (a *laplacian) Adjoint(dst, y []float64) error {
	if err := a.checkAdjoint(dst, y); err != nil {
		return err
	}
	a.lattice.run(secondDifferences, dst, y)
	return nil
}

// secondDifferences subtracts before it adds, so that a large mean costs no accuracy.
func secondDifferences(l lattice, dst, x, work []float64, lo, hi int) {
	clear(dst[lo:hi])
	for _, axis := range l.axes {
		axis.differences(work, x, lo)
		vec.AddScaled(dst[lo:hi], 1, work)
		if start := max(lo, axis.stride); start < hi {
			axis.differences(work[:hi-start], x, start-axis.stride)
			vec.AddScaled(dst[start:hi], -1, work[:hi-start])
		}
	}
}

func (a *laplacian) SquaredColumnNorms(dst, weights []float64) error {
	if err := a.checkWeighted(dst, weights); err != nil {
		return err
	}
	// Column j holds a 1 for each neighbour, and minus their number in row j.
	for j := range dst {
		var neighbours, around float64
		for _, axis := range a.lattice.axes {
			place := j % axis.period
			if place >= axis.stride {
				neighbours++
				around += squaredWeight(weights, j-axis.stride)
			}
			if place < axis.period-axis.stride {
				neighbours++
				around += squaredWeight(weights, j+axis.stride)
			}
		}
		dst[j] = around + neighbours*neighbours*squaredWeight(weights, j)
	}
	return nil
}
