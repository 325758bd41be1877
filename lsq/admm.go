package lsq

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// ADMM is the alternating direction method of multipliers (Boyd et al. 2011). Each
// part gₖ(Lₖ x) of the objective that is not quadratic gets a copy zₖ of Lₖ x:
//
//	x ← argmin ½‖A x − b‖² + Σ ½ρₖ‖Lₖ x − zₖ + uₖ‖²
//	zₖ ← prox_gₖ/ρₖ(Lₖ x + uₖ),  uₖ ← uₖ + Lₖ x − zₖ.
//
// The step in x takes a few conjugate-gradient steps. It is exact if the operator
// or the preconditioner is an [operators.NormalSolver] and the weights are all alike.
// ADMM is the default then, and for whatever no other method handles. It scales its
// own steps ρₖ. A preconditioner is made anew whenever they change, which is the only
// time that it allocates.
//
// For total variation and an [operators.Convolution], it takes a form named
// "admm+fft", which splits off A x too and takes the step in x by FFT.
type ADMM struct{}

// Name returns "admm".
func (ADMM) Name() string { return "admm" }

// Handles returns every feature.
func (ADMM) Handles() Feature { return Constraints | Proximal | Splitting }

func (ADMM) defaultTolerance() float64 { return looseTolerance }

// Start implements [Method].
func (ADMM) Start(sys *System) (Iteration, error) {
	inner, splits, err := sys.split()
	if err != nil {
		return nil, err
	}
	a := &admm{sys: sys, splits: splits, nextBalance: 2, solver: sys.normalSolver()}
	a.cg.sys = inner
	if err := a.precondition(); err != nil {
		return nil, err
	}
	a.cg = cgls{descent: newDescent(inner), p: inner.ModelVector(), q: inner.DataVector()}
	for i := range splits {
		splits[i].begin(a.cg.r)
	}
	return a, a.moveCopies()
}

type admm struct {
	norms
	sys                *System
	splits             []split
	cg                 cgls // On the system with a block of rows for each split.
	steps, nextBalance float64
	solver             operators.NormalSolver // Nil unless the step in x is exact.
}

func (a *admm) Step() error {
	const mostSteps, reduction = 20, 0.25
	copy(a.cg.p, a.cg.z)
	enough := reduction * a.cg.gradient
	for k := 0; k < mostSteps && a.cg.gradient > enough; k++ {
		if err := a.cg.Step(); err != nil {
			return err
		}
	}
	a.steps++
	if err := a.moveCopies(); err != nil {
		return err
	}
	// The inner x meets the constraint only in the limit, but its copy always does.
	if last := len(a.splits) - 1; a.sys.project != nil {
		a.sys.moveTo(a.splits[last].z)
	} else {
		a.sys.moveTo(a.cg.sys.X)
	}
	return nil
}

// moveCopies updates every split, and sets the inner system up for the next step.
func (a *admm) moveCopies() error {
	inner, r := a.cg.sys, a.cg.r
	if inner.err != nil {
		return inner.err
	}
	// Residual balancing (Boyd et al. 2011, §3.4.1), ever more rarely, since the proof needs a fixed ρ.
	balance, changed := a.steps >= a.nextBalance, false
	if balance {
		a.nextBalance = a.steps + 2 + math.Floor(a.steps/8)
	}
	var disagreement float64
	for i := range a.splits {
		s := &a.splits[i]
		gap, rescaled := s.update(a.sys, r, balance)
		disagreement, changed = disagreement+gap, changed || rescaled
	}
	if changed {
		inner.fail(a.precondition())
	}
	a.cg.lookDownhill()
	a.residual = a.quadraticResidual()
	a.gradient = math.Hypot(vec.Norm(a.cg.g)/a.sys.plainNorm, math.Sqrt(disagreement)) * a.sys.norm
	return inner.err
}

// quadraticResidual returns ‖b − A x‖ over the outer system's rows.
func (a *admm) quadraticResidual() float64 {
	data, r := a.sys.stack.data(), a.cg.r
	misfit, penalties := r[:data.hi], r[data.hi:a.sys.stack.rows]
	if a.sys.misfit != nil {
		misfit = a.splits[0].v
	}
	return math.Sqrt(a.sys.sum(vec.Dot(misfit, misfit)) + vec.Dot(penalties, penalties))
}

func (a *admm) duals() (misfit dualPair, penalties []dualPair, constraint dualPair) {
	for _, s := range a.splits {
		penalties = append(penalties, dualPair{s.z, s.u, s.rho})
	}
	if a.sys.misfit != nil {
		misfit, penalties = penalties[0], penalties[1:]
	}
	if last := len(penalties) - 1; a.sys.project != nil {
		constraint, penalties = penalties[last], penalties[:last]
	}
	return misfit, penalties, constraint
}

// reweigh lets ρ follow the new weight.
func (a *admm) reweigh(int, float64) { a.steps, a.nextBalance = 0, 2 }
