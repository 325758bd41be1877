package operators

import "github.com/cauchy/cauchy/internal/kernels/vec"

// Gradient returns the forward differences of an array along each of its axes:
//
//	(G x)ₖ[i] = x[i+eₖ] − x[i],  and 0 in the last place along axis k.
//
// The result is one array of the same shape for each axis, axis 0 first. The
// adjoint is minus the divergence, and ‖G‖² < 4·len(shape).
func Gradient(shape ...int) (Operator, error) {
	l, err := newLattice("Gradient", shape)
	if err != nil {
		return nil, err
	}
	return &gradient{dims{len(shape) * l.size, l.size}, l}, nil
}

type gradient struct {
	dims
	lattice lattice
}

func (g *gradient) Apply(dst, x []float64) error {
	if err := g.checkApply(dst, x); err != nil {
		return err
	}
	g.lattice.run(forwardDifferences, dst, x)
	return nil
}

func (g *gradient) Adjoint(dst, y []float64) error {
	if err := g.checkAdjoint(dst, y); err != nil {
		return err
	}
	g.lattice.run(negativeDivergence, dst, y)
	return nil
}

func forwardDifferences(l lattice, dst, x, _ []float64, lo, hi int) {
	for k, axis := range l.axes {
		axis.differences(dst[k*l.size:][lo:hi], x, lo)
	}
}

func negativeDivergence(l lattice, dst, y, work []float64, lo, hi int) {
	clear(dst[lo:hi])
	for k, axis := range l.axes {
		add := func(dst []float64, sign float64, from int) {
			t := work[:len(dst)]
			copy(t, y[k*l.size+from:])
			axis.clearLast(t, from)
			vec.AddScaled(dst, sign, t)
		}
		add(dst[lo:hi], -1, lo)
		if start := max(lo, axis.stride); start < hi {
			add(dst[start:hi], 1, start-axis.stride)
		}
	}
}

func (g *gradient) SquaredColumnNorms(dst, weights []float64) error {
	if err := g.checkWeighted(dst, weights); err != nil {
		return err
	}
	clear(dst)
	for k, axis := range g.lattice.axes {
		for start := 0; start < g.cols; start += axis.period {
			for i := start; i < start+axis.period-axis.stride; i++ {
				w := squaredWeight(weights, k*g.cols+i)
				dst[i] += w
				dst[i+axis.stride] += w
			}
		}
	}
	return nil
}
