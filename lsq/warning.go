package lsq

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/operators"
)

// warning says why a result may not be the one that was asked for.
func (s *solver) warning() string {
	warnings := slices.DeleteFunc([]string{s.sys.warning, s.endWarning()}, func(w string) bool { return w == "" })
	return strings.Join(warnings, ". Also, ")
}

// endWarning says what was amiss with the way that the solve ended.
func (s *solver) endWarning() string {
	rule, hasTarget := s.Stop.(interface{ Target(data int) float64 })
	_, stopsEarly := s.Method.(RichardsonLucy)
	switch status := s.result.Status; {
	case s.monitor.warning != "":
		return s.monitor.warning
	case hasTarget && status == NoiseLevel && s.result.Iterations == 0 && s.Start == nil:
		return fmt.Sprintf("the data are no larger than their stated noise: their norm is %.6g and the target %.6g, so x is only the start. "+
			"Check the noise level, which is that of one datum after weighting", s.result.ResidualNorm, rule.Target(s.monitor.data))
	case hasTarget && (status == Converged || status == Stalled):
		return fmt.Sprintf("the noise level cannot be reached: the residual's norm stops at %.6g, above the target of %.6g. "+
			"The noise is larger than stated, or the model cannot explain the data; x may fit noise",
			s.result.ResidualNorm, rule.Target(s.monitor.data))
	case hasTarget && status == IterationLimit:
		return fmt.Sprintf("the noise level was not reached in %d iterations: the residual's norm is %.6g and the target %.6g, %s. "+
			"Check the noise level; if it is right, %s",
			s.result.Iterations, s.result.ResidualNorm, rule.Target(s.monitor.data), s.observedRate(), s.remedy())
	case status == IterationLimit && stopsEarly && s.MaxIterations != defaultMaxIterations:
		return "" // The limit is how such a method is regularized.
	case status == IterationLimit:
		return fmt.Sprintf("stopped at the limit of %d iterations with optimality %.2g, %s. To go faster, %s",
			s.result.Iterations, s.result.Optimality, s.observedRate(), s.remedy())
	case status == Stalled && s.result.Optimality > max(s.Tolerance, defaultTolerance):
		return fmt.Sprintf("rounding error stopped the iteration at optimality %.2g, so x may be far from the minimum. To get further, %s",
			s.result.Optimality, s.remedy())
	}
	return ""
}

// observedRate describes the progress over the second half of the iterations. It
// makes no forecast: the slowest part of the error is the last to show.
func (s *solver) observedRate() string {
	digits := math.Log10(s.halfwayGradient / s.judge.bestGradient)
	if !(digits > 0) {
		return "gaining nothing in the second half"
	}
	return fmt.Sprintf("lately at %.0f iterations a digit, which may slow further", max(1, float64(s.result.Iterations-s.MaxIterations/2)/digits))
}

// remedy names the change most likely to help.
func (s *solver) remedy() string {
	sys := s.sys
	best := sys.bestMethod()
	if krylov := []string{"cgls", "lsmr", best.Name()}; !slices.Contains(krylov, s.Method.Name()) {
		return "use method " + best.Name()
	}
	var remedies []string
	if uneven := spread(sys.columnNorms()); s.Preconditioner == nil && s.result.Preconditioner == "" && uneven > 4 {
		jacobi := fmt.Sprintf("use the Jacobi preconditioner: the columns' norms differ by a factor of %.2g", uneven)
		if sys.rowCount() < float64(len(sys.X)) && len(sys.terms) == 0 {
			jacobi += ". But with fewer rows than unknowns that changes the solution, to the shortest in scaled units"
		} else {
			jacobi += " (if many x fit equally well, it changes which is found)"
		}
		remedies = append(remedies, jacobi)
	}
	if spread(sys.stack.data().weights) > 1e4 {
		remedies = append(remedies, "lower the largest weights, or make their data a constraint")
	}
	if len(remedies) == 0 {
		remedies = append(remedies, "regularize more (damping, a penalty, or a stop at the noise level)")
		if s.result.Preconditioner == "" {
			remedies[0] += " or precondition"
		}
	}
	if s.handover == 0 && s.Stop == nil && sys.factorable() {
		remedies = append(remedies, "or leave the method, the tolerance and the limit unset, and a factorization finishes the solve")
	} else if !s.accelerates && s.Stop == nil && s.Preconditioner == nil && sys.acceleratable() {
		remedies = append(remedies, "or leave the method, the preconditioner, the tolerance and the limit unset, and the solve picks a preconditioner")
	} else if s.result.Status == IterationLimit {
		remedies = append(remedies, "otherwise raise the limit")
	}
	return strings.Join(remedies, "; ")
}

// columnNorms returns those of the data's rows, or nil if the operator would have to be probed for them.
func (s *System) columnNorms() []float64 {
	data := s.stack.data()
	norms := make([]float64, len(s.X))
	if normer, ok := data.op.(operators.ColumnNormer); !ok || normer.SquaredColumnNorms(norms, data.weights) != nil {
		return nil
	}
	for j, squares := range norms {
		norms[j] = math.Sqrt(squares)
	}
	return norms
}

// spread returns the ratio of the largest value to the smallest that is not zero.
func spread(values []float64) float64 {
	least, most := math.Inf(1), 0.0
	for _, v := range values {
		if v > 0 {
			least, most = min(least, v), max(most, v)
		}
	}
	return most / least
}
