package main

import (
	"context"
	_ "embed"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/grid"
)

//go:embed grid_peer.py
var gridPeer string

// gridClosedForms compares grids with the true field of a few point sources.
func gridClosedForms(*race.Stage) error {
	race.Header("Equivalent sources against closed forms", "case", "stations", "RMS error, share of the peak", "iterations", "processor seconds")
	type trial struct {
		name    string
		survey  scene.Stations
		truth   scene.Potential
		options grid.Options
	}
	masses, pole := scene.PointMasses, scene.PointDipoles(90, 0)
	trials := []trial{
		{"masses, levelled", scene.ScatteredStations(masses, 1500, 400, 0.05), masses, grid.Options{}},
		{"masses, 1000 m upward", scene.ScatteredStations(masses, 1500, 400, 0.05), masses, grid.Options{Upward: 1000}},
	}
	for _, inclination := range []float64{75, -45, 25, 10, 0} {
		trials = append(trials, trial{
			fmt.Sprintf("dipoles at %g°, to the pole", inclination), scene.ScatteredStations(scene.PointDipoles(inclination, 20), 1500, 100, 0.5),
			pole, grid.Options{ReduceToPole: &geo.InducingField{Inclination: inclination, Declination: 20}},
		})
	}
	flown := scene.PointDipoles(60, 20)
	for _, t := range append(trials, trial{"dipoles, 50 flight lines", scene.FlightLines(flown, 50, 1000, 200, 1), flown, grid.Options{}}) {
		began, s := race.CPUSeconds(), t.survey
		res, err := grid.Fit(context.Background(), grid.Survey{X: s.X, Y: s.Y, Z: s.Z, Values: s.Values}, t.options)
		if err != nil {
			return err
		}
		var sum, peak float64
		for k, v := range res.Values {
			want := t.truth(res.X[k%len(res.X)], res.Y[k/len(res.X)], res.Elevation)
			sum, peak = sum+(v-want)*(v-want), max(peak, math.Abs(want))
		}
		race.Row(t.name, fmt.Sprint(len(s.X)), fmt.Sprintf("%.2f%%", 100*math.Sqrt(sum/float64(len(res.Values)))/peak),
			fmt.Sprint(res.Solve.Iterations), fmt.Sprintf("%.1f", race.CPUSeconds()-began))
	}
	return nil
}

// gridBushveld holds a fifth of the stations out of everything, at random or in squares.
func gridBushveld(*race.Stage) error {
	const splits = 5
	if os.Getenv("CAUCHY_DATA") == "" {
		return nil
	}
	file, err := formats.Limits{}.ReadSurvey(filepath.Join(os.Getenv("CAUCHY_DATA"), "geophysics", "bush_ll.csv"))
	if err != nil {
		return err
	}
	s, err := file.Stations(formats.StationOptions{})
	if err != nil {
		return err
	}
	race.Header("Held-out Bushveld stations, RMS in mGal", "held out", "cauchy", "its stated error", "its report's", "linear", "cubic", "best spline", "splits won from linear")
	for _, block := range []float64{0, 20e3, 40e3} {
		var squares [6]float64
		won := 0
		for split := range splits {
			scores, err := gridSplit(s, block, uint64(split))
			if err != nil {
				return err
			}
			for k, v := range scores {
				squares[k] += v * v / splits
			}
			if scores[0] < scores[3] {
				won++
			}
		}
		row := []string{"at random"}
		if block > 0 {
			row[0] = fmt.Sprintf("%g km squares", block/1e3)
		}
		for _, v := range squares {
			row = append(row, fmt.Sprintf("%.2f", math.Sqrt(v)))
		}
		race.Row(append(row, fmt.Sprintf("%d of %d", won, splits))...)
	}
	return nil
}

// gridSplit returns the table's RMS errors for one split.
func gridSplit(s *formats.Stations, block float64, seed uint64) (scores [6]float64, err error) {
	random, held := rand.New(rand.NewPCG(seed, 1)), map[[2]float64]bool{}
	var sets [2]grid.Survey
	for i, v := range s.Values {
		square := [2]float64{float64(i)}
		if block > 0 {
			square = [2]float64{math.Floor(s.X[i] / block), math.Floor(s.Y[i] / block)}
		}
		if _, drawn := held[square]; !drawn {
			held[square] = random.IntN(5) == 0
		}
		set := &sets[0]
		if held[square] {
			set = &sets[1]
		}
		set.X, set.Y, set.Z, set.Values = append(set.X, s.X[i]), append(set.Y, s.Y[i]), append(set.Z, s.Z[i]), append(set.Values, v)
	}
	res, err := grid.Fit(context.Background(), sets[0], grid.Options{})
	if err != nil {
		return scores, err
	}
	values, deviations, err := res.Predict(sets[1].X, sets[1].Y, sets[1].Z)
	if err != nil {
		return scores, err
	}
	var table strings.Builder
	for k, set := range sets {
		for i, v := range set.Values {
			fmt.Fprintln(&table, k, set.X[i], set.Y[i], v, values[i*k], deviations[i*k])
		}
	}
	peer := exec.Command(race.Python(), "-c", gridPeer)
	peer.Stdin, peer.Stderr, scores[2] = strings.NewReader(table.String()), os.Stderr, res.HeldOutRMS
	printed, err := peer.Output()
	if err == nil {
		_, err = fmt.Sscan(string(printed), &scores[0], &scores[1], &scores[3], &scores[4], &scores[5])
	}
	return scores, err
}
