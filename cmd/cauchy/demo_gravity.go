package main

import (
	"errors"
	"path/filepath"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/recon/gravity"
	"github.com/cauchy/cauchy/regularize"
)

var gravityDemo = demo{"find a dense body and a light one under a hill", "density.npy", potentialIterations, demoGravity}

// demoGravity also leaves its profile and a map in the folder, to try "cauchy gravity" on.
func demoGravity(j *job, folder string) (outcome, error) {
	fileOf := func(s scene.GravitySurvey) *formats.File {
		return gravityField.table(&formats.Stations{X: s.X, Y: s.Y, Z: s.Z, Values: s.Anomaly})
	}
	truth := scene.GravityProfile(120, 0.02)
	survey := gravity.Survey{X: truth.X, Z: truth.Z, Anomaly: truth.Anomaly}
	if err := errors.Join(
		formats.Write(filepath.Join(folder, "stations.csv"), fileOf(truth)),
		formats.Write(filepath.Join(folder, "stations-map.csv"), fileOf(scene.GravityMap(41, 0.005))),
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
	return potentialDemoOutcome(truth.Density, smooth, compact, "Compact, within ±500 kg/m³"), nil
}
