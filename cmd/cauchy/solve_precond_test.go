package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/testutil"
)

// writeMembrane writes the Laplacian of a 72 × 72 grid with fixed edges as A.npz, and
// returns two solutions whose data are in B.npy. The first's are in b.npy too.
func writeMembrane(t *testing.T) *mat.Dense {
	const side, n = 72, 72 * 72
	t.Chdir(t.TempDir())
	entries := sparse.NewDOK(n, n)
	for i := range n {
		entries.Set(i, i, 4)
		for _, j := range []int{i - side, i - min(i%side, 1)} {
			if j >= 0 && j != i {
				entries.Set(i, j, -1)
				entries.Set(j, i, -1)
			}
		}
	}
	x, b := testutil.RandomDense(n, 2, 1), mat.NewDense(n, 2, nil)
	entries.DoNonZero(func(i, j int, v float64) {
		for k := range 2 {
			b.Set(i, k, b.At(i, k)+v*x.At(j, k))
		}
	})
	testutil.OK(t, formats.Write("A.npz", &formats.File{Sparse: entries.ToCSR()}))
	writeArray(t, "B.npy", b.RawMatrix().Data, n, 2)
	writeArray(t, "b.npy", mat.Col(nil, 0, b), n)
	return x
}

func TestSolveChoosesAPreconditionerUnlessTold(t *testing.T) {
	x := writeMembrane(t)
	plain := report(t, "solve A.npz b.npy -o x.npy --precond none")
	if plain["preconditioner"] != "none" {
		t.Errorf("with none: %v", plain)
	}
	for flags, want := range map[string]string{
		"": "", "--precond auto": "", "--checkpoint state": "", "--precond cholesky": "cholesky",
		"--precond multigrid": "multigrid", "--precond multigrid --shape 72x72": "multigrid",
	} {
		got := report(t, "solve A.npz b.npy -o x.npy "+flags)
		testutil.Close(t, flags, read("x.npy").Data, mat.Col(nil, 0, x), 1e-6)
		if name := got["preconditioner"]; name == "none" || want != "" && name != want || got["iterations"].(float64) > plain["iterations"].(float64)/2 {
			t.Errorf("%s: %v, against %v iterations without", flags, got, plain["iterations"])
		}
	}

	got := report(t, "solve A.npz B.npy -o x.npy")
	testutil.Close(t, "two columns", read("x.npy").Data, x.RawMatrix().Data, 1e-6)
	if counts := perColumn(got, "iterations"); counts[1].(float64) > counts[0].(float64)/4 {
		t.Errorf("the second column has not gained from the first's factor: %v iterations", counts)
	}
}

func TestEveryNamedPreconditioner(t *testing.T) {
	workspace(t)
	for _, name := range []string{"none", "jacobi", "cholesky", "multigrid --shape 3", "sketch", "low-rank"} {
		got := report(t, "solve A.txt b.txt -o x.npy --damp 1e-6 --precond "+name)
		testutil.Close(t, name, read("x.npy").Data, []float64{1, -2, 3}, 1e-8)
		if got["preconditioner"] != strings.Fields(name)[0] || got["warning"] != nil {
			t.Errorf("%s: %v", name, got)
		}
	}
	writeArray(t, "wide.npy", []float64{1, 0, 9, 0, 2, 1}, 2, 3)
	if got := report(t, "solve wide.npy c.txt -o x.npy --precond jacobi"); !strings.Contains(fmt.Sprint(got["warning"]), "not the shortest") {
		t.Errorf("a wide matrix: %v", got)
	}
}

func TestTuneGetsItsOwnDefaultRule(t *testing.T) {
	for flags, isDefault := range map[string]bool{"": true, "--strength 1": true, "--strength 2": false} {
		j := &job{cmd: solveCommand()}
		testutil.OK(t, j.cmd.ParseFlags(strings.Fields(flags)))
		j.strength = testutil.Must(j.cmd.Flags().GetFloat64("strength"))
		if rule := new(priorFlags).rule(j, nil); (rule == nil) != isDefault {
			t.Errorf("%q gives the rule %#v", flags, rule)
		}
	}
}
