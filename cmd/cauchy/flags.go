package main

import (
	"fmt"
	"math"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/precond"
)

const maxWorkers = 4096

// solverFlags are the flags of every command that solves a problem.
type solverFlags struct {
	output, plot, checkpoint string

	method         lsq.Method
	preconditioner precond.Preconditioner
	noise          float64
	tolerance      float64
	maxIterations  int
	workers        int

	json, quiet bool
	silent      bool // It is a rank that writes nothing.
	hasGrid     bool // The result comes with its coordinates.
}

// solverDefaults are what differs between commands.
type solverDefaults struct {
	maxIterations int
	noise         string // what happens without --noise
	hasGrid       bool
	without       []string // flags that do not apply
}

func (f *solverFlags) addTo(cmd *cobra.Command, defaults solverDefaults) {
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "write the result to `FILE`, in the format of its extension")
	methods.addFlag(cmd, &f.method, "method", "", "the iteration (default: the best for the problem)")
	preconditioners.addFlag(cmd, &f.preconditioner, "precond", "none", "the preconditioner")
	flags.Float64Var(&f.noise, "noise", 0, "stop at this standard deviation `SIGMA` of one datum; 0 never does (default: "+defaults.noise+")")
	flags.Float64Var(&f.tolerance, "tol", 0, "stop at the relative tolerance `T`; 0 never does (default: to suit the method)")
	flags.IntVar(&f.maxIterations, "max-iter", defaults.maxIterations, "stop after `N` iterations")
	flags.StringVar(&f.plot, "plot", "", "draw the result and the convergence in `FILE`.png, .svg or .pdf")
	flags.StringVar(&f.checkpoint, "checkpoint", "", "save the state in `FILE` every few seconds, and go on from it if it exists")
	f.addRunFlags(cmd)
	f.hasGrid = defaults.hasGrid
	for _, name := range defaults.without {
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

func (f *solverFlags) check() error {
	switch {
	case f.output == "":
		return wrongCallf("-o is needed, to say where the result goes")
	case f.maxIterations < 1:
		return wrongCallf("--max-iter must be at least 1, not %d", f.maxIterations)
	case f.workers < 0 || f.workers > maxWorkers:
		return wrongCallf("--workers must be from 1 to %d, or 0 for all cores, not %d", maxWorkers, f.workers)
	}
	if err := checkSize("--noise", f.noise); err != nil {
		return err
	}
	return checkSize("--tol", f.tolerance)
}

// checkSize checks a flag that can be neither negative nor infinite.
func checkSize(flag string, v float64) error {
	if !(v >= 0) || math.IsInf(v, 0) {
		return wrongCallf("%s must be 0 or a positive number, not %v", flag, v)
	}
	return nil
}

// zeroIsOff translates for the library, where 0 asks for the default and a
// negative value for none.
func zeroIsOff(v float64) float64 {
	if v == 0 {
		return -1
	}
	return v
}
