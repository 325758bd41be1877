package lsq

import "fmt"

// warning says why a result may not be the one that was asked for.
func (s *solver) warning() string {
	rule, hasTarget := s.Stop.(interface{ Target(data int) float64 })
	switch status := s.result.Status; {
	case hasTarget && (status == Converged || status == Stalled):
		return fmt.Sprintf("the noise level cannot be reached: the residual's norm stops at %.6g, above the target of %.6g. "+
			"The noise is larger than stated, or the model cannot explain the data; x may fit noise",
			s.result.ResidualNorm, rule.Target(s.monitor.data))
	case hasTarget && status == IterationLimit:
		return fmt.Sprintf("the noise level was not reached in %d iterations: the residual's norm is %.6g and the target %.6g",
			s.result.Iterations, s.result.ResidualNorm, rule.Target(s.monitor.data))
	case status == IterationLimit:
		return fmt.Sprintf("stopped at the limit of %d iterations, with optimality %.2g", s.result.Iterations, s.monitor.last.Optimality)
	}
	return ""
}
