package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/operators/geo"
	tomography "github.com/cauchy/cauchy/recon/traveltime"
)

// traveltime times the inversion of a refraction line, from picks to velocities.
func traveltime(*race.Stage) error {
	if err := hillsides(); err != nil {
		return err
	}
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

// hillsides scores the inversion of a synthetic line over six draws of its noise. The
// damping and the tests for rest in regularize.TuneNonlinear are fitted to these.
func hillsides() error {
	const draws = 6
	survey, times, err := scene.HillsideSurvey()
	if err != nil {
		return err
	}
	race.Header("Travel-time tomography of a hillside, mean of six draws", "error (ms)", "taken as (ms)", "steps", "RMS error in ln velocity")
	for _, c := range []struct{ noise, stated float64 }{{3e-4, 0}, {3e-4, 3.3e-4}, {8e-4, 8e-4}} {
		var taken, steps, modelError float64
		for seed := range uint64(draws) {
			random, picks := rand.New(rand.NewPCG(seed, 9)), make([]tomography.Pick, len(times))
			for i, t := range times {
				picks[i] = tomography.Pick{Source: survey.Sources[i], Receiver: survey.Receivers[i], Time: math.Abs(t + c.noise*random.NormFloat64())}
			}
			res, err := tomography.Invert(context.Background(), picks, tomography.Options{Cell: 2, Noise: c.stated})
			if err != nil {
				return err
			}
			var squares, cells float64
			for j, v := range scene.OnRayGrid(res.Grid, scene.Hillside) {
				if res.Coverage[j] > 0 {
					squares, cells = squares+math.Pow(math.Log(res.Velocity[j]/v), 2), cells+1
				}
			}
			taken, steps, modelError = taken+res.Noise, steps+float64(res.Solve.Iterations), modelError+math.Sqrt(squares/cells)
		}
		race.Row(race.Ms(c.noise), race.Ms(taken/draws), fmt.Sprintf("%.1f", steps/draws), fmt.Sprintf("%.4f", modelError/draws))
	}
	return nil
}
