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

func forwardDifferences(l lattice, dst, x []float64, lo, hi int) {
	for k, axis := range l.axes {
		out, s, done := dst[k*l.size:], axis.stride, lo
		// One long subtraction beats a short one for each run, even though it
		// also fills the last places, which then have to be cleared.
		if end := min(hi, l.size-s); lo < end {
			vec.Combine(out[lo:end], 1, x[lo+s:end+s], -1, x[lo:end])
		}
		for from, to := range axis.runs(lo, hi) {
			clear(out[done:from])
			done = to
		}
		clear(out[done:hi])
	}
}

func negativeDivergence(l lattice, dst, y []float64, lo, hi int) {
	clear(dst[lo:hi])
	for k, axis := range l.axes {
		in, s := y[k*l.size:], axis.stride
		for from, to := range axis.runs(lo, hi) {
			addRun(dst[from:to], -1, in[from:to])
		}
		for from, to := range axis.runs(lo-s, hi-s) {
			addRun(dst[from+s:to+s], 1, in[from:to])
		}
	}
}

// addRun adds sign·x to dst, sparing short runs the cost of a kernel call.
func addRun(dst []float64, sign float64, x []float64) {
	if len(x) >= 16 {
		vec.AddScaled(dst, sign, x)
		return
	}
	for i, v := range x {
		dst[i] += sign * v
	}
}

func (g *gradient) SquaredColumnNorms(dst, weights []float64) error {
	if err := g.checkWeighted(dst, weights); err != nil {
		return err
	}
	clear(dst)
	for k, axis := range g.lattice.axes {
		for from, to := range axis.runs(0, g.cols) {
			for i := from; i < to; i++ {
				w := squaredWeight(weights, k*g.cols+i)
				dst[i] += w
				dst[i+axis.stride] += w
			}
		}
	}
	return nil
}
