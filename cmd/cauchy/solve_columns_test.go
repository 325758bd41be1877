package main

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func perColumn(object map[string]any, key string) (values []any) {
	for _, c := range object["columns"].([]any) {
		values = append(values, c.(map[string]any)[key])
	}
	return values
}

// The data of the workspace's A for the solutions (1, −2, 3), 0 and (0, 1, 0).
var threeSides, threeSolutions = []float64{7, 0, 0, -6, 0, 3, 19, 0, 0, 9, 0, 6}, []float64{1, 0, 0, -2, 0, 1, 3, 0, 0}

func TestSeveralRightHandSidesInAnyFormat(t *testing.T) {
	workspace(t)
	testutil.OK(t, os.WriteFile("S.mtx", []byte("%%MatrixMarket matrix coordinate real general\n4 3 6\n1 1 7\n2 1 -6\n3 1 19\n4 1 9\n2 3 3\n4 3 6\n"), 0o600))
	for _, name := range []string{"S.mtx", "B.mtx", "B.npy", "B.csv", "B.fits", "B.tif"} {
		if name[0] == 'B' {
			writeArray(t, name, threeSides, 4, 3)
		}
		got := report(t, "solve A.mtx -o x.npy --plot x.svg", name)
		testutil.Close(t, name, read("x.npy").Data, threeSolutions, 1e-9)
		if got["status"] != "converged" || !slices.Equal(read("x.npy").Shape, []int{3, 3}) || !slices.Equal(perColumn(got, "status"), []any{"converged", "converged", "converged"}) {
			t.Errorf("%s: %v", name, got)
		}
	}
}

func TestWhichDataAreSeveral(t *testing.T) {
	workspace(t)
	for _, c := range []struct {
		data, result []int
		flags, says  string
	}{
		{data: []int{4, 1}, result: []int{3}},
		{data: []int{1, 4}, result: []int{3}},
		{data: []int{4, 4}, result: []int{3, 4}},
		{data: []int{2, 2}, result: []int{1, 3}, flags: "--shape 1x3"},
		{data: []int{4, 2}, result: []int{1, 3, 2}, flags: "--shape 1x3"},
		{data: []int{2, 2, 5}, result: []int{3, 5}, flags: "--shape 3"},
		{data: []int{2, 2}, says: "--shape"},
		{data: []int{2, 4}, says: "transpose"},
		{data: []int{5, 2}, says: "4 × k"},
		{data: []int{4, 2}, flags: "--checkpoint state", says: "2 right-hand sides"},
		{data: []int{4, 2}, flags: "--prior tv --shape 3 --method lsqr", says: "no right-hand side could be solved"},
	} {
		shape := gridShape(c.data)
		writeArray(t, "B.npy", vec.Normal(int(shape.size()), 1), shape...)
		status, _, stderr := call(t.Context(), strings.Fields("solve A.mtx B.npy -o x.npy "+c.flags)...)
		if (status == exitOK) != (c.says == "") || !strings.Contains(stderr, c.says) || status == exitOK && !slices.Equal(read("x.npy").Shape, c.result) {
			t.Errorf("%+v: exit status %d with %q", c, status, stderr)
		}
	}
}

func TestEachColumnIsSolvedAsItWouldBeAlone(t *testing.T) {
	t.Chdir(t.TempDir())
	a, b := testutil.RandomDense(40, 12, 1), testutil.RandomDense(40, 2, 2)
	var signal mat.Dense
	signal.Mul(a, testutil.RandomDense(12, 2, 3))
	b.Add(b, &signal)
	writeArray(t, "A.npy", a.RawMatrix().Data, 40, 12)
	writeArray(t, "B.npy", b.RawMatrix().Data, 40, 2)
	for _, flags := range []string{"--damp auto", "--min 0 --precond jacobi", "--noise 1.5", "--l1 2", "--damp 1 --precond low-rank",
		"--shape 3x4 --prior smooth --weight 1 --precond cholesky", "--shape 3x4 --prior tv --weight 1 --precond multigrid", "--shape 3x4 --prior smooth --noise-model unknown"} {
		together := report(t, "solve A.npy B.npy -o X.npy --plot X.svg "+flags)
		for k := range 2 {
			writeArray(t, "b.npy", mat.Col(nil, k, b), 40)
			single := report(t, "solve A.npy b.npy -o x.npy "+flags)
			testutil.Close(t, flags, mat.Col(nil, k, mat.NewDense(12, 2, read("X.npy").Data)), read("x.npy").Data, 1e-9)
			for _, key := range []string{"status", "weight", "iterations", "preconditioner"} {
				if got := perColumn(together, key)[k]; got != single[key] {
					t.Errorf("%s: column %d has %s %v, but alone %v", flags, k, key, got, single[key])
				}
			}
		}
	}
}

func TestAFailedColumnCostsNoOther(t *testing.T) {
	workspace(t)
	b := slices.Clone(threeSides)
	b[4] = math.NaN()
	writeArray(t, "B.npy", b, 4, 3)
	for _, out := range []string{"x.npy", "x.csv", "x.mtx", "x.png"} {
		status, stdout, stderr := call(t.Context(), "solve", "A.mtx", "B.npy", "-o", out, "--json", "--plot", "x.svg")
		var got map[string]any
		testutil.OK(t, json.Unmarshal([]byte(stdout), &got))
		if status != exitFailure || got["status"] != "failed" || !slices.Equal(perColumn(got, "status"), []any{"converged", "failed", "converged"}) || !strings.Contains(stderr, "column 1: its value in row 1") {
			t.Errorf("%s: exit status %d with %q and %q", out, status, stdout, stderr)
		}
		if out == "x.npy" && !strings.Contains(stderr, "holds NaN") {
			t.Error(stderr)
		}
		for i, v := range read(out).Data {
			want := threeSolutions[i]
			if out == "x.png" {
				want = min(max(want, 0), 1)
			} else if i%3 == 1 && strings.Contains(stderr, "holds NaN") {
				want = math.NaN()
			}
			if math.IsNaN(v) != math.IsNaN(want) || math.Abs(v-want) > 1e-9 {
				t.Errorf("%s: element %d is %v, want %v", out, i, v, want)
			}
		}
	}
}

func TestInterruptKeepsTheFinishedColumns(t *testing.T) {
	workspace(t)
	writeArray(t, "B.npy", []float64{0, 7, 1, 0, -6, 1, 0, 19, 1, 0, 9, 1}, 4, 3) // The first needs no iteration.
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	status, stdout, stderr := call(ctx, "solve", "A.mtx", "B.npy", "-o", "x.npy", "--json")
	var got map[string]any
	testutil.OK(t, json.Unmarshal([]byte(stdout), &got))
	if status != exitOK || got["status"] != "cancelled" || !slices.Equal(perColumn(got, "status"), []any{"converged", "cancelled", "not_begun"}) || !strings.Contains(stderr, "from 2 on were not begun") {
		t.Errorf("exit status %d with %q and %q", status, stdout, stderr)
	}
	if x := read("x.npy").Data; x[0] != 0 || x[1] != 0 || !math.IsNaN(x[2]) {
		t.Errorf("the first row is %v", x[:3])
	}
}
