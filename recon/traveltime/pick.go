package traveltime

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/operators/geo"
)

// A Pick is the time of the first arrival from a source at a receiver.
// One whose ends coincide says nothing of the ground, and is left out of the fit.
// So is one whose Time is 0 or negative, which marks a trace that was not picked.
type Pick struct {
	Source, Receiver geo.RayPoint
	Time             float64

	// Error is Time's standard deviation. Either every pick has one, or all are zero.
	Error float64
}

// Offset returns the distance from the source to the receiver.
func (p Pick) Offset() float64 { return p.Source.Distance(p.Receiver) }

func (p Pick) counts() bool { return p.Offset() > 0 && p.Time > 0 }

// A PickError says what is wrong with one pick.
type PickError struct {
	Index  int
	Reason string
}

func (e *PickError) Error() string { return fmt.Sprintf("pick %d: %s", e.Index, e.Reason) }

// oddPace is the factor by which a pick's velocity may differ from the median.
// Rock spans less than this, and a wrong unit makes a thousand.
const oddPace = 100

func checkPicks(picks []Pick) error {
	fault := func(i int, format string, values ...any) error { return &PickError{i, fmt.Sprintf(format, values...)} }
	var velocities, times []float64
	for i, p := range picks {
		switch offset := p.Offset(); {
		case math.IsNaN(offset) || math.IsInf(offset, 0):
			return fault(i, "a station's position is missing or not finite")
		case math.IsNaN(p.Time) || math.IsInf(p.Time, 0):
			return fault(i, "the time is missing or not finite")
		case p.counts():
			velocities, times = append(velocities, offset/p.Time), append(times, p.Time)
		}
	}
	if len(times) < 3 {
		return errors.New("it takes at least 3 picks with a positive time between different stations")
	}
	velocity, time := median(velocities), median(times)
	for i, p := range picks {
		switch v := p.Offset() / p.Time; {
		case p.Time <= 0:
		case p.Offset() == 0:
			if p.Time > time {
				return fault(i, "the source and the receiver are at one place, but the time is %g s; is a station listed twice?", p.Time)
			}
		case v < velocity/oddPace || v > velocity*oddPace:
			return fault(i, "the time %g s means %.3g m/s, where most picks have about %.3g m/s; is it in another unit?", p.Time, v, velocity)
		}
	}
	return nil
}

// errorsOf returns each pick's standard deviation, or nil if they are not known.
func errorsOf(picks []Pick, noise, typicalTime float64) ([]float64, error) {
	if noise > typicalTime {
		return nil, fmt.Errorf("an error of %g s is more than a typical time, %.3g s; give it in seconds", noise, typicalTime)
	}
	if noise > 0 {
		return slices.Repeat([]float64{noise}, len(picks)), nil
	}
	if !slices.ContainsFunc(picks, func(p Pick) bool { return p.Error != 0 }) {
		return nil, nil
	}
	sigmas := make([]float64, len(picks))
	for i, p := range picks {
		if sigmas[i] = p.Error; p.counts() && (!(p.Error > 0) || math.IsInf(p.Error, 0)) {
			return nil, &PickError{i, fmt.Sprintf("the error is %v, but must be positive", p.Error)}
		}
	}
	if typical := median(sigmas); typical > typicalTime {
		return nil, &PickError{slices.Index(sigmas, typical), fmt.Sprintf("the error %g s is more than a typical time, %.3g s; is it in another unit?", typical, typicalTime)}
	}
	return sigmas, nil
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
