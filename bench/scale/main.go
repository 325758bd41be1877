// Command scale measures solves that outgrow memory or one process. Its
// arguments pick the tables to print: ranks, mapped, unknowns. With none it
// prints all. It needs Linux, Open MPI and 7 GB.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/cauchy/cauchy/bench/internal/race"
)

func main() {
	if size := os.Getenv(unknownsVariable); size != "" {
		race.Main(func(*race.Stage) error { return solveUnknowns(size) })
		return
	}
	race.Main(func(stage *race.Stage) error {
		return stage.Tables([]string{"ranks", "mapped", "unknowns"}, ranks, mapped, unknowns)
	})
}

// A report is a solve's JSON.
type report struct {
	Iterations   float64
	Kernel       string
	ResidualNorm float64 `json:"residual_norm"`
	SolveSeconds float64 `json:"solve_seconds"`
	PeakBytes    float64
}

func (r report) perIteration() float64 { return r.SolveSeconds / r.Iterations }

func run(cmd *exec.Cmd) (r report, err error) {
	output, err := cmd.Output()
	if exit, failed := errors.AsType[*exec.ExitError](err); failed {
		return r, fmt.Errorf("%s: %w\n%s", cmd, err, exit.Stderr)
	} else if err != nil {
		return r, err
	}
	if len(output) == 0 {
		return r, nil
	}
	return r, json.Unmarshal(output, &r)
}

// build compiles the command onto the stage.
func build(stage *race.Stage, tags string) (string, error) {
	program := stage.Path("cauchy" + tags)
	_, err := run(exec.Command("go", "build", "-tags", tags, "-o", program, "github.com/cauchy/cauchy/cmd/cauchy"))
	return program, err
}

func megabytes(bytes float64) string { return fmt.Sprintf("%.0f", bytes/(1<<20)) }
