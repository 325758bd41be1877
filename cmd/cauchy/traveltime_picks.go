package main

import (
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/traveltime"
)

var timeUnits = choices[float64]{{"s", 1}, {"ms", 1e-3}, {"us", 1e-6}, {"ns", 1e-9}}

// readPicks reads picks whose times are in the given unit, or if that is 0 in the
// header's. The function that it returns names a pick's place in the file.
func readPicks(path string, unit float64) (picks []traveltime.Pick, row func(i int) string, err error) {
	file, err := limits.Read(path)
	if err != nil {
		return nil, nil, err
	}
	table, err := file.Picks(formats.PickOptions{TimeUnit: unit})
	switch unclear := errors.Is(err, formats.ErrTimeUnit); {
	case unclear && unit != 0:
		return nil, nil, fmt.Errorf("%s: --time-unit: %w", path, err)
	case unclear:
		return nil, nil, fmt.Errorf("%s: %w; if the times are in milliseconds, add --time-unit ms (or us, ns, or s to keep them)", path, err)
	case err != nil:
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	point := func(p [3]float64) geo.RayPoint { return geo.RayPoint{X: p[0], Y: p[1], Z: p[2]} }
	for _, p := range table {
		picks = append(picks, traveltime.Pick{Source: point(p.Source), Receiver: point(p.Receiver), Time: p.Time, Error: p.Error})
	}
	return picks, file.RowName, nil
}
