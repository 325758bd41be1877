package main

import (
	"errors"
	"path/filepath"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/figure"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/recon/gravity"
	"github.com/cauchy/cauchy/regularize"
)

var gravityDemo = demo{"find a dense body and a light one under a hill", "density.npy", gravityIterations, demoGravity}

// demoGravity also leaves its profile and a map in the folder, to try "cauchy gravity" on.
func demoGravity(j *job, folder string) (outcome, error) {
	surveyOf := func(s scene.GravitySurvey) gravity.Survey {
		return gravity.Survey{X: s.X, Y: s.Y, Z: s.Z, Anomaly: s.Anomaly}
	}
	truth := scene.GravityProfile(120, 0.02)
	survey := surveyOf(truth)
	if err := errors.Join(
		formats.Write(filepath.Join(folder, "stations.csv"), gravityTableFile(survey, nil)),
		formats.Write(filepath.Join(folder, "stations-map.csv"), gravityTableFile(surveyOf(scene.GravityMap(41, 0.005)), nil)),
	); err != nil {
		return outcome{}, err
	}
	smooth, err := j.invertGravity(survey, gravity.Options{})
	if err != nil {
		return outcome{}, err
	}
	compact, err := j.invertGravity(survey, gravity.Options{Prior: gravity.PriorCompact, Bounds: &regularize.Box{Min: -500, Max: 500}})
	if err != nil {
		return outcome{}, err
	}
	o := gravityOutcome(survey, smooth)
	o.panels = func() []figure.Panel {
		actual := smooth
		actual.Density, actual.Resolved = nil, nil
		for centre := range slices.Chunk(o.grid.Centres(0, 2), 2) {
			actual.Density = append(actual.Density, truth.Density(centre[0], 0, centre[1]))
		}
		return []figure.Panel{
			gravityProfile(survey.Anomaly, smooth),
			gravitySection("Truth", actual, 0),
			gravitySection("Smooth: the default", smooth, 0),
			gravitySection("Compact, within ±500 kg/m³", compact, 0),
		}
	}
	return o, nil
}
