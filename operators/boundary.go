package operators

import (
	"fmt"
	"slices"
)

// A Boundary says what a convolution finds beyond the edges of the data's frame.
type Boundary int

const (
	// BoundaryUnknown makes it part of the model, which is then larger than
	// the data; see [Boundary.ModelShape]. This is right for most measurements.
	BoundaryUnknown Boundary = iota
	// BoundaryPeriodic repeats the array: c d | a b c d | a b.
	BoundaryPeriodic
	// BoundaryReflect mirrors the array: b a | a b c d | d c.
	BoundaryReflect
	// BoundaryZero surrounds the array with zeros: 0 0 | a b c d | 0 0.
	BoundaryZero
)

// String returns "unknown", "periodic", "reflect" or "zero".
func (b Boundary) String() string {
	switch b {
	case BoundaryUnknown:
		return "unknown"
	case BoundaryPeriodic:
		return "periodic"
	case BoundaryReflect:
		return "reflect"
	case BoundaryZero:
		return "zero"
	}
	return fmt.Sprintf("Boundary(%d)", int(b))
}

// ModelShape returns the shape of the x that a [Convolution] takes, given the
// shape of its data, and the index in x at which the data's frame starts.
// Under BoundaryUnknown the model is shape+psfShape−1; under the others it is
// the frame itself. Both results are nil if the shapes differ in rank.
func (b Boundary) ModelShape(shape, psfShape []int) (model, origin []int) {
	if len(shape) != len(psfShape) {
		return nil, nil
	}
	model, origin = slices.Clone(shape), make([]int, len(shape))
	if b == BoundaryUnknown {
		for axis, size := range psfShape {
			model[axis] += size - 1
			origin[axis] = (size - 1) / 2
		}
	}
	return model, origin
}
