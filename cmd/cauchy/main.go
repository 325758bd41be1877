// Cauchy solves large inverse problems: it recovers x from noisy data b ≈ A x.
//
// Run "cauchy help" for the commands; docs/command.md is the manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/internal/memlimit"
)

// The exit statuses.
const (
	exitOK        = 0
	exitFailure   = 1
	exitWrongCall = 2
)

func main() {
	memlimit.PaceCollector()
	os.Exit(run(context.Background(), os.Args[1:], os.Stdout, os.Stderr))
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:     "cauchy",
		Version: version,
		Short:   "Recover x from noisy data b ≈ A x",
		Example: `  cauchy demo
  cauchy solve A.mtx b.txt -o x.npy
  cauchy deblur photo.jpg -o sharp.jpg`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(demoCommand(), solveCommand(), deblurCommand(), psfCommand(),
		traveltimeCommand(), resistivityCommand(), gravityCommand(), magneticsCommand(), gridCommand(), impedanceCommand(), interpolateCommand(), convertCommand(), infoCommand())
	addLimitFlags(root)
	for _, cmd := range root.Commands() {
		cmd.Flags().SortFlags = false
	}
	root.InitDefaultHelpCmd()
	help, _, _ := root.Find([]string{"help"})
	help.Args = helpTopic
	return root
}

// helpTopic accepts the name of a command.
func helpTopic(help *cobra.Command, args []string) error {
	_, _, err := help.Root().Find(args)
	return err
}

// run carries out one command line and returns its exit status.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root, started := rootCommand(), false // cobra's own errors all come before a command starts
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitOK
	}
	root.PrintErrln("cauchy:", withLimitAdvice(err))
	if started && !errors.As(err, new(wrongCall)) {
		return exitFailure
	}
	root.PrintErrf("Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitWrongCall
}

// A wrongCall is a mistake in the command line rather than in a file or a solve.
type wrongCall struct{ error }

func wrongCallf(format string, args ...any) error { return wrongCall{fmt.Errorf(format, args...)} }

// asWrongCall blames the command line for an error, if there is one.
func asWrongCall(err error) error {
	if err == nil {
		return nil
	}
	return wrongCall{err}
}

// arguments accepts from least to most arguments, and otherwise shows the call.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return wrongCallf("too few arguments for: %s", cmd.UseLine())
		case len(args) > most:
			return wrongCallf("unexpected argument %q for: %s", args[most], cmd.UseLine())
		}
		return nil
	}
}
