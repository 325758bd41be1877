package main

import (
	"cmp"
	"strings"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/precond"
)

// solvePreconditioners are the values of solve's --precond.
var solvePreconditioners = choices[precond.Preconditioner]{
	{"auto", nil},
	{"none", precond.None{}},
	{"jacobi", precond.Jacobi{}},
	{"cholesky", precond.Cholesky{}},
	{"multigrid", precond.Multigrid{}},
	{"sketch", precond.Sketch{}},
	{"low-rank", precond.LowRank{}},
}

// namedPreconditioner returns the value of --precond, or "" if that asks for no particular one.
func (j *job) namedPreconditioner() string {
	switch j.preconditioner.(type) {
	case nil, precond.None:
		return ""
	}
	return j.cmd.Flags().Lookup("precond").Value.String()
}

// checkPreconditioner refuses one that needs the whole matrix under MPI, and gives multigrid its grid.
func (f *solveTask) checkPreconditioner(j *job) error {
	if name := j.namedPreconditioner(); j.mpi && name != "" && name != "jacobi" {
		return wrongCallf("--precond %s needs the whole matrix in one process; with --mpi use jacobi", name)
	}
	if _, ok := j.preconditioner.(precond.Multigrid); ok {
		j.preconditioner = precond.Multigrid{Shape: f.shape}
	}
	return nil
}

// preconditionerFact names the one that was asked for or chosen, spelt as a flag's value is.
func (j *job) preconditionerFact(res lsq.Result) fact {
	chosen := strings.ReplaceAll(res.Preconditioner, " ", "-")
	return fact{"preconditioner", "preconditioner", cmp.Or(j.namedPreconditioner(), chosen, "none")}
}

// shortestWarning says if a named preconditioner decides which of many solutions is found.
func (f *solveTask) shortestWarning(j *job, rows, cols int) string {
	name, regularized := j.namedPreconditioner(), f.prior != nil || f.damp.value > 0 || f.l1 > 0
	if name == "" || regularized || rows >= cols || f.problem.Constraint != nil {
		return ""
	}
	return "there are fewer data than unknowns, and with --precond " + name + " the result is not the shortest x that fits; leave it out to get that one"
}
