package lsq

import "github.com/cauchy/cauchy/internal/kernels/vec"

// Landweber is gradient descent with a fixed step, x ← x + Step·Aᵀ(b − A x).
//
// It is as slow as [SteepestDescent], but its iterates are linear in b. Pick it
// when that matters, as in a study of resolution.
type Landweber struct {
	// Step must be under 2/‖A‖². Zero means 1.8/‖A‖², from an estimate of the norm.
	Step float64
}

// Name returns "landweber".
func (Landweber) Name() string { return "landweber" }

// Handles returns Constraints.
func (Landweber) Handles() Feature { return Constraints }

// Start implements [Method].
func (m Landweber) Start(sys *System) (Iteration, error) { return startLandweber(sys, m.Step, 1.8) }

// ISTA is Landweber's step followed by a penalty's proximal map, which for an
// L1 penalty is soft thresholding. It descends at every step; [FISTA] is faster.
type ISTA struct {
	// Step must be under 2/‖A‖². Zero means 1/‖A‖², from an estimate of the norm.
	Step float64
}

// Name returns "ista".
func (ISTA) Name() string { return "ista" }

// Handles returns Constraints and Proximal.
func (ISTA) Handles() Feature { return Constraints | Proximal }

// Start implements [Method].
func (m ISTA) Start(sys *System) (Iteration, error) { return startLandweber(sys, m.Step, 1) }

func startLandweber(sys *System, step, fraction float64) (Iteration, error) {
	f, err := newFixedStep(sys, step, fraction)
	if err != nil {
		return nil, err
	}
	return &landweber{f, sys.ModelVector()}, nil
}

type landweber struct {
	fixedStep
	y []float64
}

func (l *landweber) Step() error {
	vec.Combine(l.y, 1, l.sys.X, l.step, l.z)
	l.sys.Prox(l.y, l.step)
	length := l.step * l.step * l.gz
	curvature := l.moveTo(l.y)
	if !l.sys.smooth() {
		length = l.sys.squaredLength(l.back)
	}
	return l.checkStable(curvature, length, 2)
}
