package nonlinear

import (
	"fmt"
	"slices"

	"github.com/cauchy/cauchy/lsq"
)

func (s *solver) record() lsq.Record {
	return lsq.Record{
		Iteration:    s.result.Iterations,
		ResidualNorm: s.here.misfitNorm,
		Objective:    s.here.value,
		Optimality:   s.here.optimality,
	}
}

// show reports the iterate to the history, the observer and the stopping rule.
func (s *solver) show() (stop bool, err error) {
	progress := lsq.Progress{Record: s.record(), X: s.here.x}
	if s.History {
		s.result.History = append(s.result.History, progress.Record)
	}
	if s.Observer != nil {
		s.Observer(progress)
	}
	if s.watcher == nil {
		return false, nil
	}
	return s.watcher(progress)
}

// finish fills in the result.
func (s *solver) finish(status lsq.Status) {
	r, last := &s.result, s.record()
	r.X, r.Predicted, r.Jacobian = slices.Clone(s.here.x), s.here.predicted, s.here.jacobian
	r.Status, r.Evaluations, r.Products = status, s.objective.evaluations, s.objective.products
	r.ResidualNorm, r.Objective, r.Optimality = last.ResidualNorm, last.Objective, last.Optimality
	switch {
	case status == lsq.IterationLimit:
		r.Warning = fmt.Sprintf("the limit of %d iterations came first: raise it, or go on from this result", s.MaxIterations)
	case s.noiseLevel > 0 && (status == lsq.Converged || status == lsq.Stalled):
		r.Warning = fmt.Sprintf("the residual's norm ended at %.4g, above the noise level %.4g: "+
			"the noise is larger than stated, the penalties or bounds are too strict, or this minimum is only local", r.ResidualNorm, s.noiseLevel)
	case s.idle != nil:
		r.Warning = idleWarning(s.idle)
	case status == lsq.Stalled && s.Tolerance > 0:
		r.Warning = "no step lowers the objective, though x is not shown to be a minimum: rounding error may hide the way down, " +
			"the model may not be smooth or defined here, or its Jacobian may be wrong, which TaylorTest shows"
	}
}
