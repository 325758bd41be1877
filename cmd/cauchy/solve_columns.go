package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/memlimit"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

// A column is what came of one right-hand side among several.
type column struct {
	regularize.Tuned
	begun bool
	err   error
}

func (c column) solved() bool { return c.begun && c.err == nil }

// runColumns solves for each right-hand side in turn. One that fails costs no other its result.
func (f *solveTask) runColumns(j *job, sys system) (outcome, error) {
	count, shape := sys.b.count, append(slices.Clone(f.shape), sys.b.count)
	if j.checkpoint != "" {
		return outcome{}, wrongCallf("--checkpoint saves one solve, but there are %d right-hand sides; leave it out, or give each a run of its own", count)
	}
	if bytes := 8 * shape.size(); bytes > float64(memlimit.Bytes()) {
		return outcome{}, fmt.Errorf("a result of shape %s needs %.3g GB, which is more than the memory; solve for fewer right-hand sides at a time", &shape, bytes/1e9)
	}
	if err := checkFits(j.output, shape); err != nil {
		return outcome{}, err
	}
	x := vec.Fill(make([]float64, int(shape.size())), math.NaN())
	columns, _ := solve(j, func(ctx context.Context, settings lsq.Settings) ([]column, error) {
		return f.solveColumns(ctx, j, sys, settings, x), nil
	})
	// With nothing to write, the fault is likely to be the matrix's or a flag's.
	if !slices.ContainsFunc(columns, column.solved) {
		return outcome{}, fmt.Errorf("no right-hand side could be solved; column 0: %w", columns[0].err)
	}
	blank := "NaN"
	if slices.ContainsFunc(x, math.IsNaN) && !holdsNaN(j.output, shape) {
		blank = "0"
		for i, v := range x {
			if math.IsNaN(v) {
				x[i] = 0
			}
		}
	}
	o := f.reportColumns(j, columns, blank)
	o.solve.Warning = joinWarnings(o.solve.Warning, f.shortestWarning(j, sys.rows, sys.unknowns))
	o.result = &formats.File{Array: &formats.Array{Shape: shape, Data: x}}
	o.panels = func() []figure.Panel { return columnPanels(f.shape, columns, j.noise, sys.rows) }
	return o, nil
}

// solveColumns puts each solution in its column of x, until it is interrupted.
func (f *solveTask) solveColumns(ctx context.Context, j *job, sys system, settings lsq.Settings, x []float64) []column {
	// A search for the weight changes the operator as it goes, and MPI has only Jacobi.
	if !f.tunes() && !j.mpi {
		settings.Cache, settings.Preconditioner = new(lsq.PreconditionerCache), precond.Reuse(settings.Preconditioner)
	}
	columns, drawn := make([]column, sys.b.count), 0
	for k := range columns {
		c, b := &columns[k], sys.b.column(k)
		c.begun = true
		// Every rank sees this fault, so they go on together.
		if i := vec.FirstNonFinite(b); i >= 0 {
			c.err = fmt.Errorf("its value in row %d, from 0, is %v", i, b[i])
			continue
		}
		j.bar.begin(fmt.Sprintf("column %d of %d", k+1, len(columns)))
		settings.History = settings.History && drawn < mostColumnsDrawn
		if c.Tuned, c.err = f.solveFor(ctx, j, sys, b, settings); c.err != nil {
			if c.X = nil; j.mpi {
				break // The ranks have parted.
			}
			continue
		}
		for i, v := range c.X {
			x[i*len(columns)+k] = v
		}
		if drawn++; !settings.History {
			c.X = nil
		}
		if c.Status == lsq.Cancelled {
			break
		}
	}
	return columns
}
