package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/kernels"
	"github.com/cauchy/cauchy/lsq"
)

// A job is one run of a command that solves: start it, read the inputs, solve,
// and finish.
type job struct {
	solverFlags
	cmd *cobra.Command

	// elapsed is the time from the start to the end of the solve.
	began   time.Time
	elapsed time.Duration
}

// start checks the flags and the outputs, so that no long solve is wasted.
func (f *solverFlags) start(cmd *cobra.Command, inputs ...string) (*job, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	if err := f.checkOutputs(inputs); err != nil {
		return nil, err
	}
	kernels.SetWorkers(f.workers)
	return &job{solverFlags: *f, cmd: cmd, began: time.Now()}, nil
}

// solve gives body the settings that the flags ask for, and a context that the
// first Ctrl-C cancels. A second one ends the program, as does one before the
// solve, when there is nothing to save.
func (j *job) solve(body func(context.Context, lsq.Settings) error) error {
	ctx, release := signal.NotifyContext(j.cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer release()
	context.AfterFunc(ctx, release)

	settings := lsq.Settings{
		Method:         j.method,
		Preconditioner: j.preconditioner,
		MaxIterations:  j.maxIterations,
		Checkpoint:     j.checkpoint,
		History:        j.plot != "",
	}
	if j.cmd.Flags().Changed("tol") {
		settings.Tolerance = zeroIsOff(j.tolerance)
	}
	if stderr := j.cmd.ErrOrStderr(); !j.quiet && isTerminal(stderr) {
		bar := newProgress(stderr, j.maxIterations)
		defer bar.clear()
		settings.Observer = bar.observe
	}
	err := body(ctx, settings)
	j.elapsed = time.Since(j.began)
	return err
}
