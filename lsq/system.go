package lsq

import (
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/qr"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// A System is a problem as a [Method] sees it: minimise ½‖b − A x‖². Weights,
// damping and quadratic penalties are already part of its A and b, and a problem of extreme
// magnitude has been rescaled so that no inner product overflows.
//
// Its operations return no errors. The first failure is kept, later operations
// do nothing, and Solve reports it when the step ends.
type System struct {
	// X is the current iterate, which a method updates in place.
	X []float64

	stack   *stack
	sweeper operators.Sweeper // Nil unless the data's operator fuses its products.
	group   operators.Group   // Nil unless its rows are spread over processes.

	preconditioner precond.Preconditioner
	inverse        operators.Operator // M⁻¹, or nil.
	metric         []float64          // The diagonal of M, if that is all of it.

	constraint Constraint
	project    func(x []float64) error
	bounded    Bounded     // The constraint, if it is bounds.
	uniform    *uniformity // Of the constraint, once it is known.
	terms      []Term      // The penalties that are not quadratic.
	penalties  []penaltyPlace
	misfit     *Term // Nil unless it is not quadratic either.

	unknowns       int // Those of X that are the user's. Any others are auxiliary.
	inexactAdjoint bool
	maySingle      bool       // The settings let a method work in single precision.
	warning        string     // About the problem itself.
	dense          *qr.Matrix // The stack, once it has been formed.
	startResidual  float64

	units     units
	norm      float64 // Roughly ‖A‖, in the preconditioner's metric.
	plainNorm float64 // Roughly ‖A‖.

	model, data workspace
	product     []float64 // For Sweep, where it is not fused.
	trial       []float64 // For GradientNorm.
	total       [1]float64
	err         error
}

// Err returns the first failure of an operation, if there has been one.
func (s *System) Err() error { return s.err }

// fail keeps the first error, and reports whether there is one.
func (s *System) fail(err error) bool {
	if s.err == nil {
		s.err = err
	}
	return s.err != nil
}

// ModelVector returns a zero vector as long as x.
func (s *System) ModelVector() []float64 { return s.model.take() }

// DataVector returns a zero vector as long as b.
func (s *System) DataVector() []float64 { return s.data.take() }

// Apply sets dst to A x.
func (s *System) Apply(dst, x []float64) {
	if s.err == nil {
		s.fail(s.stack.Apply(dst, x))
	}
}

// applySquared sets dst to A x, and returns ‖dst‖².
func (s *System) applySquared(dst, x []float64) float64 {
	if s.Apply(dst, x); s.stack.bare() {
		return s.sum(s.stack.data().squares)
	}
	return s.DataDot(dst, dst)
}

// Adjoint sets dst to Aᵀy.
func (s *System) Adjoint(dst, y []float64) {
	if s.err == nil {
		s.fail(s.stack.Adjoint(dst, y))
	}
}

// Residual sets dst to b − A x.
func (s *System) Residual(dst, x []float64) {
	for i := range s.stack.blocks {
		s.blockResidual(&s.stack.blocks[i], dst, x)
	}
}

func (s *System) newResidual() []float64 {
	r := s.DataVector()
	s.Residual(r, s.X)
	return r
}

func (s *System) blockResidual(b *block, dst, x []float64) {
	if s.err != nil || s.fail(b.apply(dst, x)) {
		return
	}
	if dst = dst[b.lo:b.hi]; b.target == nil {
		vec.Scale(dst, -1, dst)
	} else {
		vec.Combine(dst, 1, b.target, -1, dst)
	}
}

// Sweep sets u to A x + βu and then v to Aᵀu, and returns ‖u‖². It costs one
// pass over the data where the operator is an [operators.Sweeper].
func (s *System) Sweep(u, v, x []float64, beta float64) float64 {
	squares := s.sweepData(u, v, x, beta)
	for i := 1; i < len(s.stack.blocks); i++ {
		squares += s.accumulate(&s.stack.blocks[i], u, x, beta)
	}
	if s.err != nil || s.fail(s.stack.addPenaltyAdjoints(v, u)) {
		return math.NaN()
	}
	return squares
}

func (s *System) sweepData(u, v, x []float64, beta float64) float64 {
	data := s.stack.data()
	if s.err == nil && s.sweeper != nil && data.factor == 1 {
		squares, err := s.sweeper.Sweep(u[:data.hi], v, x, beta, data.weights)
		if !errors.Is(err, errors.ErrUnsupported) {
			*data.products += 2
			if err != nil || !vec.Finite(squares) {
				s.fail(data.checked("Sweep", u[:data.hi], err))
			}
			return squares
		}
		s.sweeper = nil
	}
	squares := s.sum(s.accumulate(data, u, x, beta))
	if s.err == nil {
		s.fail(s.stack.blockAdjoint(data, v, u))
	}
	return squares
}

// accumulate sets a block's rows of u to those of A x + βu, and returns their sum of squares.
func (s *System) accumulate(b *block, u, x []float64, beta float64) float64 {
	u = u[b.lo:b.hi]
	if b.op == nil {
		return vec.Combine(u, b.factor, x, beta, u)
	}
	product := sized(&s.product, s.stack.rows)
	if s.err != nil || s.fail(b.apply(product, x)) {
		return math.NaN()
	}
	return vec.Combine(u, 1, product[b.lo:b.hi], beta, u)
}

// DataDot returns uᵀv for two data vectors. They may be spread over several
// processes, so a method must form their inner products in no other way.
func (s *System) DataDot(u, v []float64) float64 {
	n := s.stack.data().hi
	return s.sum(vec.Dot(u[:n], v[:n])) + vec.Dot(u[n:], v[n:])
}

// addToData adds a·v to the data vector u, and returns ‖u‖².
func (s *System) addToData(u []float64, a float64, v []float64) float64 {
	n := s.stack.data().hi
	return s.sum(vec.AddScaled(u[:n], a, v[:n])) + vec.AddScaled(u[n:], a, v[n:])
}

func (s *System) dataNorm(u []float64) float64 { return math.Sqrt(s.DataDot(u, u)) }

// sum returns the total of a sum over the data that each process has its part of.
func (s *System) sum(partial float64) float64 {
	s.total[0] = partial
	if s.err != nil || s.group != nil && s.fail(s.group.Sum(s.total[:])) {
		return math.NaN()
	}
	return s.total[0]
}

// Precondition sets dst to M⁻¹g and returns gᵀM⁻¹g. Without a preconditioner M
// is the identity.
func (s *System) Precondition(dst, g []float64) float64 {
	switch {
	case s.err != nil:
		return math.NaN()
	case s.inverse == nil && &dst[0] == &g[0]:
		return vec.Dot(g, g)
	case s.inverse == nil:
		return vec.Scale(dst, 1, g)
	}
	if err := s.inverse.Apply(dst, g); err != nil {
		s.fail(fmt.Errorf("%w: %w", errPreconditioner, err))
	}
	squares := vec.Dot(g, dst)
	if squares < 0 {
		s.fail(fmt.Errorf("%w is not positive definite", errPreconditioner))
	} else if !vec.Finite(squares) {
		if err := checkFinite("'s result", dst); err != nil {
			s.fail(fmt.Errorf("%w%w", errPreconditioner, err))
		}
	}
	return squares
}

// preconditioned returns a vector to hold M⁻¹g: g itself if M is the identity.
func (s *System) preconditioned(g []float64) []float64 {
	if s.inverse == nil {
		return g
	}
	return s.ModelVector()
}

// Project moves x to the nearest point, in the preconditioner's metric, that
// meets the constraint. Without a constraint it does nothing.
func (s *System) Project(x []float64) {
	if s.project == nil || s.err != nil {
		return
	}
	rescale(x, s.units.x)
	err := s.project(x)
	if err == nil {
		err = checkFinite("the projection", x)
	}
	if err != nil {
		s.fail(fmt.Errorf("the constraint: %w", err))
	}
	rescale(x, 1/s.units.x)
}

// GradientNorm measures how far X is from optimal, given the downhill direction
// g = Aᵀr and z = M⁻¹g. It is √(gᵀz), less whatever the constraint and the
// penalty balance.
func (s *System) GradientNorm(g, z []float64) float64 {
	if s.smooth() {
		return math.Sqrt(vec.Dot(g, z))
	}
	step, trial := s.safeStep(), sized(&s.trial, len(s.X))
	vec.Combine(trial, 1, s.X, step, z)
	s.Prox(trial, step)
	vec.AddScaled(trial, -1, s.X)
	return math.Sqrt(s.squaredLength(trial)) / step
}

// smooth reports whether the objective is a plain quadratic, with no constraint.
func (s *System) smooth() bool { return s.project == nil && s.quadratic() }

func (s *System) quadratic() bool { return len(s.terms) == 0 && s.misfit == nil }

// StepUnit converts a gradient step's length from the user's problem to the
// system, by multiplication. It is 1 unless the problem has been rescaled.
func (s *System) StepUnit() float64 { return s.units.a * s.units.inverse * s.units.a }

// anywhere reports whether something is so in any process, so that all take the same branch.
func (s *System) anywhere(so bool) bool {
	if so {
		return s.sum(1) > 0
	}
	return s.sum(0) > 0
}

// safeStep is a gradient step of about the right size for the stiffest direction.
func (s *System) safeStep() float64 { return 1 / (s.norm * s.norm) }

// squaredLength returns dᵀM d, for a diagonal preconditioner or none.
func (s *System) squaredLength(d []float64) float64 {
	if s.metric == nil {
		return vec.Dot(d, d)
	}
	return vec.WeightedSquares(d, s.metric)
}

// inner returns uᵀM v, for a diagonal preconditioner or none. It may overwrite u.
func (s *System) inner(u, v []float64) float64 {
	if s.metric != nil {
		vec.Mul(u, u, s.metric)
	}
	return vec.Dot(u, v)
}

// Advance adds step·d to X, unless something has failed: X always stays the
// last good iterate.
func (s *System) Advance(step float64, d []float64) {
	if s.err == nil && vec.Finite(step) {
		vec.AddScaled(s.X, step, d)
	}
}

// moveTo sets X to x, unless something has failed.
func (s *System) moveTo(x []float64) {
	if s.err == nil {
		copy(s.X, x)
	}
}
