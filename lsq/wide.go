package lsq

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// rowPreconditioned is conjugate gradients on ½ rᵀM⁻¹r, for M ≈ A Aᵀ. Its moves lie in the
// row space of A, so where some x fits exactly it finds the nearest to its start.
type rowPreconditioned struct{ inverse operators.Operator }

func (rowPreconditioned) Name() string     { return "lsqr" }
func (rowPreconditioned) Handles() Feature { return 0 }

func (m rowPreconditioned) Start(sys *System) (Iteration, error) {
	w := &rowCG{sys: sys, inverse: m.inverse, r: sys.newResidual(), z: sys.DataVector(), q: sys.DataVector(), g: sys.ModelVector(), p: sys.ModelVector()}
	w.direct(math.Inf(1))
	return w, nil
}

type rowCG struct {
	norms
	sys     *System
	inverse operators.Operator
	r, z, q []float64
	g, p    []float64
	gg      float64
}

func (w *rowCG) weigh(r []float64) {
	if err := w.inverse.Apply(w.z, r); err != nil || vec.FirstNonFinite(w.z) >= 0 {
		w.sys.fail(errPreconditioner)
	}
}

// direct sets the next direction, given the last squared gradient.
func (w *rowCG) direct(previous float64) {
	w.weigh(w.r)
	w.sys.Adjoint(w.g, w.z)
	w.gg = vec.Dot(w.g, w.g)
	vec.Combine(w.p, 1, w.g, ratio(w.gg, previous), w.p)
	// The gradient stands to the residual as it does in the metric of M.
	w.residual = w.sys.dataNorm(w.r)
	w.gradient = w.sys.norm * w.residual * math.Sqrt(ratio(w.gg, math.Abs(w.sys.DataDot(w.r, w.z))))
}

func (w *rowCG) Step() error {
	w.sys.Apply(w.q, w.p)
	w.weigh(w.q)
	step := ratio(vec.Dot(w.g, w.p), w.sys.DataDot(w.q, w.z))
	w.sys.Advance(step, w.p)
	vec.AddScaled(w.r, -step, w.q)
	w.direct(w.gg)
	return nil
}
