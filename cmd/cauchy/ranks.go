package main

import (
	"io"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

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

// gatherRows lists the rows that each rank names among its own, which begin at first,
// by their place in the whole matrix. All ranks must call it.
func gatherRows(a operators.Operator, first int, rows []int) ([]int, error) {
	group := operators.GroupOf(a)
	if group == nil {
		return rows, nil
	}
	counts := make([]float64, group.Size())
	counts[group.Rank()] = float64(len(rows))
	if err := group.Sum(counts); err != nil || floats.Sum(counts) == 0 {
		return nil, err
	}
	all, before := make([]float64, int(floats.Sum(counts))), int(floats.Sum(counts[:group.Rank()]))
	for k, row := range rows {
		all[before+k] = float64(first + row)
	}
	err := group.Sum(all)
	rows = make([]int, len(all))
	for k, row := range all {
		rows[k] = int(row)
	}
	return rows, err
}
