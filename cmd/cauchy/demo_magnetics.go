package main

import (
	"errors"
	"path/filepath"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/magnetics"
	"github.com/cauchy/cauchy/regularize"
)

var magneticsDemo = demo{"find two magnetic bodies under a hill", "susceptibility.npy", potentialIterations, demoMagnetics}

// demoMagnetics also leaves its profile and a flown survey in the folder, to try "cauchy magnetics" on.
func demoMagnetics(j *job, folder string) (outcome, error) {
	truth := scene.MagneticProfile(120, 2)
	if err := errors.Join(
		formats.Write(filepath.Join(folder, "magnetic-line.csv"), magneticSceneFile(truth)),
		formats.Write(filepath.Join(folder, "magnetic-flight.csv"), magneticSceneFile(scene.MagneticFlight(21, 51, 1))),
	); err != nil {
		return outcome{}, err
	}
	survey := magnetics.Survey{X: truth.X, Z: truth.Z, Ground: truth.Ground, Anomaly: truth.Anomaly,
		Field: geo.InducingField{Strength: truth.Field, Inclination: truth.Inclination, Declination: truth.Declination}}
	smooth, err := j.invertMagnetics(survey, magnetics.Options{})
	if err != nil {
		return outcome{}, err
	}
	compact, err := j.invertMagnetics(survey, magnetics.Options{Prior: magnetics.PriorCompact, Bounds: &regularize.Box{Max: 0.05}})
	if err != nil {
		return outcome{}, err
	}
	return potentialDemoOutcome(truth.Density, smooth, compact, "Compact, up to 0.05 SI"), nil
}

func magneticSceneFile(s scene.MagneticSurvey) *formats.File {
	return magneticField.table(&formats.Stations{X: s.X, Y: s.Y, Z: s.Z, Ground: s.Ground, Values: s.Anomaly})
}
