package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/traveltime"
)

var timeUnits = choices[float64]{{"s", 1}, {"ms", 1e-3}, {"us", 1e-6}, {"ns", 1e-9}}

// A pickTable is a survey's picks as they were read.
type pickTable struct {
	picks []traveltime.Pick
	surveyNotes
	row func(i int) string // names a pick's place in the file
}

// readPicks reads picks whose times are in the given unit, or if that is 0 in the file's.
func readPicks(path string, unit float64, columns string) (*pickTable, error) {
	file, err := limits.ReadSurvey(path)
	if err != nil {
		return nil, err
	}
	a, err := file.Arrivals(formats.PickOptions{TimeUnit: unit, Columns: strings.Join(columnList(columns), ",")})
	switch unclear := errors.Is(err, formats.ErrTimeUnit); {
	case unclear && unit != 0:
		return nil, fmt.Errorf("%s: --time-unit: %w", path, err)
	case unclear:
		return nil, fmt.Errorf("%s: %w; if the times are in milliseconds, add --time-unit ms (or us, ns, or s to keep them)", path, err)
	case err != nil:
		return nil, surveyError(path, err, columns, "sx:ft,gx:ft,-,t:ms or slon,slat,glon,glat,t")
	}
	table := &pickTable{surveyNotes: surveyNotes{a.Reading, strings.Join(a.Columns, ",")}, row: file.RowName}
	point := func(p [3]float64) geo.RayPoint { return geo.RayPoint{X: p[0], Y: p[1], Z: p[2]} }
	for _, p := range a.Picks {
		table.picks = append(table.picks, traveltime.Pick{Source: point(p.Source), Receiver: point(p.Receiver), Time: p.Time, Error: p.Error})
	}
	return table, nil
}
