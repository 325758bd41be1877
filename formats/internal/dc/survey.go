// Package dc holds what the readers of direct-current resistivity surveys share.
package dc

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/text"
)

// Remote stands for an electrode at infinity.
const Remote = -1

// A Point is a distance along the line and an elevation, in metres.
type Point = [2]float64

// A Quadrupole is one reading. Package formats describes its fields.
type Quadrupole struct {
	A, B, M, N                int
	Resistance, RelativeError float64
	Line                      int
}

// A Survey is a line as it was read. Package formats describes its fields.
type Survey struct {
	Electrodes, Surface          []Point
	Quadrupoles                  []Quadrupole
	Quantity                     string
	Omitted                      []int
	Converted, Skipped, Warnings []string
}

// Warnf notes what had to be assumed.
func (s *Survey) Warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// IsRemoteMark reports whether x is one of the positions that instruments write for infinity.
func IsRemoteMark(x float64) bool {
	return math.Abs(x) >= 1e9 || slices.Contains([]float64{99999, 999999, 9999999}, math.Abs(x))
}

// Check refuses a reading that cannot have been made.
func (q Quadrupole) Check() error {
	used := slices.DeleteFunc([]int{q.A, q.B, q.M, q.N}, func(e int) bool { return e == Remote })
	slices.Sort(used)
	switch {
	case q.A == Remote && q.B == Remote:
		return text.At(q.Line, errors.New("both current electrodes are at infinity"))
	case q.M == Remote && q.N == Remote:
		return text.At(q.Line, errors.New("both potential electrodes are at infinity"))
	case len(slices.Compact(slices.Clone(used))) < len(used):
		return text.At(q.Line, errors.New("the reading uses one electrode twice"))
	}
	return nil
}

// HalfSpace returns the function that gives a reading's resistance over level ground of 1 Ωm,
// which is the reciprocal of its geometric factor. Electrodes in boreholes have their images in the surface.
func HalfSpace(electrodes []Point) func(Quadrupole) float64 {
	buried, level := HasBoreholes(electrodes), 0.0
	for _, e := range electrodes {
		level = max(level, e[1])
	}
	potential := func(source, at int) float64 {
		if source == Remote || at == Remote {
			return 0
		}
		p, q := electrodes[source], electrodes[at]
		direct := math.Hypot(p[0]-q[0], p[1]-q[1])
		image := direct
		if buried {
			image = math.Hypot(p[0]-q[0], 2*level-p[1]-q[1])
		}
		return (1/direct + 1/image) / (4 * math.Pi)
	}
	return func(q Quadrupole) float64 {
		return potential(q.A, q.M) - potential(q.A, q.N) - potential(q.B, q.M) + potential(q.B, q.N)
	}
}

// Finish leaves out readings without a value, puts the remote electrodes in B and N, and restores
// the signs that some instruments drop.
func (s *Survey) Finish() error {
	var kept []Quadrupole
	for _, q := range s.Quadrupoles {
		if q.Resistance == 0 || math.IsNaN(q.Resistance) || math.IsInf(q.Resistance, 0) {
			s.Omitted = append(s.Omitted, q.Line)
			continue
		}
		kept = append(kept, q)
	}
	if kept == nil {
		return errors.New("no reading is valid and has a value")
	}
	if n := len(s.Quadrupoles) - len(kept); n > 0 {
		s.Warnf("readings whose value is missing or 0 were left out: %d, the first on line %d", n, s.Omitted[len(s.Omitted)-n])
	}
	slices.Sort(s.Omitted)
	s.Quadrupoles = kept
	s.restoreSigns()
	s.coverBoreholes()
	for i := range kept {
		q := &kept[i]
		if q.A == Remote {
			q.A, q.B, q.Resistance = q.B, q.A, -q.Resistance
		}
		if q.M == Remote {
			q.M, q.N, q.Resistance = q.N, q.M, -q.Resistance
		}
	}
	return nil
}

func (s *Survey) restoreSigns() {
	if slices.ContainsFunc(s.Quadrupoles, func(q Quadrupole) bool { return q.Resistance < 0 }) {
		return
	}
	uniform, flipped := HalfSpace(s.Electrodes), 0
	for i, q := range s.Quadrupoles {
		if uniform(q) < 0 {
			s.Quadrupoles[i].Resistance, flipped = -q.Resistance, flipped+1
		}
	}
	if flipped > 0 {
		s.Warnf("no resistance is negative, though the order of the electrodes makes %d so over uniform ground; those were given that sign", flipped)
	}
}
