package main

import (
	"context"
	_ "embed"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/bench/internal/matrices"
	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

var (
	//go:embed peer/lsqr.cpp
	cppLSQR string
	//go:embed peer/lsqr.py
	sciPyLSQR string
)

type sparseCase struct {
	name string
	make func() *sparse.CSR
}

// A sparseRace is one table of LSQR iterations.
type sparseRace struct {
	title      string
	iterations int
	repeats    int  // Of the whole solve, in each lap.
	slowPeers  bool // Also race the peers that run on one core.
	cases      []sparseCase
}

func sparseKinds(stage *race.Stage) error {
	return sparseRace{"One LSQR iteration", 10, 1, true, []sparseCase{
		{"rays, 256², 360 angles", func() *sparse.CSR { return matrices.Rays(256, 360) }},
		{"random, 1M × 100k, 16 a row", func() *sparse.CSR { return matrices.Random(1e6, 1e5, 16, 0) }},
		{"stencil, 128³", func() *sparse.CSR { return matrices.Stencil(128) }},
	}}.run(stage)
}

func sparseSizes(stage *race.Stage) error {
	return sparseRace{"Other sizes", 10, 1, false, []sparseCase{
		{"rays, 100², 90 angles", func() *sparse.CSR { return matrices.Rays(100, 90) }},
		{"rays, 512², 90 angles", func() *sparse.CSR { return matrices.Rays(512, 90) }},
		{"random, 100k × 10k, 16 a row", func() *sparse.CSR { return matrices.Random(1e5, 1e4, 16, 0) }},
		{"random, 2M × 1M, 8 a row", func() *sparse.CSR { return matrices.Random(2e6, 1e6, 8, 0) }},
		{"random, 100k × 1M, 100 a row", func() *sparse.CSR { return matrices.Random(1e5, 1e6, 100, 0) }},
		{"random, 500k², 6 a row, 8 full rows", func() *sparse.CSR { return matrices.Random(5e5, 5e5, 6, 8) }},
		{"stencil, 50³", func() *sparse.CSR { return matrices.Stencil(50) }},
		{"stencil, 170³", func() *sparse.CSR { return matrices.Stencil(170) }},
	}}.run(stage)
}

func sparseSmall(stage *race.Stage) error {
	table := sparseRace{"Small problems", 10, 100, false, nil}
	for _, name := range []string{"illc1033", "well1850"} {
		file, err := formats.Read(filepath.Join(os.Getenv("CAUCHY_DATA"), "lsq", name+".mtx"))
		if err != nil {
			fmt.Println("\nThe small problems need CAUCHY_DATA:", err)
			return nil
		}
		table.cases = append(table.cases, sparseCase{name, func() *sparse.CSR { return file.Sparse }})
	}
	return table.run(stage)
}

// peers names those that race.
func (r sparseRace) peers() []string {
	names := []string{"Eigen", "librsb"}
	if r.slowPeers {
		names = append(names, "SciPy", "james-bowman")
	}
	return slices.DeleteFunc(names, func(name string) bool { return !chosenPeers.MatchString(name) })
}

func (r sparseRace) run(stage *race.Stage) error {
	r.cases = slices.DeleteFunc(r.cases, func(c sparseCase) bool { return !chosenCases.MatchString(c.name) })
	if len(r.cases) == 0 || len(r.peers()) == 0 {
		fmt.Printf("\n%s: -cases and -peers leave nothing to race.\n", r.title)
		return nil
	}
	program, err := stage.Compile("g++", "lsqr.cpp", cppLSQR, "-I/usr/include/eigen3", "-lrsb")
	if err != nil {
		return err
	}
	columns := []string{"matrix", "layout", "cauchy", "lean", "float32"}
	columns = append(columns, r.peers()...)
	race.Header(r.title+", ms", append(columns, "speed-up", "GB/s", "of memory's", "analysis, iterations", "bytes / CSR (lean)")...)
	product := 1.0
	for _, c := range r.cases {
		speedUp, err := r.runCase(stage, program, c)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		product *= speedUp
	}
	fmt.Printf("\nGeometric mean of the speed-ups over the fastest peer: %s\n", race.Times(math.Pow(product, 1/float64(len(r.cases)))))
	return nil
}

func (r sparseRace) runCase(stage *race.Stage, program string, c sparseCase) (speedUp float64, err error) {
	defer stage.Dismiss()
	a := c.make()
	rows, cols := a.Dims()
	b, problem, iterations := vec.Normal(rows, 1), stage.Path("problem"), strconv.Itoa(r.iterations)
	if err := matrices.Save(problem, a, b); err != nil {
		return 0, err
	}
	var ours [3]analysed
	for i, options := range [][]operators.MatrixOption{nil, {operators.Lean}, {operators.Float32}} {
		if ours[i], err = analyse(a, options); err != nil {
			return 0, err
		}
	}
	contestants := []race.Contestant{
		r.solver("cauchy", ours[0].operator, b), r.solver("lean", ours[1].operator, b), r.solver("float32", ours[2].operator, b),
		stage.Peer("Eigen", program, "eigen", problem, iterations, strconv.Itoa(r.repeats)),
		stage.Peer("librsb", program, "librsb", problem, iterations, strconv.Itoa(r.repeats)),
	}
	contestants[2].Inexact = true
	if r.slowPeers {
		product := func(transpose bool) func(dst, x []float64) error {
			return func(dst, x []float64) error { clear(dst); a.MulVecTo(dst, transpose, x); return nil }
		}
		contestants = append(contestants,
			stage.Peer("SciPy", race.Python(), "-c", matrices.PythonLoader+sciPyLSQR, problem, iterations),
			r.solver("james-bowman", operators.Func(rows, cols, product(false), product(true)), b))
	}
	contestants = append(contestants[:len(ours)], slices.DeleteFunc(contestants[len(ours):], func(c race.Contestant) bool {
		return !slices.Contains(r.peers(), c.Name)
	})...)
	times, err := race.Medians(rounds, 1e-8, contestants...)
	if err != nil {
		return 0, err
	}

	cells := []string{c.name, ours[0].operator.(interface{ Kernel() string }).Kernel()}
	for _, t := range times {
		cells = append(cells, race.Ms(t))
	}
	speedUp, csr := slices.Min(times[len(ours):])/times[0], float64(12*a.NNZ()+4*(rows+1))
	// The least that an iteration moves: the operator once, u in and out, two passes
	// for the sweep's x and v, and seven for the update of x, w and v.
	rate := (ours[0].bytes + float64(8*(2*rows+9*cols))) / times[0]
	race.Row(append(cells, race.Times(speedUp), race.Giga(rate), race.Percent(rate, bandwidth()), fmt.Sprintf("%.0f", ours[0].seconds/times[0]),
		fmt.Sprintf("%.2f (%.2f)", ours[0].bytes/csr, ours[1].bytes/csr))...)
	return speedUp, nil
}

func (r sparseRace) solver(name string, a operators.Operator, b []float64) race.Contestant {
	return race.Contestant{Name: name, Run: func() (lap race.Lap, err error) {
		for range r.repeats {
			result, err := lsq.Solve(context.Background(), lsq.Problem{A: a, B: b},
				lsq.Settings{Method: lsq.LSQR{}, MaxIterations: r.iterations, Tolerance: -1})
			if err != nil {
				return lap, err
			}
			lap.Seconds += result.SolveTime.Seconds() / float64(result.Iterations*r.repeats)
			lap.Check = floats.Norm(result.X, 1)
		}
		return lap, nil
	}}
}
