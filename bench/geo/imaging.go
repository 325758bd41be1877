package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
)

// imaging races the CT projector against its own entries as a stored matrix.
func imaging(*race.Stage) error {
	race.Header("Parallel-beam CT at 512², one projection and back-projection, ms",
		"angles", "entries", "matrix-free", "stored, fused", "stored, two products", "speed-up")
	for _, views := range []int{30, 90} {
		scan := geo.BeamScan{Rows: 512, Cols: 512, Detectors: 726, Angles: make([]float64, views)}
		for i := range scan.Angles {
			scan.Angles[i] = math.Pi * float64(i) / float64(views)
		}
		free, err := geo.ParallelBeam(scan)
		if err != nil {
			return err
		}
		entries, err := beamEntries(scan)
		if err != nil {
			return err
		}
		count := entries.NNZ()
		stored, err := operators.Matrix(entries)
		if err != nil {
			return err
		}
		times, err := race.Medians(15, 1e-10, beamPair(free, false), beamPair(stored, true), beamPair(stored, false))
		if err != nil {
			return err
		}
		race.Row(fmt.Sprint(views), fmt.Sprintf("%.1fM", float64(count)/1e6),
			race.Ms(times[0]), race.Ms(times[1]), race.Ms(times[2]), race.Times(min(times[1], times[2])/times[0]))
	}
	return nil
}

// beamPair times AᵀA x, as two products or as one sweep.
func beamPair(a operators.Operator, fused bool) race.Contestant {
	rows, cols := a.Dims()
	x, u, v := vec.Normal(cols, 1), make([]float64, rows), make([]float64, cols)
	return race.Contestant{Name: fmt.Sprintf("%T, fused %t", a, fused), Run: func() (race.Lap, error) {
		var err error
		seconds := race.Seconds(func() {
			if fused {
				_, err = a.(operators.Sweeper).Sweep(u, v, x, 0, nil)
			} else if err = a.Apply(u, x); err == nil {
				err = a.Adjoint(v, u)
			}
		})
		return race.Lap{Seconds: seconds, Check: floats.Norm(v, 2)}, err
	}}
}

// beamEntries reads the projector's entries off its adjoint. A pixel no wider
// than a bin meets at most two neighbouring bins of a view, so back-projecting
// every other bin gives its share of one, and weighting them by number tells which.
func beamEntries(scan geo.BeamScan) (*sparse.CSR, error) {
	type entry struct {
		pixel int
		value float64
	}
	pixels, bins := scan.Rows*scan.Cols, scan.Detectors
	shares, numbered := make([]float64, pixels), make([]float64, pixels)
	most := 2 * pixels * len(scan.Angles)
	starts, columns, values := []int{0}, make([]int, 0, most), make([]float64, 0, most)
	for _, angle := range scan.Angles {
		scan.Angles = []float64{angle}
		view, err := geo.ParallelBeam(scan)
		if err != nil {
			return nil, err
		}
		rays := make([][]entry, bins)
		for parity := range 2 {
			comb, numbers := make([]float64, bins), make([]float64, bins)
			for k := parity; k < bins; k += 2 {
				comb[k], numbers[k] = 1, float64(k)
			}
			if err := errors.Join(view.Adjoint(shares, comb), view.Adjoint(numbered, numbers)); err != nil {
				return nil, err
			}
			for j, share := range shares {
				if share > 1e-9 { // Anything less is rounding error.
					k := int(math.Round(numbered[j] / share))
					rays[k] = append(rays[k], entry{j, share})
				}
			}
		}
		for _, ray := range rays {
			for _, e := range ray {
				columns, values = append(columns, e.pixel), append(values, e.value)
			}
			starts = append(starts, len(values))
		}
	}
	return sparse.NewCSR(len(starts)-1, pixels, starts, columns, values), nil
}
