package main

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

type solveTask struct {
	priorFlags
	box      regularize.Box
	l1, step float64
	damp     damping

	problem lsq.Problem // what the flags say of it, less the prior
}

func solveCommand() *cobra.Command {
	return jobSpec{
		use:   "solve A [b] -o x.npy",
		short: "Solve a least-squares problem given as files",
		long: `Solve finds the x that minimises ‖A x − b‖² + λ²‖x‖² + 2μ‖x‖₁, within any bounds.
With --prior it adds what is assumed of x, and weighs that itself.

A is a sparse or dense matrix and b a vector: Matrix Market, .npy, SciPy's sparse
.npz, FILE.mat:NAME, or columns of text. A Harwell-Boeing file may hold both.
If b is a matrix, each column is a right-hand side, and gives a column of the result.

--shape says that x is a grid, row by row. The result then has that shape, so it may
be a picture, and b may be an array or a picture too. The priors marked * need it:
` + priorSummaries(),
		example: `  cauchy solve A.mtx b.txt -o x.npy
  cauchy solve A.mtx B.npy -o X.npy --precond cholesky
  cauchy solve A.npz b.npy -o x.txt --min 0 --noise 0.01 --plot fit.png
  cauchy solve A.mtx b.txt -o x.npy --prior damping --plot curve.png
  cauchy solve rays.npz sinogram.npy --shape 256x256 --prior tv --min 0 -o slice.png`,
		args:            arguments(1, 2),
		maxIterations:   10_000,
		distributed:     true,
		preconditioners: solvePreconditioners,
		usage: map[string]string{
			"noise": "the standard deviation `SIGMA` of one datum, which sets an automatic weight, or else where to stop; 0 is unknown",
		},
		task: new(solveTask),
	}.command()
}

func (f *solveTask) addFlags(cmd *cobra.Command) {
	f.priorFlags.addFlags(cmd)
	flags := cmd.Flags()
	flags.Float64Var(&f.box.Min, "min", 0, "keep every unknown at or above `V`")
	flags.Float64Var(&f.box.Max, "max", 0, "keep every unknown at or below `V`")
	flags.Var(&f.damp, "damp", "the damping `LAMBDA`; auto is --prior damping")
	flags.Float64Var(&f.l1, "l1", 0, "the weight `MU` of the penalty that makes x sparse")
	flags.Float64Var(&f.step, "step", 0, "the fixed step `H` of landweber and ista (default: from the norm of A)")
}

func (f *solveTask) check(j *job, args []string) (named files, err error) {
	if err := cmp.Or(checkSize("--damp", f.damp.value), checkSize("--l1", f.l1), checkSize("--step", f.step)); err != nil {
		return named, err
	}
	switch {
	case f.damp.auto && f.prior != nil && f.prior != dampingPrior:
		return named, wrongCallf("--damp auto is --prior damping, and only one weight can be automatic; give --damp a number")
	case f.damp.value > 0 && f.prior == dampingPrior, f.l1 > 0 && f.prior == l1Prior:
		return named, wrongCallf("--prior %s is there twice; fix its weight with --weight", f.prior.name)
	case f.damp.auto:
		f.prior = dampingPrior
	}
	if f.step > 0 {
		if j.method, err = withStep(j.method, f.step); err != nil {
			return named, err
		}
	}
	if f.l1 > 0 {
		if err := j.checkMethod(lsq.Proximal, "minimise --l1"); err != nil {
			return named, err
		}
		f.problem.Penalties = []lsq.Penalty{regularize.L1{Weight: f.l1}}
	}
	f.problem.Damp = f.damp.value
	f.problem.Constraint, err = j.constraint(j.openSides(f.box))
	return files{inputs: args}, cmp.Or(err, f.priorFlags.check(j), f.checkPreconditioner(j))
}

// constraint returns the box of --min and --max, or nil if it has no side.
func (j *job) constraint(box regularize.Box) (lsq.Constraint, error) {
	switch {
	case math.IsInf(box.Min, -1) && math.IsInf(box.Max, 1):
		return nil, nil
	case !(box.Min <= box.Max) || math.IsInf(box.Min, 1) || math.IsInf(box.Max, -1):
		return nil, wrongCallf("no value lies between --min %v and --max %v", box.Min, box.Max)
	}
	return box, j.checkMethod(lsq.Bounds, "keep to --min or --max")
}

func (f *solveTask) run(j *job, args []string) (outcome, error) {
	sys, err := readSystem(args, j.ranks, f.shape != nil)
	if err != nil {
		return outcome{}, err
	}
	if f.shape == nil {
		f.shape = gridShape{sys.unknowns}
	} else if f.shape.size() != float64(sys.unknowns) {
		return outcome{}, fmt.Errorf("--shape %s has %.0f cells, but %s has %d columns", &f.shape, f.shape.size(), args[0], sys.unknowns)
	}
	if sys.b.count > 1 {
		return f.runColumns(j, sys)
	}
	if err := checkFits(j.output, f.shape); err != nil {
		return outcome{}, err
	}

	res, err := solve(j, func(ctx context.Context, settings lsq.Settings) (regularize.Tuned, error) {
		return f.solveFor(ctx, j, sys, sys.b.column(0), settings)
	})
	res.Warning = joinWarnings(res.Warning, f.shortestWarning(j, sys.rows, sys.unknowns))
	return outcome{
		solve:  res.Result,
		facts:  append([]fact{j.preconditionerFact(res.Result)}, f.facts(res)...),
		result: &formats.File{Array: &formats.Array{Shape: f.shape, Data: res.X}},
		panels: func() []figure.Panel {
			if f.tunes() && f.prior != patchPrior { // whose weight is not on the curve
				return []figure.Panel{solutionPanel(f.shape, res.X), scoreChart(res, j.noise > 0), lCurveChart(res)}
			}
			return []figure.Panel{solutionPanel(f.shape, res.X), figure.Convergence(res.Result, j.noise, sys.rows)}
		},
	}, err
}

// solveFor solves for one right-hand side, given with all of its rows.
func (f *solveTask) solveFor(ctx context.Context, j *job, sys system, b []float64, settings lsq.Settings) (regularize.Tuned, error) {
	problem := f.problem
	problem.A, problem.B = sys.a, b[sys.lo:sys.hi]
	res, err := f.solve(ctx, j, problem, sys.b.shape, settings)
	if err == nil && f.unknownNoise {
		res.Noise.Outliers, err = gatherRows(sys.a, sys.lo, res.Noise.Outliers)
	}
	res.Warning = flagsForRules.Replace(res.Warning)
	return res, err
}
