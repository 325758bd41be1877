package checkpoint

import (
	"errors"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Mark is one aspect of a problem, which must be the same when it is resumed.
type Mark struct {
	name   string
	values []float64
}

// Numbers marks by values that must agree to rounding error, which differs with
// the processor and the number of workers. The name is for the error message.
func Numbers(name string, values ...float64) Mark { return Mark{name, values} }

// Text marks by a string.
func Text(name, text string) Mark {
	m := Mark{name: name}
	for _, r := range text {
		m.values = append(m.values, float64(r))
	}
	return m
}

func (m Mark) matches(saved []float64) bool {
	return slices.EqualFunc(m.values, saved, func(a, b float64) bool {
		return a == b || math.Abs(a-b) <= 1e-11*min(math.Abs(a), math.Abs(b))
	})
}

// Pattern returns element i of a fixed, irregular sequence in 1..2. It is part
// of the file's format.
func Pattern(i int) float64 {
	h := uint64(i+1) * 0x9e3779b97f4a7c15
	h = (h ^ h>>31) * 0xbf58476d1ce4e5b9
	return 1 + float64(h>>11)*0x1p-53
}

// Digest returns two sums that change with any element of x, whose first has
// the given index: over its positive elements and over the others. Neither
// cancels, so both are accurate, and the digests of a vector's parts add up.
func Digest(x []float64, first int) []float64 {
	var sums, lost [2]float64
	for i, v := range x {
		k := 0
		if !(v > 0) {
			k = 1
		}
		if !vec.Finite(v) {
			v = -1 // A missing value.
		}
		// Kahan's summation, as x may be very long.
		term := v*Pattern(first+i) - lost[k]
		next := sums[k] + term
		sums[k], lost[k] = next, next-sums[k]-term
	}
	// Mixing them keeps a sum that is all rounding error from being compared alone.
	return []float64{sums[0] - 2*sums[1], 2*sums[0] - sums[1]}
}

// DigestLimits is a digest of bounds, which tells an open side from any number.
func DigestLimits(lower, upper []float64) []float64 {
	limits := slices.Concat(lower, upper)
	open := make([]float64, len(limits))
	for j, v := range limits {
		if !vec.Finite(v) {
			limits[j], open[j] = 0, 1
		}
	}
	return append(Digest(limits, 0), Digest(open, 0)...)
}

// Probe returns n fixed, irregular values of both signs and about the given size.
func Probe(n int, size float64) []float64 {
	x := make([]float64, n)
	for j := range x {
		x[j] = size * (Pattern(j+n) - 1.5)
	}
	return x
}

// ErrOtherProblem is the refusal of a file whose marks differ.
var ErrOtherProblem = errors.New("it belongs to a different problem")
