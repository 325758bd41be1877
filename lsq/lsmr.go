package lsq

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// LSMR is the method of Fong and Saunders (2011): its iterate k has the least
// gradient ‖Aᵀr‖ in the Krylov space of k steps.
//
// Both ‖r‖ and ‖Aᵀr‖ fall at every step, so pick it when the iteration will be
// cut short. It stores one vector more than [LSQR].
type LSMR struct{}

// Name returns "lsmr".
func (LSMR) Name() string { return "lsmr" }

// Handles returns no features.
func (LSMR) Handles() Feature { return 0 }

// Start implements [Method].
func (LSMR) Start(sys *System) (Iteration, error) {
	l := &lsmr{bidiagonal: newBidiagonal(sys, sys.newResidual()), h: sys.ModelVector(), hBar: sys.ModelVector()}
	l.alphaBar, l.zetaBar = l.Alpha, l.Alpha*l.Beta
	l.rho, l.rhoBar, l.cosBar = 1, 1, 1
	l.estimate = lsmrResidual{norm: l.Beta, betaDDot: l.Beta, rhoDot: 1}
	return l, nil
}

// lsmr names its scalars as the paper does.
type lsmr struct {
	bidiagonal
	h, hBar                     []float64
	alphaBar, zetaBar, carry    float64
	rho, rhoBar, cosBar, sinBar float64
	estimate                    lsmrResidual
}

func (l *lsmr) Norms() (residual, gradient float64) { return l.estimate.norm, math.Abs(l.zetaBar) }

func (l *lsmr) Step() error {
	vec.Combine(l.h, 1/l.Alpha, l.V, l.carry, l.h)
	l.NextU()
	l.NextV()

	cos, sin, rho := rotation(l.alphaBar, l.Beta)
	theta, thetaBar := sin*l.Alpha, l.sinBar*rho
	cosBar, sinBar, rhoBar := rotation(l.cosBar*rho, theta)
	zeta := cosBar * l.zetaBar

	vec.Combine(l.hBar, 1, l.h, -thetaBar*rho/(l.rho*l.rhoBar), l.hBar)
	l.sys.Advance(zeta/(rho*rhoBar), l.hBar)

	l.estimate.update(cos, sin, thetaBar, rhoBar, zeta)
	l.alphaBar, l.zetaBar, l.carry = cos*l.Alpha, -sinBar*l.zetaBar, -theta/rho
	l.rho, l.rhoBar, l.cosBar, l.sinBar = rho, rhoBar, cosBar, sinBar
	return nil
}

// lsmrResidual follows ‖r‖ by a third rotation, without forming r.
type lsmrResidual struct {
	norm, betaDDot, betaDot, rhoDot, thetaTilde, tauTilde, zeta float64
}

func (e *lsmrResidual) update(cos, sin, thetaBar, rhoBar, zeta float64) {
	cosTilde, sinTilde, rhoTilde := rotation(e.rhoDot, thetaBar)
	e.betaDot = cosTilde*cos*e.betaDDot - sinTilde*e.betaDot
	e.betaDDot *= -sin
	e.tauTilde = (e.zeta - e.thetaTilde*e.tauTilde) / rhoTilde
	e.thetaTilde, e.rhoDot, e.zeta = sinTilde*rhoBar, cosTilde*rhoBar, zeta
	tauDot := (zeta - e.thetaTilde*e.tauTilde) / e.rhoDot
	e.norm = math.Hypot(e.betaDot-tauDot, e.betaDDot)
}

func (l *lsmr) Memory() Memory {
	e := &l.estimate
	return l.bidiagonal.Memory().with(scalars(
		&l.alphaBar, &l.zetaBar, &l.carry, &l.rho, &l.rhoBar, &l.cosBar, &l.sinBar,
		&e.norm, &e.betaDDot, &e.betaDot, &e.rhoDot, &e.thetaTilde, &e.tauTilde, &e.zeta,
	), l.h, l.hBar)
}
