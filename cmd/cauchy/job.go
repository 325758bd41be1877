package main

import (
	"cmp"
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/kernels"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/precond"
)

// A jobSpec declares a command that solves. The flags that all share, the checks on
// outputs, Ctrl-C, progress and the report follow from it.
type jobSpec struct {
	use, short, long, example string
	args                      cobra.PositionalArgs

	maxIterations int
	hasGrid       bool              // The result comes with its coordinates.
	distributed   bool              // It takes --mpi.
	needsNoise    bool              // --noise 0 has no meaning.
	usage         map[string]string // the command's own words for shared flags
	without       []string          // shared flags that do not apply

	preconditioners choices[precond.Preconditioner] // the command's own, with the default first

	task task
}

// A task is what one command does that the others do not.
type task interface {
	addFlags(cmd *cobra.Command)
	// check judges the task's flags before any file is touched, and names its files.
	check(j *job, args []string) (files, error)
	// run reads the inputs and solves.
	run(j *job, args []string) (outcome, error)
}

// files are those that a task reads, and those it writes beside the shared flags' own.
type files struct {
	inputs, outputs []string
	texts           []string // outputs in a format of their own
}

// A job is one run of such a command.
type job struct {
	solverFlags
	cmd     *cobra.Command
	ranks   ranks
	hasGrid bool
	bar     *progress // or nil
	subject string    // the input that warnings name, in a batch
	tag     string    // what sets its outputs apart there

	// elapsed is the time from the start to the end of the solve.
	began   time.Time
	elapsed time.Duration
}

func (s jobSpec) command() *cobra.Command {
	cmd := &cobra.Command{Use: s.use, Short: s.short, Long: s.long, Example: s.example, Args: s.args}
	j := &job{cmd: cmd, hasGrid: s.hasGrid}
	s.task.addFlags(cmd)
	j.addTo(cmd, s)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return onRanks(cmd, j.mpi, func(r ranks) error {
			j.ranks = r
			if err := j.checkFlags(s); err != nil {
				return err
			}
			named, err := s.task.check(j, args)
			if err != nil {
				return err
			}
			if t, ok := s.task.(batchTask); ok && j.isBatch(args) {
				return j.doEach(t, args, named)
			}
			return j.do(named, func() (outcome, error) { return s.task.run(j, args) })
		})
	}
	return cmd
}

// do checks the outputs, so that no long solve is wasted, runs, and writes them.
// Under MPI only rank 0 writes.
func (j *job) do(named files, run func() (outcome, error)) error {
	writes := j.ranks.rank == 0
	if writes {
		if err := j.checkOutputs(named); err != nil {
			return err
		}
	}
	kernels.SetWorkers(j.workers)
	j.began = time.Now()
	o, err := run()
	if err != nil || !writes {
		return err
	}
	return cmp.Or(j.finish(o), o.failure)
}

// interruptible returns a context that the first Ctrl-C cancels. A second one ends the program.
func interruptible(parent context.Context) (context.Context, context.CancelFunc) {
	ctx, release := signal.NotifyContext(parent, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, release)
	return ctx, release
}

// solve gives body the settings that the flags ask for, and an interruptible context.
// Ctrl-C before the solve, when there is nothing to save, ends the program.
func solve[Result any](j *job, body func(context.Context, lsq.Settings) (Result, error)) (Result, error) {
	ctx, release := interruptible(j.cmd.Context())
	defer release()

	settings := lsq.Settings{
		Method:          j.method,
		Preconditioner:  j.preconditioner,
		Tolerance:       j.offIfZero("tol", j.tolerance),
		MaxIterations:   j.maxIterations,
		Checkpoint:      j.checkpoint,
		History:         j.plot != "",
		DoublePrecision: j.double,
	}
	if stderr := j.cmd.ErrOrStderr(); !j.quiet && isTerminal(stderr) {
		j.bar = newProgress(stderr, j.maxIterations)
		defer j.bar.clear()
		settings.Observer = j.bar.observe
	}
	res, err := body(ctx, settings)
	j.elapsed = time.Since(j.began)
	return res, err
}
