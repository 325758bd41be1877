package main

import (
	"os"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

func TestConvertKeepsTheValues(t *testing.T) {
	workspace(t)
	chain := []string{"A.mtx", "A.NPZ", "A.csv.gz", "A.cauchy", "A.npy", "B.mtx", "B.txt"}
	for i, out := range chain[1:] {
		if status, stdout, stderr := call(t.Context(), "convert", chain[i], out); status != exitOK || stdout+stderr != "" {
			t.Fatalf("to %s: exit status %d with %q", out, status, stdout+stderr)
		}
	}
	testutil.Close(t, "A", read("B.txt").Data, read("A.txt").Data, 0)

	for line, says := range map[string]string{
		"convert A.txt A.png":                           "clipped",
		"convert A.txt ./A.txt":                         "overwrite",
		"convert A.npy x.txt --max-memory 10":           "--max-memory",
		"convert A.npy x.txt --max-memory much":         "such as 500M",
		"solve A.mtx b.txt -o x.npy --checkpoint A.mtx": "overwrite",
		"solve A.mtx b.txt -o x.npy --checkpoint x.npy": "both name",
	} {
		if _, _, stderr := call(t.Context(), strings.Fields(line)...); !strings.Contains(stderr, says) {
			t.Errorf("%s: %q does not say %q", line, stderr, says)
		}
	}
}

func TestSolveGoesOnFromItsCheckpoint(t *testing.T) {
	workspace(t)
	const line = "solve A.mtx b.txt --method sd "
	report(t, line+"-o unbroken.npy")
	report(t, line+"-o x.npy --checkpoint state --max-iter 5")
	if _, err := os.Stat("state"); err != nil {
		t.Fatal(err)
	}
	if got := report(t, line+"-o x.npy --checkpoint state --max-iter 2"); got["iterations"] != 5.0 {
		t.Errorf("it did not go on from iteration 5: %v", got)
	}
	report(t, line+"-o x.npy --checkpoint state")
	testutil.Close(t, "x", read("x.npy").Data, read("unbroken.npy").Data, 0)
}

func TestSolveWithAPackedMatrix(t *testing.T) {
	workspace(t)
	call(t.Context(), "convert", "A.mtx", "A.cauchy")
	for flags, mapped := range map[string]bool{"": false, "--max-memory 100 --precond jacobi": true} {
		got := report(t, "solve A.cauchy b.txt -o x.npy "+flags)
		if testutil.Close(t, "x", read("x.npy").Data, []float64{1, -2, 3}, 1e-9); strings.Contains(got["kernel"].(string), "mapped") != mapped {
			t.Errorf("with %q the kernel is %v", flags, got["kernel"])
		}
	}
	if got := report(t, "info A.cauchy --max-memory 100"); got["nonzeros"] != 7.0 || got["condition"] == nil {
		t.Errorf("info: %v", got)
	}
}
