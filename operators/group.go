package operators

// A Distributed operator is one process's rows of an operator that is spread
// over several, as package mpi makes them. Its Adjoint, Sweep and
// SquaredColumnNorms return totals over all of them, and any other sum over
// data space must go through its Group.
type Distributed interface {
	// Group returns the processes, or nil if all the rows are in this one after all.
	Group() Group
}

// A Group is the processes that share an operator. They call Sum together.
type Group interface {
	// Rank numbers this process from 0, and Size counts them.
	Rank() int
	Size() int
	// Sum replaces each value by its total over all processes.
	Sum(values []float64) error
	// Abort makes the others' next Sum fail with this cause, so that they do not
	// wait for a process that has given up.
	Abort(cause error)
}

// GroupOf returns the processes that a is spread over, or nil if it is local.
func GroupOf(a Operator) Group {
	if d, ok := a.(Distributed); ok {
		return d.Group()
	}
	return nil
}
