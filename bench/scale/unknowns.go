package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strconv"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/memlimit"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// unknownsVariable makes this program one solve of that size, in a process of its own.
const unknownsVariable = "CAUCHY_BENCH_UNKNOWNS"

func unknowns(*race.Stage) error {
	race.Header("LSQR on a matrix-free Laplacian", "unknowns", "stated storage, MiB", "peak", "peak / stated", "ns an unknown and iteration")
	for _, n := range []float64{1e7, 1e8} {
		var times []float64
		var peak float64
		for range 3 {
			cmd := exec.Command(os.Args[0])
			cmd.Env = append(os.Environ(), fmt.Sprintf("%s=%.0f", unknownsVariable, n))
			r, err := run(cmd)
			if err != nil {
				return err
			}
			times, peak = append(times, r.perIteration()), max(peak, r.PeakBytes)
		}
		stated := 8 * 7 * n // b, and 2m + 4n for LSQR without a fused sweep.
		race.Row(fmt.Sprintf("%.0fM", n/1e6), megabytes(stated), megabytes(peak), race.Times(peak/stated), fmt.Sprintf("%.1f", 1e9*race.Median(times)/n))
	}
	return nil
}

func solveUnknowns(size string) error {
	n, err := strconv.Atoi(size)
	if err != nil {
		return err
	}
	a, err := operators.Laplacian(n/10_000, 10_000)
	if err != nil {
		return err
	}
	result, err := lsq.Solve(context.Background(), lsq.Problem{A: a, B: vec.Normal(n, 1)}, lsq.Settings{MaxIterations: 8})
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(report{Iterations: float64(result.Iterations), SolveSeconds: result.SolveTime.Seconds(), PeakBytes: memlimit.Status("VmHWM")})
}
