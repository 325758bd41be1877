package grid

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	fewestStations = 12
	largestNumber  = 1e100 // Its square is still finite.
)

// stations are readings whose errors are in proportion to the median one.
type stations struct {
	places         [][3]float64
	values, errors []float64
	stated         float64 // the median error, or 0 if none was given
}

// where returns those that keep picks.
func (s stations) where(keep func(i int) bool) stations {
	kept := stations{stated: s.stated}
	for i, at := range s.places {
		if keep(i) {
			kept.places, kept.values, kept.errors = append(kept.places, at), append(kept.values, s.values[i]), append(kept.errors, s.errors[i])
		}
	}
	return kept
}

// distinct drops copied rows, which would pass for perfect repeats.
func (s stations) distinct() stations {
	seen := make(map[[4]float64]bool, len(s.values))
	return s.where(func(i int) bool {
		row := [4]float64{s.places[i][0], s.places[i][1], s.places[i][2], s.values[i]}
		copied := seen[row]
		seen[row] = true
		return !copied
	})
}

// checkStrays refuses a station so remote that the rest would shrink to a few nodes, as one with a slip in its coordinates is.
func checkStrays(x, y []float64) error {
	const remote = 30 // times the radius that holds all but a twentieth of the stations
	east, north, distances := median(x), median(y), make([]float64, len(x))
	for i := range x {
		distances[i] = math.Hypot(x[i]-east, y[i]-north)
	}
	radius := slices.Sorted(slices.Values(distances))[len(x)-2-len(x)/20]
	if i := floats.MaxIdx(distances); radius > 0 && distances[i] > remote*radius {
		return fmt.Errorf("grid: the station at x = %.9g, y = %.9g is %.3g m from a survey whose radius is %.3g m; correct it or leave it out", x[i], y[i], distances[i], radius)
	}
	return nil
}

func isUsable(v float64) bool { return -largestNumber < v && v < largestNumber }

func placesOf(x, y, z []float64) ([][3]float64, error) {
	if len(y) != len(x) || z != nil && len(z) != len(x) {
		return nil, fmt.Errorf("grid: there are %d x, %d y and %d z", len(x), len(y), len(z))
	}
	places := make([][3]float64, len(x))
	for i := range places {
		if places[i] = [3]float64{x[i], y[i]}; z != nil {
			places[i][2] = z[i]
		}
		if !isUsable(x[i]) || !isUsable(y[i]) || !isUsable(places[i][2]) {
			return nil, fmt.Errorf("grid: station %d is at %v", i, places[i])
		}
	}
	return places, nil
}

// onMap returns the places without their elevations.
func onMap(places [][3]float64) [][3]float64 {
	flat := slices.Clone(places)
	for i := range flat {
		flat[i][2] = 0
	}
	return flat
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

var errProfile = errors.New("grid: the stations lie on one line, but a grid needs a map of them")

func newStations(survey Survey, noise float64) (s stations, err error) {
	n := len(survey.X)
	switch {
	case n < fewestStations:
		return s, fmt.Errorf("grid: there are %d stations, but a grid needs %d or more", n, fewestStations)
	case survey.Y == nil:
		return s, errProfile
	case len(survey.Values) != n || survey.Errors != nil && len(survey.Errors) != n:
		return s, fmt.Errorf("grid: there are %d stations, %d values and %d errors", n, len(survey.Values), len(survey.Errors))
	}
	if i := slices.IndexFunc(survey.Values, func(v float64) bool { return !isUsable(v) }); i >= 0 {
		return s, fmt.Errorf("grid: station %d has the value %g", i, survey.Values[i])
	}
	s = stations{values: survey.Values, errors: slices.Repeat([]float64{1}, n), stated: noise}
	if survey.Errors != nil && noise == 0 {
		s.stated = median(survey.Errors)
		for i, e := range survey.Errors {
			if e <= 0 || !isUsable(e) {
				return s, fmt.Errorf("grid: station %d has the error %g, which must be positive and finite", i, e)
			}
			s.errors[i] = e / s.stated
		}
	}
	if s.places, err = placesOf(survey.X, survey.Y, survey.Z); err != nil {
		return s, err
	}
	return s, checkStrays(survey.X, survey.Y)
}
