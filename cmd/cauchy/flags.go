package main

import (
	"cmp"
	"fmt"
	"math"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

const maxWorkers = 4096

// solverFlags are the flags of every command that solves a problem. One that is not
// given is zero, which asks the library for its default.
type solverFlags struct {
	output, plot, checkpoint string
	format                   string // the extension of the results in a folder

	method          lsq.Method
	preconditioner  precond.Preconditioner
	noise, strength float64
	tolerance       float64
	maxIterations   int
	workers         int

	mpi, json, quiet, double bool
}

func (f *solverFlags) addTo(cmd *cobra.Command, s jobSpec) {
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "write the result to `FILE`, in the format of its extension")
	if _, ok := s.task.(batchTask); ok {
		flags.StringVar(&f.format, "format", "", "the `EXTENSION` of the results in a folder, such as fits (default: each input's)")
	}
	flags.Float64Var(&f.noise, "noise", 0, "the standard deviation `SIGMA` of one datum (default: estimated)")
	flags.Float64Var(&f.strength, "strength", 0, "scale the prior's automatic weight by `S`; more is smoother (default 1)")
	methods.addFlag(cmd, &f.method, "method", "", "the iteration (default: the best for the problem)")
	offered := s.preconditioners
	if offered == nil {
		offered = preconditioners
	}
	offered.addFlag(cmd, &f.preconditioner, "precond", offered[0].name, "the preconditioner")
	flags.Float64Var(&f.tolerance, "tol", 0, "stop at the relative tolerance `T`; 0 never does (default: to suit the method)")
	flags.IntVar(&f.maxIterations, "max-iter", s.maxIterations, "stop after `N` iterations")
	flags.BoolVar(&f.double, "double", false, "keep a convolution's steps in double precision, even where single would not show")
	flags.StringVar(&f.plot, "plot", "", "draw the result and the convergence in `FILE`.png, .svg or .pdf")
	flags.StringVar(&f.checkpoint, "checkpoint", "", "save the state in `FILE` every few seconds, and go on from it if it exists")
	if s.distributed {
		flags.BoolVar(&f.mpi, "mpi", false, "share the rows among the ranks of an MPI job")
	}
	f.addRunFlags(cmd)
	for name, usage := range s.usage {
		flags.Lookup(name).Usage = usage
	}
	for _, name := range s.without {
		flag := flags.Lookup(name)
		flag.Hidden, flag.Value = true, inapplicable{flag.Value, cmd.Name()}
	}
}

// inapplicable is a flag that a command refuses by name.
type inapplicable struct {
	pflag.Value
	command string
}

func (f inapplicable) Set(string) error { return fmt.Errorf("it does not apply to %s", f.command) }

// addRunFlags adds the flags that leave the problem and the method alone.
func (f *solverFlags) addRunFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.IntVar(&f.workers, "workers", 0, "use `N` cores (default: all)")
	flags.BoolVar(&f.json, "json", false, "print the report as one JSON object")
	flags.BoolVar(&f.quiet, "quiet", false, "print no progress or summary, only warnings and errors")
}

func (j *job) given(flag string) bool { return j.cmd.Flags().Changed(flag) }

func (j *job) checkFlags(s jobSpec) error {
	switch {
	case j.output == "":
		return wrongCallf("-o is needed, to say where the result goes")
	case j.maxIterations < 1:
		return wrongCallf("--max-iter must be at least 1, not %d", j.maxIterations)
	case j.workers < 0 || j.workers > maxWorkers:
		return wrongCallf("--workers must be from 1 to %d, or 0 for all cores, not %d", maxWorkers, j.workers)
	case s.needsNoise && j.given("noise") && !positive(j.noise):
		return wrongCallf("--noise must be positive, not %v: it sets the prior's weight", j.noise)
	}
	return cmp.Or(checkSize("--noise", j.noise), checkSize("--tol", j.tolerance), j.checkPositive("strength"))
}

func positive(v float64) bool { return v > 0 && !math.IsInf(v, 0) }

// checkPositive checks those of some numeric flags that were given.
func (j *job) checkPositive(flags ...string) error {
	for _, name := range flags {
		if v, _ := j.cmd.Flags().GetFloat64(name); j.given(name) && !positive(v) {
			return wrongCallf("--%s must be positive, not %v", name, v)
		}
	}
	return nil
}

// checkSize checks a flag that can be neither negative nor infinite.
func checkSize(flag string, v float64) error {
	if v != 0 && !positive(v) {
		return wrongCallf("%s must be 0 or a positive number, not %v", flag, v)
	}
	return nil
}

// offIfZero translates a flag's value for the library, where 0 asks for the default and
// a negative value for none.
func (j *job) offIfZero(flag string, v float64) float64 {
	if v == 0 && j.given(flag) {
		return -1
	}
	return v
}

// openSides returns the box of --min and --max, with no limit where one was not given.
func (j *job) openSides(box regularize.Box) regularize.Box {
	if !j.given("min") {
		box.Min = math.Inf(-1)
	}
	if !j.given("max") {
		box.Max = math.Inf(1)
	}
	return box
}
