package nonlinear

// GaussNewton heads for the minimum of the linearized objective within the
// bounds, and backtracks until the true one falls.
//
// Pick it when the start is good and the Jacobian has full rank, or a penalty
// makes up for that. It needs only one linear solve for each iteration.
type GaussNewton struct{}

// Name returns "gauss-newton".
func (GaussNewton) Name() string { return "gauss-newton" }

func (GaussNewton) start(*linearization) stepper {
	return &backtracking{first: (*linearization).newtonStep}
}
