package main

import (
	"path/filepath"
	"strings"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/traveltime"
)

var traveltimeDemo = demo{"find a buried channel from a refraction line on a hillside", "velocity.npy", traveltimeIterations, demoTraveltime}

// demoTraveltime also leaves picks.csv in the folder, to try "cauchy traveltime" on.
func demoTraveltime(j *job, folder string) (outcome, error) {
	const noise = 0.0003
	survey, times, err := scene.HillsideSurvey()
	if err != nil {
		return outcome{}, err
	}
	scene.AddNoise(times, noise)
	picks, names := make([]traveltime.Pick, len(times)), strings.Fields("sx sz gx gz t err")
	table := &formats.Array{Shape: []int{len(times), len(names)}}
	for i, t := range times {
		s, g := survey.Sources[i], survey.Receivers[i]
		picks[i] = traveltime.Pick{Source: s, Receiver: g, Time: t, Error: noise}
		table.Data = append(table.Data, s.X, s.Z, g.X, g.Z, t, noise)
	}
	if err := formats.Write(filepath.Join(folder, "picks.csv"), &formats.File{Array: table, Table: &formats.Table{Names: names}}); err != nil {
		return outcome{}, err
	}
	res, err := j.invertPicks(picks, traveltime.Options{})
	if err != nil {
		return outcome{}, err
	}
	o := traveltimeOutcome(res)
	o.panels = func() []figure.Panel {
		found := velocityPanel(res)
		truth := raySection(res, "Truth", found.Unit, func(p geo.RayPoint, _ int) (value, resolved float64) { return scene.Hillside(p), 1 })
		truth.Min, truth.Max = found.Min, found.Max
		return []figure.Panel{found, truth, arrivalsPanel(res), pickMisfitPanel(res)}
	}
	return o, nil
}
