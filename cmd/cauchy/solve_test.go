package main

import (
	"context"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

func TestSolveWithEveryMethod(t *testing.T) {
	workspace(t)
	for _, method := range methods.names() {
		if method == "pnp" || method == "dual-newton" { // They need a penalty, and are tested with one.
			continue
		}
		if strings.HasPrefix(method, "rl") || method == "richardson-lucy" || method == "sgm" { // They need counts.
			continue
		}
		for _, line := range []string{"solve A.mtx b.txt", "solve A.txt b.txt --precond jacobi --workers 1"} {
			if method == "sirt" { // It has its own scaling.
				line = strings.Replace(line, "jacobi", "none", 1)
			}
			if method == "pdhg" { // Its default tolerance is looser.
				line += " --tol 1e-10"
			}
			got := report(t, line+" -o x.npy --method "+method)
			testutil.Close(t, method, read("x.npy").Data, []float64{1, -2, 3}, 1e-7)
			if got["status"] != "converged" || got["method"] != method || got["warning"] != nil {
				t.Errorf("%s: %v", method, got)
			}
			for _, key := range []string{"kernel", "iterations", "residual_norm", "solve_seconds", "setup_seconds"} {
				if got[key] == nil {
					t.Errorf("%s: no %s in %v", method, key, got)
				}
			}
		}
	}
}

func TestSolveCountsByRichardsonLucy(t *testing.T) {
	workspace(t)
	testutil.OK(t, os.WriteFile("P.txt", []byte("2 1\n1 3\n"), 0o600))
	testutil.OK(t, os.WriteFile("counts.txt", []byte("4\n7\n"), 0o600))
	for _, method := range []string{"rl", "rl-plain", "richardson-lucy", "sgm"} {
		report(t, "solve P.txt counts.txt -o x.npy --method "+method)
		testutil.Close(t, method, read("x.npy").Data, []float64{1, 2}, 1e-7)
	}
}

func TestNoChoiceIsListedTwice(t *testing.T) {
	for _, names := range [][]string{methods.names(), priors.names()} {
		if len(slices.Compact(slices.Sorted(slices.Values(names)))) != len(names) {
			t.Errorf("%v repeats a name", names)
		}
	}
}

func TestSolveBoundsAndDamping(t *testing.T) {
	workspace(t)
	testutil.OK(t, os.WriteFile("I.txt", []byte("1 0\n0 1\n"), 0o600))
	for flags, want := range map[string][]float64{
		"--damp 2": {0.2, 0.4},
		"--damp 2 --max 0.3 --method dual-newton": {0.2, 0.3},
		"--min 1.5": {1.5, 2},
		"--l1 1.25": {0, 0.75},
		"--method landweber --step 0.25 --max-iter 1": {0.25, 0.5},
		"--max 0":             {0, 0},
		"--min 1.2 --max 1.4": {1.2, 1.4},
	} {
		report(t, "solve I.txt c.txt -o x.txt --plot x.svg "+flags)
		testutil.Close(t, flags, read("x.txt").Data, want, 1e-9)
	}
}

func TestSolveStops(t *testing.T) {
	workspace(t)
	const line = "solve A.mtx b.txt -o x.npy --method sd "
	if got := report(t, line+"--noise 0.5"); got["status"] != "noise_level" {
		t.Errorf("with noise: %v", got)
	}
	if got := report(t, line+"--tol 0 --noise 0 --max-iter 7"); got["status"] != "iteration_limit" || got["iterations"] != 7.0 || got["warning"] == nil {
		t.Errorf("at the limit: %v", got)
	}
	if status, stdout, stderr := call(t.Context(), strings.Fields(line+"--quiet")...); status != exitOK || stdout+stderr != "" {
		t.Errorf("quiet: exit status %d with %q", status, stdout+stderr)
	}
}

func TestInterruptWritesTheBestSoFar(t *testing.T) {
	workspace(t)
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	status, stdout, stderr := call(ctx, "solve", "A.mtx", "b.txt", "-o", "x.npy", "--min", "1")
	if status != exitOK || !strings.Contains(stdout, "cancelled") || !strings.Contains(stderr, "x.npy holds the best result so far") {
		t.Errorf("exit status %d with %q and %q", status, stdout, stderr)
	}
	testutil.Close(t, "x", read("x.npy").Data, []float64{1, 1, 1}, 0)
}

func TestSolveSurveyingProblem(t *testing.T) {
	name := testutil.Data(t, "lsq/well1850")
	reference := read(name + ".x.npy").Data
	out := t.TempDir() + "/x.npy"
	report(t, "solve", name+".mtx", name+".b.txt", "-o", out)
	testutil.Close(t, "x", read(out).Data, reference, 1e-6)
}

func TestInfoDiagnosesAMatrix(t *testing.T) {
	workspace(t)
	testutil.OK(t, os.WriteFile("D.txt", []byte("10 0\n0 1\n"), 0o600))
	got := report(t, "info D.txt")
	for key, want := range map[string]float64{"sigma_max": 10, "sigma_min": 1, "condition": 10, "max_step": 0.02, "scaled_condition": 1} {
		testutil.Near(t, key, got[key].(float64), want, 1e-9)
	}
}
