package formats

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/ubc"
	"github.com/cauchy/cauchy/formats/internal/units"
)

// A Topography has points of the ground, in metres. Y is nil for a profile.
type Topography struct {
	X, Y, Z []float64
	Reading
}

var groundQuantity = &quantity{role: "z", words: stationWords("", roleWords{"z", groundWords})}

// ReadTopography reads a table or UBC file of x y z, or x z if the stations are a profile.
// Its longitudes and latitudes are projected as theirs were.
func (l Limits) ReadTopography(path string, stations *Stations) (*Topography, error) {
	f, err := l.readWith(path, func(f *format, src *source.Source) (*content.File, error) {
		if ubc.DetectTopography(src.Head()) {
			return ubc.ReadTopography(src)
		}
		return parseSurvey(f, src)
	})
	if err != nil {
		return nil, err
	}
	t, err := f.topography(stations)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

func (f *File) topography(stations *Stations) (*Topography, error) {
	s, err := f.survey()
	if err != nil {
		return nil, err
	}
	s.quantity, s.Projection = groundQuantity, stations.Projection
	usual := []string{"x", "y", "z"}
	if stations.Y == nil {
		usual = []string{"x", "z"}
	} else if stations.Projection != nil {
		usual = []string{"lon", "lat", "z"}
	}
	s.nameStationColumns()
	if s.has(usual[0]) {
		s.recast(skip, map[string][]string{"x": {"lon", "lat"}, "lon": {"x", "y"}}[usual[0]]...)
	}
	if len(s.columns) == len(usual) && !s.areStations() {
		for i, c := range s.columns {
			if !c.known {
				c.role = usual[i]
			}
		}
	}
	if !s.areStations() || s.has("y", "lat") != (stations.Y != nil) {
		return nil, fmt.Errorf("the topography of these stations needs the columns %v", usual)
	}
	for _, c := range s.used() {
		err = cmp.Or(err, s.checkPresent(c, 1e9))
	}
	const highestGround = 9000 // m; this catches the marks for no data, −9999 and −32768
	if err = cmp.Or(err, s.findUnits(units.Length)); err != nil {
		return nil, err
	}
	if s.has("lon") != (stations.Projection != nil) || !s.areStations() {
		return nil, errors.New("the stations and the topography must both be in longitude and latitude, or neither")
	}
	s.convert(s.column("z"))
	if err := cmp.Or(s.checkPresent(s.column("z"), highestGround), s.place()); err != nil {
		return nil, err
	}
	s.noteSkipped()
	return &Topography{X: s.values("x", "lon"), Y: s.values("y", "lat"), Z: s.values("z"), Reading: s.Reading}, nil
}
