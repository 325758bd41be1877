package lsq

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/operators"
)

// warning says why a result may not be the one that was asked for.
func (s *solver) warning() string {
	rule, hasTarget := s.Stop.(interface{ Target(data int) float64 })
	switch status := s.result.Status; {
	case s.monitor.warning != "":
		return s.monitor.warning
	case hasTarget && (status == Converged || status == Stalled):
		return fmt.Sprintf("the noise level cannot be reached: the residual's norm stops at %.6g, above the target of %.6g. "+
			"The noise is larger than stated, or the model cannot explain the data; x may fit noise",
			s.result.ResidualNorm, rule.Target(s.monitor.data))
	case hasTarget && status == IterationLimit:
		return fmt.Sprintf("the noise level was not reached in %d iterations: the residual's norm is %.6g and the target %.6g, %s. "+
			"Check the noise level; if it is right, %s",
			s.result.Iterations, s.result.ResidualNorm, rule.Target(s.monitor.data), s.observedRate(), s.remedy())
	case status == IterationLimit:
		return fmt.Sprintf("stopped at the limit of %d iterations with optimality %.2g, %s. To go faster, %s",
			s.result.Iterations, s.monitor.last.Optimality, s.observedRate(), s.remedy())
	}
	return ""
}

// observedRate describes the progress over the second half of the iterations.
func (s *solver) observedRate() string {
	digits := math.Log10(s.halfwayGradient / s.judge.bestGradient)
	if !(digits > 0) {
		return "gaining nothing in the second half"
	}
	perDigit := max(1, float64(s.result.Iterations-s.MaxIterations/2)/digits)
	rate := fmt.Sprintf("at %.0f iterations a digit", perDigit)
	if missing := math.Log10(s.monitor.last.Optimality / s.judge.tolerance); missing > 0 && s.Stop == nil {
		rate += fmt.Sprintf(", so about %.0f more would reach the tolerance", math.Ceil(missing*perDigit))
	}
	return rate
}

// remedy names the change most likely to speed the solve up.
func (s *solver) remedy() string {
	best := bestMethod(s.sys.needs())
	switch s.Method.(type) {
	case CGLS, LSMR: // As fast as LSQR.
	default:
		if best.Name() != s.Method.Name() {
			return "use method " + best.Name()
		}
	}
	if s.Preconditioner == nil && len(s.sys.terms) == 0 {
		if spread := s.sys.columnSpread(); spread > 4 {
			return fmt.Sprintf("use the Jacobi preconditioner: the columns' norms differ by a factor of %.2g", spread)
		}
	}
	return "regularize more (damping, a penalty, or a stop at the noise level) or precondition; otherwise raise the limit"
}

// columnSpread returns the ratio of the longest column to the shortest that is
// not zero, or 0 if the operator would have to be probed for it.
func (s *System) columnSpread() float64 {
	data := s.stack.data()
	normer, ok := data.op.(operators.ColumnNormer)
	if !ok {
		return 0
	}
	defer s.giveBack(s.model.taken, s.data.taken)
	squares := s.ModelVector()
	if normer.SquaredColumnNorms(squares, data.weights) != nil {
		return 0
	}
	if squares = slices.DeleteFunc(squares, func(v float64) bool { return v == 0 }); len(squares) == 0 {
		return 0
	}
	return math.Sqrt(slices.Max(squares) / slices.Min(squares))
}
