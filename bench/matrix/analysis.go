package main

import (
	"runtime"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/operators"
)

// analysed is a matrix's operator, with what it cost to make and to keep.
type analysed struct {
	operator       operators.Operator
	seconds, bytes float64
}

func analyse(m mat.Matrix, options []operators.MatrixOption) (a analysed, err error) {
	rows, cols := m.Dims()
	u, v, x := make([]float64, rows), make([]float64, cols), make([]float64, cols)
	before, times := liveBytes(), make([]float64, min(51, 3+100_000/rows))
	for i := range times {
		times[i] = race.Seconds(func() { a.operator, err = operators.Matrix(m, options...) })
		if err != nil {
			return a, err
		}
	}
	// One sweep makes it take its work space too.
	_, err = a.operator.(operators.Sweeper).Sweep(u, v, x, 0, nil)
	a.seconds, a.bytes = race.Median(times), liveBytes()-before
	runtime.KeepAlive([]any{m, u, v, x})
	return a, err
}

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // The second empties the sync.Pools.
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
