package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/illposed"
)

func TestSolveChoosesTheDamping(t *testing.T) {
	workspace(t)
	const n = 64
	p := illposed.Hansen(n)[1]
	b, sigma := p.Data(illposed.Noise{Level: 0.01}, 1)
	_, least := testutil.Must(illposed.NewOracle(p)).Errors(b)
	testutil.OK(t, formats.Write("K.npy", &formats.File{Array: &formats.Array{Shape: []int{n, n}, Data: p.A.RawMatrix().Data}}))
	testutil.OK(t, formats.Write("d.npy", &formats.File{Array: &formats.Array{Shape: []int{n}, Data: b}}))
	for _, flags := range []string{"", fmt.Sprint(" --noise ", sigma), " --min 0"} {
		got := report(t, "solve K.npy d.npy -o x.npy --damp auto --plot x.svg"+flags)
		x := read("x.npy").Data
		curve, _ := got["curve"].([]any)
		if miss := floats.Distance(x, p.X, 2); miss > 2*least || got["warning"] != nil || len(curve) < 3 {
			t.Errorf("%s: error %v, the least being %v: %v", flags, miss, least, got)
		}
		if plot := string(testutil.Must(os.ReadFile("x.svg"))); !strings.Contains(plot, "L-curve") {
			t.Errorf("%s: the plot has no curve", flags)
		}
		if !strings.Contains(flags, "noise") {
			report(t, fmt.Sprint("solve K.npy d.npy -o x.npy --damp ", got["weight"], flags))
			testutil.Close(t, "x at the reported weight", read("x.npy").Data, x, 1e-5)
		}
	}
	if status, _, stderr := call(t.Context(), "solve", "K.npy", "d.npy", "-o", "x.npy", "--damp", "some"); status == exitOK || !strings.Contains(stderr, "or auto") {
		t.Errorf("exit status %d with %q", status, stderr)
	}
}
