package main

import (
	_ "embed"
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/operators"
)

//go:embed peer/gemv.c
var openBLAS string

func dense(stage *race.Stage) error {
	program, err := stage.Compile("gcc", "gemv.c", openBLAS, "-lopenblas")
	if err != nil {
		return err
	}
	race.Header("Dense A·x plus Aᵀ·y, ms", "matrix", "cauchy", "float32", "OpenBLAS", "speed-up", "GB/s", "of memory's")
	for _, size := range [][2]int{{10_000, 10_000}, {1000, 100_000}, {200_000, 500}} {
		rows, cols := size[0], size[1]
		a := mat.NewDense(rows, cols, nil)
		a.Apply(func(i, j int, _ float64) float64 { return float64((i*cols+j)%1013 - 506) }, a)
		double, err := sweeper("cauchy", a)
		if err != nil {
			return err
		}
		single, err := sweeper("float32", a, operators.Float32)
		if err != nil {
			return err
		}
		times, err := race.Medians(rounds, 1e-10, double, single, stage.Peer("OpenBLAS", program, strconv.Itoa(rows), strconv.Itoa(cols)))
		if stage.Dismiss(); err != nil {
			return err
		}
		rate := float64(8*rows*cols) / times[0]
		race.Row(fmt.Sprintf("%d × %d", rows, cols), race.Ms(times[0]), race.Ms(times[1]), race.Ms(times[2]), race.Times(times[2]/times[0]),
			race.Giga(rate), race.Percent(rate, bandwidth()))
	}
	return nil
}

func sweeper(name string, m mat.Matrix, options ...operators.MatrixOption) (race.Contestant, error) {
	a, err := operators.Matrix(m, options...)
	rows, cols := m.Dims()
	u, v, x := make([]float64, rows), make([]float64, cols), make([]float64, cols)
	for j := range x {
		x[j] = float64(j%7 - 3)
	}
	return race.Contestant{Name: name, Run: func() (lap race.Lap, err error) {
		const repeats = 5
		lap.Seconds = race.Seconds(func() {
			for k := 0; k < repeats && err == nil; k++ {
				_, err = a.(operators.Sweeper).Sweep(u, v, x, 0, nil)
			}
		}) / repeats
		lap.Check = floats.Norm(v, 1)
		return lap, err
	}}, err
}
