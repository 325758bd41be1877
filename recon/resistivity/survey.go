package resistivity

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/operators/geo"
)

// Remote stands for an electrode at infinity, as in pole-dipole and pole-pole arrays.
const Remote = geo.Remote

// A Survey is the readings along one line, or between boreholes in one plane.
type Survey struct {
	// Electrodes have X along the line and the elevation Z. Their Y must be equal.
	Electrodes []geo.RayPoint

	// Surface is the ground's, or the bed's under water, by rising X. If nil, it
	// runs through the highest electrode at each X.
	Surface []geo.RayPoint

	Readings []Reading

	// Apparent says that the values are apparent resistivities in Ωm, and not resistances in Ω.
	Apparent bool
}

// A Reading is the voltage from M to N, over the current that enters at A and leaves at B.
// One that is zero, NaN or of the wrong sign is left out of the fit.
type Reading struct {
	// A, B, M and N index the electrodes, from 0. One of each pair may be Remote.
	A, B, M, N int

	Value float64

	// Factor is the geometric factor that made an apparent resistivity of the
	// resistance. Zero means that of a half-space, for the straight distances.
	Factor float64

	// Error is Value's standard deviation as a share of it, such as 0.03. Zero is unknown.
	Error float64
}

// A ReadingError says what is wrong with one reading.
type ReadingError struct {
	Index  int
	Reason string
}

func (e *ReadingError) Error() string { return fmt.Sprintf("reading %d: %s", e.Index, e.Reason) }

func (r Reading) electrodes() [4]int { return [4]int{r.A, r.B, r.M, r.N} }

func (s Survey) check() error {
	if len(s.Readings) == 0 {
		return errors.New("there are no readings")
	}
	for _, e := range s.Electrodes {
		if !finite(e.X) || !finite(e.Y) || !finite(e.Z) {
			return fmt.Errorf("an electrode's position is missing or not finite: x = %v, y = %v, z = %v", e.X, e.Y, e.Z)
		}
		if e.Y != s.Electrodes[0].Y {
			return errors.New("the electrodes differ in y, but a section needs them in one plane; give x as the distance along the line")
		}
	}
	for i, r := range s.Readings {
		if reason := s.fault(r); reason != "" {
			return &ReadingError{i, reason}
		}
	}
	return nil
}

func (s Survey) fault(r Reading) string {
	var places []geo.RayPoint
	for i, e := range r.electrodes() {
		switch {
		case e == Remote:
		case e < 0 || e >= len(s.Electrodes):
			return fmt.Sprintf("its %c is not among the %d electrodes", "ABMN"[i], len(s.Electrodes))
		case slices.Contains(places, s.Electrodes[e]):
			return fmt.Sprintf("two of its electrodes are at one place, x = %g m", s.Electrodes[e].X)
		default:
			places = append(places, s.Electrodes[e])
		}
	}
	switch {
	case r.A == Remote && r.B == Remote || r.M == Remote && r.N == Remote:
		return "both electrodes of a pair are remote"
	case math.IsInf(r.Value, 0):
		return "the value is infinite"
	case !(r.Error >= 0) || !finite(r.Error):
		return fmt.Sprintf("the error is %v, but must be positive", r.Error)
	}
	return ""
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
