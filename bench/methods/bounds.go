package main

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

//go:embed peer/bounds.py
var sciPyBounds string

// patience is the seconds that each of SciPy's settings is given.
const patience = 10

// bounds times the surveying problems with x ≥ 0, to 1e-8 in the residual's
// norm. Our time includes the matrix's analysis, and goes on to full accuracy.
func bounds(stage *race.Stage) error {
	if os.Getenv("CAUCHY_DATA") == "" {
		fmt.Println("\nThe race with bounds needs CAUCHY_DATA.")
		return nil
	}
	race.Header("Least squares with x ≥ 0, ms", "problem", "cauchy", "SciPy's nnls", "SciPy's best lsq_linear", "speed-up")
	for _, name := range []string{"illc1033", "well1850"} {
		stem, err := filepath.Abs(filepath.Join(os.Getenv("CAUCHY_DATA"), "lsq", name))
		if err != nil {
			return err
		}
		a, err := formats.Read(stem + ".mtx")
		if err != nil {
			return err
		}
		b, err := formats.Read(stem + ".b.txt")
		if err != nil {
			return err
		}
		ours := race.Contestant{Name: "cauchy", Run: func() (lap race.Lap, err error) {
			lap.Seconds = race.Seconds(func() { lap.Check, err = nonNegative(a, b) })
			return lap, err
		}}
		sciPy := func(solver string) race.Contestant {
			return stage.Peer(solver, race.Python(), "-c", sciPyBounds, stem, solver, fmt.Sprint(patience))
		}
		times, err := race.Medians(3, 1e-8, ours, sciPy("nnls"), sciPy("lsq_linear"))
		if err != nil {
			return err
		}
		over := ""
		if times[2] == patience {
			over = "over "
		}
		race.Row(name, race.Ms(times[0]), race.Ms(times[1]), over+race.Ms(times[2]), race.Times(min(times[1], times[2])/times[0]))
	}
	return nil
}

func nonNegative(matrix, b *formats.File) (residual float64, err error) {
	a, err := operators.Matrix(matrix.Sparse)
	if err != nil {
		return 0, err
	}
	result, err := lsq.Solve(context.Background(), lsq.Problem{A: a, B: b.Array.Data, Constraint: regularize.NonNegative{}}, lsq.Settings{})
	return result.ResidualNorm, err
}
