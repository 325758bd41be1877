package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/operators/geo"
	tomography "github.com/cauchy/cauchy/recon/traveltime"
)

// traveltime times the inversion of a refraction line, from picks to velocities.
func traveltime(*race.Stage) error {
	if os.Getenv("CAUCHY_DATA") == "" {
		fmt.Println("\nTravel-time tomography needs CAUCHY_DATA.")
		return nil
	}
	file, err := formats.Read(filepath.Join(os.Getenv("CAUCHY_DATA"), "geophysics", "koenigsee.sgt"))
	if err != nil {
		return err
	}
	var picks []tomography.Pick
	for row := range slices.Chunk(file.Array.Data, file.Array.Shape[1]) {
		picks = append(picks, tomography.Pick{Source: geo.RayPoint{X: row[0], Z: row[1]}, Receiver: geo.RayPoint{X: row[2], Z: row[3]}, Time: row[4]})
	}
	race.Header("Travel-time tomography of koenigsee.sgt", "error (ms)", "steps", "misfit (ms)", "velocity of all cells (m/s)", "time (ms)")
	for _, noise := range []float64{0.0006, 0} {
		var res tomography.Result
		medians, err := race.Medians(3, 0, race.Contestant{Name: "cauchy", Run: func() (lap race.Lap, err error) {
			lap.Seconds = race.Seconds(func() { res, err = tomography.Invert(context.Background(), picks, tomography.Options{Noise: noise}) })
			return lap, err
		}})
		if err != nil {
			return err
		}
		source := "given"
		if noise == 0 {
			source = "estimated"
		}
		race.Row(race.Ms(res.Noise)+", "+source, fmt.Sprint(res.Solve.Iterations), race.Ms(res.RMS),
			fmt.Sprintf("%.0f to %.0f", slices.Min(res.Velocity), slices.Max(res.Velocity)), race.Ms(medians[0]))
	}
	return nil
}
