//go:build mpi

package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cauchy/cauchy/internal/testutil"
)

// Under mpirun the test binary stands in for the command.
func TestMain(m *testing.M) {
	if os.Getenv("OMPI_COMM_WORLD_RANK") != "" {
		main()
	}
	os.Exit(m.Run())
}

func TestSolveUnderMPI(t *testing.T) {
	program := testutil.Must(os.Executable())
	workspace(t)
	call(t.Context(), "convert", "A.mtx", "A.cauchy")
	mpirun := func(ranks int, line string) (string, error) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		args := []string{"--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader", "-np", strconv.Itoa(ranks), program}
		output, err := exec.CommandContext(ctx, "mpirun", append(args, strings.Fields(line+" --mpi")...)...).CombinedOutput()
		return string(output), err
	}
	for ranks, matrix := range map[int]string{1: "A.cauchy", 2: "A.cauchy --max-memory 100", 3: "A.mtx", 5: "A.txt"} {
		output, err := mpirun(ranks, "solve "+matrix+" b.txt -o x.npy --json --plot x.svg")
		if err != nil || strings.Count(output, `"converged"`) != 1 {
			t.Fatalf("%d ranks: %v\n%s", ranks, err, output)
		}
		testutil.Close(t, matrix, read("x.npy").Data, []float64{1, -2, 3}, 1e-9)
		testutil.OK(t, os.Remove("x.npy"))
	}
	sides := slices.Clone(threeSides)
	sides[4] = math.NaN()
	writeArray(t, "B.npy", sides, 4, 3)
	if output, err := mpirun(2, "solve A.mtx B.npy -o x.npy --precond jacobi"); err == nil || strings.Count(output, "converged") != 2 {
		t.Errorf("with three right-hand sides, of which one fails: %v\n%s", err, output)
	}
	x := read("x.npy").Data
	testutil.Close(t, "the other two", []float64{x[0], x[3], x[6], x[2], x[5], x[8]}, []float64{1, -2, 3, 0, 1, 0}, 1e-9)
	if output, err := mpirun(2, "solve A.mtx b.txt -o x.npy --precond cholesky"); err == nil || !strings.Contains(output, "use jacobi") {
		t.Errorf("with a factor: %v\n%s", err, output)
	}
	writeBlunders(t)
	if output, err := mpirun(2, solveBlock+"--prior tv --noise-model unknown --workers 1"); err != nil || !strings.Contains(output, strings.Trim(fmt.Sprint(blunders), "[]")+"\n") {
		t.Errorf("with blunders in both ranks' rows: %v\n%s", err, output)
	}
	if output, err := mpirun(3, "solve A.cauchy b.txt -o nowhere/x.npy"); err == nil || strings.Count(output, "cauchy:") != 1 {
		t.Errorf("with a bad output: %v\n%s", err, output)
	}
}
