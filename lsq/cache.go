package lsq

import (
	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/choice"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A PreconditionerCache keeps the one that a solve chose for itself, so that later solves
// with the same operator, weights and penalties start with it. Their iterations count
// together towards the cost of making one. The data and the penalties' references may
// change, and with any other problem it starts afresh. The zero value is ready, and one
// solve may use it at a time.
type PreconditionerCache struct {
	mixture []float64 // Of the rows, which tells the problem.
	rows    int
	lessons
}

// lessons are what solves have learnt of an operator.
type lessons struct {
	choice choice.Choice // The one in use.
	tried  choice.Tried
	null   *nullSpace // Nil until it is known.
	shift  float64    // Unless 0, only preconditioners that commute will do.
	spent  float64    // In plain iterations, as are all costs here.
}

// fits reports whether the lessons are about this system, given the mixture of its rows.
func (f *PreconditionerCache) fits(sys *System, mixture []float64) bool {
	return f.rows == sys.stack.rows && len(f.mixture) == len(mixture) && floats.Distance(mixture, f.mixture, 2) <= 1e-14*vec.Norm(mixture)
}
