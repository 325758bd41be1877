package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

const blockRows, blockCols, blockNoise = 16, 20, 0.05

func writeArray(t *testing.T, path string, data []float64, shape ...int) {
	testutil.OK(t, formats.Write(path, &formats.File{Array: &formats.Array{Shape: shape, Data: data}}))
}

// writeBlock writes a blur as K.npy, and as d.npy a bright block seen through it.
func writeBlock(t *testing.T) (k *mat.Dense, truth, data []float64) {
	const n = blockRows * blockCols
	k, truth, data = mat.NewDense(n, n, nil), make([]float64, n), vec.Normal(n, 1)
	for i := range n {
		y, x := i/blockCols, i%blockCols
		if y >= 4 && y < 10 && x >= 5 && x < 13 {
			truth[i] = 0.8
		}
		for j := range n {
			if d := math.Hypot(float64(y-j/blockCols), float64(x-j%blockCols)); d < 3 {
				k.Set(i, j, math.Exp(-d*d/2)/(2*math.Pi))
			}
		}
	}
	for i := range data {
		data[i] = floats.Dot(k.RawRowView(i), truth) + blockNoise*data[i]
	}
	writeArray(t, "K.npy", k.RawMatrix().Data, n, n)
	writeArray(t, "d.npy", data, blockRows, blockCols)
	return k, truth, data
}

const solveBlock = "solve K.npy d.npy --shape 16x20 -o x.npy "

func TestSolveWeighsEveryPrior(t *testing.T) {
	t.Chdir(t.TempDir())
	_, truth, data := writeBlock(t)
	misses := map[string]float64{}
	for _, name := range priors.names() {
		for _, noise := range []string{"", fmt.Sprint(" --noise ", blockNoise)} {
			if noise == "" && testing.Short() {
				continue
			}
			got := report(t, solveBlock+"--min 0 --max 0.8 --prior "+name+noise)
			x := read("x.npy")
			misses[name] = floats.Distance(x.Data, truth, 2) / floats.Distance(data, truth, 2)
			t.Logf("%s%s: %.2f of the data's error, %v products, %v", name, noise, misses[name], got["products"], got["warning"])
			if !(misses[name] < 1) || !slices.Equal(x.Shape, []int{blockRows, blockCols}) || got["prior"] != name || got["curve"] == nil {
				t.Errorf("%s%s: shape %v, %.2f of the data's error: %v", name, noise, x.Shape, misses[name], got)
			}
		}
	}
	if !(misses["tv"] < min(misses["smooth"], misses["damping"], misses["l1"])) {
		t.Errorf("total variation does not suit a block best: %v", misses)
	}
}

func TestSolveAtAFixedWeightAgreesWithGonum(t *testing.T) {
	t.Chdir(t.TempDir())
	k, truth, data := writeBlock(t)
	const weight = 0.3
	var normal mat.Dense
	normal.Mul(k.T(), k)
	link := func(i, j int) {
		for _, at := range [][3]int{{i, i, 1}, {j, j, 1}, {i, j, -1}, {j, i, -1}} {
			normal.Set(at[0], at[1], normal.At(at[0], at[1])+weight*weight*float64(at[2]))
		}
	}
	for i := range truth {
		if i%blockCols > 0 {
			link(i, i-1)
		}
		if i >= blockCols {
			link(i, i-blockCols)
		}
	}
	var right, want mat.VecDense
	right.MulVec(k.T(), mat.NewVecDense(len(data), data))
	testutil.OK(t, want.SolveVec(&normal, &right))
	report(t, fmt.Sprint(solveBlock, "--prior smooth --weight ", weight))
	testutil.Close(t, "x", read("x.npy").Data, want.RawVector().Data, 1e-7)
}

func TestSolveScalesTheWeightAndDrawsAPicture(t *testing.T) {
	t.Chdir(t.TempDir())
	writeBlock(t)
	const line = "solve K.npy d.npy --shape 16,20 --prior tv --noise 0.05 --min 0 --max 1 -o x.png "
	usual, strong := report(t, line+"--plot p.svg"), report(t, line+"--strength 3")
	testutil.Near(t, "the weight", strong["weight"].(float64), 3*usual["weight"].(float64), 1e-9)
	if plot := string(testutil.Must(os.ReadFile("p.svg"))); !slices.Equal(read("x.png").Shape, []int{blockRows, blockCols}) || !strings.Contains(plot, "Discrepancy") {
		t.Error("the picture has another shape, or the plot no curve")
	}
}

func TestSolveRefusesWrongPriors(t *testing.T) {
	workspace(t)
	for flags, says := range map[string]string{
		"--prior tv":                         "--shape",
		"--prior tv --shape 2x2":             "4 cells, but A.mtx has 3 columns",
		"--shape 3x0":                        "positive lengths",
		"--shape 3x":                         "positive lengths",
		"--weight 2":                         "needs a --prior",
		"--strength 2":                       "needs a --prior",
		"--prior l1 --weight 1 --strength 2": "no --weight",
		"--prior l1 --weight 0":              "positive",
		"--noise-model unknown":              "needs a --prior",
		"--prior l1 --noise-model unknown --noise 1": "neither",
		"--prior l1 --l1 1":                          "twice",
		"--prior l1 --damp auto":                     "only one weight",
		"--prior tv --shape 3 --method lsqr":         "lsqr",
	} {
		if status, _, stderr := call(t.Context(), strings.Fields("solve A.mtx b.txt -o x.npy "+flags)...); status == exitOK || !strings.Contains(stderr, says) {
			t.Errorf("%s: exit status %d with %q, want %q", flags, status, stderr, says)
		}
	}
}

func TestSolveByPlugAndPlay(t *testing.T) {
	t.Chdir(t.TempDir())
	_, truth, data := writeBlock(t)
	for _, flags := range []string{"--weight 0.0025", "--noise 0.05 --plot p.svg"} {
		got := report(t, solveBlock+"--prior patch --method pnp "+flags)
		if miss := floats.Distance(read("x.npy").Data, truth, 2); got["method"] != "pnp" || !(miss < floats.Distance(data, truth, 2)/2) {
			t.Errorf("%s: an error of %v: %v", flags, miss, got)
		}
	}
}

// blunders are the rows that writeBlunders spoils, in both halves of the data.
var blunders = []any{33.0, 150.0, 290.0}

func writeBlunders(t *testing.T) (truth, clean []float64) {
	_, truth, clean = writeBlock(t)
	data := slices.Clone(clean)
	for _, row := range blunders {
		data[int(row.(float64))] += 5
	}
	writeArray(t, "d.npy", data, blockRows, blockCols)
	return truth, clean
}

func TestSolveNamesTheRowsLeftOut(t *testing.T) {
	t.Chdir(t.TempDir())
	truth, clean := writeBlunders(t)
	got := report(t, solveBlock+"--prior tv --noise-model unknown")
	if miss := floats.Distance(read("x.npy").Data, truth, 2); !slices.Equal(got["outliers"].([]any), blunders) || !(miss < floats.Distance(clean, truth, 2)) {
		t.Errorf("an error of %v: %v", miss, got)
	}
	testutil.Near(t, "the noise", got["noise"].(float64), blockNoise, 0.2)
}
