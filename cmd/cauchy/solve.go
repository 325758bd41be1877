package main

import (
	"cmp"
	"context"
	"math"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

type solveFlags struct {
	solverFlags
	min, max, l1, step float64
	damp               damping
	mpi                bool
}

func solveCommand() *cobra.Command {
	var f solveFlags
	cmd := &cobra.Command{
		Use:   "solve A [b] -o x.npy",
		Short: "Solve a least-squares problem given as files",
		Long: `Solve finds the x that minimises ‖A x − b‖² + λ²‖x‖² + 2μ‖x‖₁, within any bounds.

A is a sparse or dense matrix and b a vector: Matrix Market, .npy, SciPy's sparse
.npz, FILE.mat:NAME, or columns of text. A Harwell-Boeing file may hold both.`,
		Example: `  cauchy solve A.mtx b.txt -o x.npy
  cauchy solve A.npz b.npy -o x.txt --min 0 --noise 0.01 --plot fit.png
  cauchy solve A.mtx b.txt -o x.npy --damp auto --plot curve.png`,
		Args: arguments(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			return onRanks(cmd, f.mpi, func(r ranks) error { return f.run(cmd, args, r) })
		},
	}
	cmd.Flags().Float64Var(&f.min, "min", 0, "keep every unknown at or above `V`")
	cmd.Flags().Float64Var(&f.max, "max", 0, "keep every unknown at or below `V`")
	cmd.Flags().Var(&f.damp, "damp", "the damping `LAMBDA`, or auto to choose it: from --noise if given, or else by cross-validation")
	cmd.Flags().Float64Var(&f.l1, "l1", 0, "the weight `MU` of the penalty that makes x sparse")
	cmd.Flags().Float64Var(&f.step, "step", 0, "the fixed step `H` of landweber and ista (default: from the norm of A)")
	cmd.Flags().BoolVar(&f.mpi, "mpi", false, "share the rows among the ranks of an MPI job")
	f.addTo(cmd, solverDefaults{maxIterations: 10_000, noise: "0"})
	return cmd
}

func (f *solveFlags) run(cmd *cobra.Command, args []string, r ranks) error {
	f.silent = r.rank > 0
	problem, err := f.objective(cmd)
	if err != nil {
		return err
	}
	job, err := f.start(cmd, args...)
	if err != nil {
		return err
	}
	mine, b, err := readSystem(args, r)
	if err != nil {
		return err
	}
	if problem.A, err = r.distribute(mine.a); err != nil {
		return err
	}
	problem.B = b
	_, unknowns := problem.A.Dims()
	if err := checkFits(f.output, []int{unknowns}); err != nil {
		return err
	}

	var res regularize.Tuned
	err = job.solve(func(ctx context.Context, settings lsq.Settings) (err error) {
		if f.damp.auto {
			res, err = regularize.Tune(ctx, problem, regularize.Tikhonov{}, f.weightRule(), settings)
			return err
		}
		if f.noise > 0 {
			settings.Stop = regularize.Discrepancy{Sigma: f.noise}
		}
		res.Result, err = lsq.Solve(ctx, problem, settings)
		return err
	})
	if err != nil || f.silent {
		return err
	}
	return job.finish(outcome{
		solve:  res.Result,
		facts:  f.dampingFacts(res),
		result: &formats.File{Array: &formats.Array{Shape: []int{unknowns}, Data: res.X}},
		panels: func() []figure.Panel {
			solution := figure.Chart{Title: "Solution", XLabel: "index", YLabel: "x", Curves: []figure.Curve{{Y: res.X}}}
			if f.damp.auto {
				return []figure.Panel{solution, f.scoreChart(res), lCurveChart(res)}
			}
			return []figure.Panel{solution, figure.Convergence(res.Result, f.noise, mine.rows)}
		},
	})
}

// objective returns the problem that the flags describe, less its A and b.
func (f *solveFlags) objective(cmd *cobra.Command) (p lsq.Problem, err error) {
	if err := cmp.Or(checkSize("--damp", f.damp.value), checkSize("--l1", f.l1), checkSize("--step", f.step)); err != nil {
		return p, err
	}
	if f.step > 0 {
		if f.method, err = withStep(f.method, f.step); err != nil {
			return p, err
		}
	}
	if f.l1 > 0 {
		if f.method != nil && f.method.Handles()&lsq.Proximal == 0 {
			return p, wrongCallf("--method %s cannot minimise --l1; leave it out or use: %s", f.method.Name(), methodsFor(lsq.Proximal))
		}
		p.Penalties = []lsq.Penalty{regularize.L1{Weight: f.l1}}
	}
	p.Damp = f.damp.value
	p.Constraint, err = f.bounds(cmd)
	return p, err
}

// bounds returns the constraint of --min and --max, or nil if there is none.
func (f *solveFlags) bounds(cmd *cobra.Command) (lsq.Constraint, error) {
	lower, upper := math.Inf(-1), math.Inf(1)
	if cmd.Flags().Changed("min") {
		lower = f.min
	}
	if cmd.Flags().Changed("max") {
		upper = f.max
	}
	switch {
	case math.IsInf(lower, -1) && math.IsInf(upper, 1):
		return nil, nil
	case !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1):
		return nil, wrongCallf("no value lies between --min %v and --max %v", lower, upper)
	case f.method != nil && f.method.Handles()&lsq.Bounds == 0:
		return nil, wrongCallf("--method %s cannot keep to --min or --max; leave it out or use: %s", f.method.Name(), methodsFor(lsq.Bounds))
	}
	return regularize.Box{Min: lower, Max: upper}, nil
}
