package main

import (
	"context"
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
)

// workspace moves into a folder that holds A.mtx, and b.txt = A·(1, −2, 3).
func workspace(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"A.mtx": "%%MatrixMarket matrix coordinate real general\n4 3 7\n1 1 1\n1 3 2\n2 2 3\n3 1 4\n3 3 5\n4 2 6\n4 3 7\n",
		"A.txt": "1 0 2\n0 3 0\n4 0 5\n0 6 7\n",
		"b.txt": "7\n-6\n19\n9\n",
		"c.txt": "1\n2\n",
	} {
		testutil.OK(t, os.WriteFile(name, []byte(text), 0o600))
	}
}

func call(ctx context.Context, args ...string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = run(ctx, args, &out, &errs)
	return status, out.String(), errs.String()
}

// report runs a command that must succeed, and returns its JSON.
func report(t *testing.T, line string, more ...string) map[string]any {
	t.Helper()
	status, stdout, stderr := call(t.Context(), append(strings.Fields(line+" --json"), more...)...)
	if status != exitOK {
		t.Fatalf("%s: exit status %d: %s", line, status, stderr)
	}
	var object map[string]any
	testutil.OK(t, json.Unmarshal([]byte(stdout), &object))
	return object
}

func read(path string) *formats.Array { return testutil.Must(formats.Read(path)).Array }

func TestVersionCompletionAndHelp(t *testing.T) {
	for line, says := range map[string]string{"--version": version, "help": "deblur", "help solve": "--damp", "completion bash": "__start_cauchy", "__complete solve --method l": "lsmr", "__complete solve --method a": "admm"} {
		if status, stdout, _ := call(t.Context(), strings.Fields(line)...); status != exitOK || !strings.Contains(stdout, says) {
			t.Errorf("%s: exit status %d with %q", line, status, stdout)
		}
	}
	for command := range strings.FieldsSeq("demo solve deblur traveltime resistivity gravity magnetics grid impedance interpolate convert info") {
		if _, stdout, _ := call(t.Context(), command, "--help"); !strings.Contains(stdout, "Examples:\n  cauchy "+command) {
			t.Errorf("the help of %s has no example:\n%s", command, stdout)
		}
	}
}

func TestFailuresAndWrongCalls(t *testing.T) {
	workspace(t)
	testutil.OK(t, formats.Write("p.png", &formats.File{Array: read("A.txt")}))
	testutil.OK(t, formats.Write("v.npy", &formats.File{Array: &formats.Array{Shape: []int{6, 6, 6}, Data: make([]float64, 216)}}))
	const solve, deblur = "solve A.mtx b.txt -o x.npy ", "deblur p.png -o x.npy "
	for _, c := range []struct {
		status     int
		line, says string
	}{
		{2, "solv", "solve"},
		{2, "help bogus", `unknown command "bogus"`},
		{2, "solve", "too few"},
		{2, "solve A.mtx b.txt", "-o"},
		{2, "solve A.mtx -o x.npy", "right-hand side"},
		{2, solve + "--fast", "--fast"},
		{2, deblur + "--psf disk:2 --gamma 0", "--gamma"},
		{2, solve + "--method newton", "cgls"},
		{2, solve + "--method lsqr --min 0", "use: sd"},
		{2, solve + "--min 2 --max 1", "no value"},
		{2, solve + "--noise -1", "--noise"},
		{2, solve + "--tol nan", "--tol"},
		{2, solve + "--max-iter 0", "--max-iter"},
		{2, solve + "--plot x.gif", ".svg"},
		{2, "deblur v.npy -o x.npy", "--psf"},
		{2, deblur + "--psf=", "gaussian:σ"},
		{2, deblur + "--psf gauss:2", "gaussian:σ"},
		{2, deblur + "--psf disk:-1", "positive"},
		{2, "deblur p.png --psf disk:1 -o q.png --plot ./q.png", "both"},
		{2, "demo nothing", "deblur"},
		{1, "solve missing.mtx b.txt -o x.npy", "missing.mtx"},
		{1, "solve missing.mtx b.txt -o nowhere/x.npy", "nowhere"},
		{1, "solve A.mtx c.txt -o x.npy", "4 rows"},
		{1, "solve A.mtx b.txt -o b.txt", "input"},
		{1, solve + "--plot nowhere/x.png", "nowhere"},
		{1, deblur + "--psf disk:1 --plot p.png", "input"},
		{1, deblur + "--psf disk:9", "larger"},
		{1, "deblur v.npy --psf disk:1 -o v.png", "cannot hold"},
	} {
		status, stdout, stderr := call(t.Context(), strings.Fields(c.line)...)
		if status != c.status || stdout != "" || !strings.Contains(stderr, c.says) {
			t.Errorf("%s: exit status %d with %q and %q, want %d and %q", c.line, status, stdout, stderr, c.status, c.says)
		}
	}
	if _, err := os.Stat("x.npy"); err == nil {
		t.Error("a failed call wrote a result")
	}
}

func TestHelpHasExamples(t *testing.T) {
	for _, name := range []string{"demo", "solve", "deblur", "info"} {
		if status, help, _ := call(t.Context(), name, "--help"); status != exitOK || !strings.Contains(help, "Examples:\n  cauchy "+name) {
			t.Errorf("%s: exit status %d with help %q", name, status, help)
		}
	}
}

func TestInfo(t *testing.T) {
	workspace(t)
	if got := report(t, "info A.mtx"); got["nonzeros"] != 7.0 || got["max"] != 7.0 || got["format"] != "mtx" {
		t.Errorf("file: %v", got)
	}
	if _, text, _ := call(t.Context(), "info", "A.txt"); !strings.Contains(text, "4 × 3") {
		t.Errorf("table: %s", text)
	}
	if got := report(t, "info"); !slices.Contains([]any{"avx512", "avx2", "neon", "portable"}, got["kernel"]) {
		t.Errorf("machine: %v", got)
	}
}

func TestProgressShowsTheIterate(t *testing.T) {
	var screen strings.Builder
	newProgress(&screen, 50).observe(lsq.Progress{Record: lsq.Record{Iteration: 20, ResidualNorm: 0.25}})
	if got := screen.String(); !strings.Contains(got, "20/50") || !strings.Contains(got, "2.5000e-01") {
		t.Errorf("the bar reads %q", got)
	}
}
