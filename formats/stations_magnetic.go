package formats

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/formats/internal/units"
)

// An InducingField is the Earth's field at a magnetic survey. It converts to a geo.InducingField.
type InducingField struct {
	Strength    float64 // nT
	Inclination float64 // degrees below the horizontal
	Declination float64 // degrees east of north
}

// magneticWords name a magnetic reading and no other.
const magneticWords = "tmi tma tfa rmi mag magnetic magnetics"

var groundWords = strings.Fields("topo topography ground terrain dem dtm srtm")

var magneticQuantity = &quantity{role: "tmi", unit: "nT", kind: units.Magnetic, heights: []string{"topo", "agl"}, leastSpacing: 0.1,
	words: stationWords("base basemag gradient inclination declination",
		roleWords{"tmi", strings.Fields(magneticWords + " anomaly anom field tf δt observed")},
		roleWords{skip, strings.Fields("igrf diurnal")},
		roleWords{"agl", strings.Fields("agl radar radalt ralt clearance")},
		roleWords{"topo", groundWords},
		roleWords{"z", strings.Fields("gpsalt gpsz")},
	)}

// IsMagnetic reports whether a file says that its stations are magnetic: by an inducing
// field, or by a column's name or unit where none speaks of gravity.
func (f *File) IsMagnetic() bool {
	s, err := f.survey()
	if err != nil || f.Field != nil {
		return err == nil
	}
	has := func(q *quantity, words string) bool {
		return slices.ContainsFunc(s.columns, func(c *column) bool { return q.isUnitOf(c) || c.isCalled(words) })
	}
	return has(magneticQuantity, magneticWords) && !has(gravityQuantity, "g gz gravity grav bouguer")
}

// isCalled reports whether the column's name has one of some words.
func (c *column) isCalled(words string) bool {
	return slices.ContainsFunc(units.Words(c.name), func(word string) bool { return slices.Contains(strings.Fields(words), word) })
}

// settleMagneticColumns decides what single words cannot. A survey's table often keeps
// the raw field beside the anomaly, which is then the one to take.
func (s *survey) settleMagneticColumns() {
	var anomalies []*column
	for _, c := range s.columns {
		if c.role == "topo" && c.isCalled("above") && c.isCalled("ground terrain") && !c.isCalled("sea") {
			c.role = "agl"
		}
		if c.role == "tmi" && c.isCalled("igrf") && c.isCalled("field") {
			c.role = skip
		}
		if c.role == "tmi" && c.isCalled("anomaly anom residual res tma tfa rmi δt") {
			anomalies = append(anomalies, c)
		}
	}
	if len(anomalies) == 1 {
		s.recast(skip, "tmi")
		anomalies[0].role = "tmi"
	}
}

// heights returns the elevations of the stations and of the ground, as far as the columns
// tell them. A height above the ground alone is one above level ground at 0.
func (s *survey) heights() (z, ground []float64) {
	z, ground = s.values("z"), s.values("topo")
	switch agl := s.values("agl"); {
	case agl == nil, z != nil && ground != nil:
	case z != nil:
		ground = floats.SubTo(make([]float64, len(z)), z, agl)
	case ground != nil:
		z = floats.AddTo(make([]float64, len(agl)), ground, agl)
	default:
		z, ground = agl, make([]float64, len(agl))
	}
	return z, ground
}
