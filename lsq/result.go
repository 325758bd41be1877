package lsq

import (
	"errors"
	"fmt"
	"time"
)

// A Result is the outcome of a solve.
type Result struct {
	X          []float64
	Status     Status
	Iterations int

	// ResidualNorm is ‖W(A x − b)‖, computed afresh from X.
	ResidualNorm float64

	// Objective is what the Problem minimises, at X.
	Objective float64

	// Optimality is the figure that Settings.Tolerance bounds. It is measured at X if
	// the solve converged or stalled, and is otherwise the method's estimate.
	Optimality float64

	// Products counts the calls of A's Apply and Adjoint, set-up included. An
	// iteration makes about two.
	Products int

	// Warning, unless empty, says why X may not be what was asked for and what
	// would help: the noise level was out of reach, or the iterations ran out.
	Warning string

	// Method and Kernel name what ran, such as "lsqr" and "avx2". A method that
	// a factorization finished ends in "+qr".
	Method, Kernel string

	// Preconditioner names the one that the solve chose for itself, if any.
	Preconditioner string

	// History holds the start and then each iteration, if Settings asked for it.
	History []Record

	// SetupTime is spent before the first iteration, SolveTime in the iterations.
	SetupTime, SolveTime time.Duration
}

// A Record measures one iterate.
type Record struct {
	Iteration int

	// ResidualNorm is ‖W(A x − b)‖ and Objective is what the Problem minimises,
	// both as the method tracks them.
	ResidualNorm, Objective float64

	// Optimality is the method's estimate of the figure that Settings.Tolerance bounds.
	Optimality float64
}

// Progress shows an iterate to an observer or a stopping rule.
type Progress struct {
	Record

	// X belongs to the solver: copy it to keep it, and do not change it.
	X []float64

	monitor *monitor
}

// Residual returns W(A X − b), or this process's rows of it, at the cost of one
// product with A. Call it only while the Progress is being shown. Like X, the
// slice belongs to the solver.
func (p Progress) Residual() ([]float64, error) {
	if p.monitor == nil {
		return nil, errors.New("only lsq.Solve shows the residual of its iterates")
	}
	return p.monitor.dataResidual(), p.monitor.sys.err
}

// Warn lets a stopping rule say why the iterate that it stops at may be poor. The
// text goes into the result's Warning. Outside [Solve] it does nothing.
func (p Progress) Warn(text string) {
	if p.monitor != nil {
		p.monitor.warning = text
	}
}

type notes = [8]float64

// Notes returns eight numbers, at first zero, that are the stopping rule's own.
// A rule that keeps there what it remembers of earlier iterates also resumes
// from a checkpoint. Outside [Solve] there are none, and the result is nil.
func (p Progress) Notes() *[8]float64 {
	if p.monitor == nil {
		return nil
	}
	return &p.monitor.notes
}

// A Status says why a solve ended.
type Status int

// The reasons for a solve to end.
const (
	Failed         Status = iota // Solve returned an error that says why.
	Converged                    // X meets the tolerance.
	NoiseLevel                   // It was ended at the noise, by a stopping rule or a search for a weight.
	IterationLimit               // The iterations ran out.
	Stalled                      // Rounding error prevents further progress.
	Cancelled                    // The context ended.
)

// String returns the status as the command's JSON spells it.
func (s Status) String() string {
	names := [...]string{"failed", "converged", "noise_level", "iteration_limit", "stalled", "cancelled"}
	if s < 0 || int(s) >= len(names) {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return names[s]
}
