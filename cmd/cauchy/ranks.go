package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/cauchy/cauchy/operators"
)

// ranks is this process's place among those that share a solve.
type ranks struct {
	rank, size int
	distribute func(local operators.Operator) (operators.Operator, error)
}

var alone = ranks{size: 1, distribute: func(a operators.Operator) (operators.Operator, error) { return a, nil }}

// onRanks runs body alone, or on every rank of an MPI job. Only rank 0 prints,
// and it reports the others' errors too, so they end quietly: mpirun would kill
// it before it had spoken if they failed first.
func onRanks(cmd *cobra.Command, useMPI bool, body func(ranks) error) error {
	if !useMPI {
		return body(alone)
	}
	quiet := false
	err := underMPI(func(r ranks) error {
		if quiet = r.rank > 0; quiet {
			cmd.SetOut(io.Discard)
			cmd.SetErr(io.Discard)
		}
		return body(r)
	})
	if quiet {
		return nil
	}
	return err
}
