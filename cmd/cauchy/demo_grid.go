package main

import (
	"fmt"
	"path/filepath"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/grid"
)

var gridDemo = demo{"grid magnetic stations around a lake, and reduce them to the pole", "pole.npy", gridIterations, demoGrid}

// demoGrid also leaves its stations in the folder, to try "cauchy grid" on.
func demoGrid(j *job, folder string) (outcome, error) {
	field := geo.InducingField{Inclination: -35, Declination: 20}
	all := scene.ScatteredStations(scene.PointDipoles(field.Inclination, field.Declination), 1200, 150, 0.5)
	var s formats.Stations
	for i, x := range all.X {
		if east, north := x-2200, all.Y[i]-7800; east*east+north*north > 1400*1400 {
			s.X, s.Y, s.Z, s.Values = append(s.X, x), append(s.Y, all.Y[i]), append(s.Z, all.Z[i]), append(s.Values, all.Values[i])
		}
	}
	path := filepath.Join(folder, "magnetic-stations.csv")
	if err := formats.Write(path, magneticField.table(&s)); err != nil {
		return outcome{}, err
	}
	table, err := readStations(path, "", magneticField)
	if err != nil {
		return outcome{}, fmt.Errorf("reading the demo's own stations: %w", err)
	}
	res, err := j.fitGrid(table, grid.Options{ReduceToPole: &field})
	if err != nil {
		return outcome{}, err
	}
	return res.outcome(j.output, false), nil
}
