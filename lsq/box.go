package lsq

import (
	"fmt"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A box is the limits of each unknown, in the system's units.
type box struct{ lower, upper []float64 }

// box returns the system's bounds, which are infinite if it has none.
func (s *System) box() box {
	b := box{vec.Fill(s.ModelVector(), math.Inf(-1)), vec.Fill(s.ModelVector(), math.Inf(1))}
	if s.bounded == nil {
		return b
	}
	lower, upper, ok := s.limits()
	if !ok {
		return b
	}
	for j := range lower {
		b.lower[j], b.upper[j] = lower[j]/s.units.x, upper[j]/s.units.x
	}
	return b
}

// limits returns a bounded constraint's own, in the user's units.
func (s *System) limits() (lower, upper []float64, ok bool) {
	lower, upper, err := s.bounded.Limits(len(s.X))
	if err == nil && (len(lower) != len(s.X) || len(upper) != len(s.X)) {
		err = fmt.Errorf("the constraint has %d lower and %d upper limits for %d unknowns", len(lower), len(upper), len(s.X))
	}
	return lower, upper, !s.fail(err)
}

func (b box) slice(lo, hi int) box { return box{b.lower[lo:hi], b.upper[lo:hi]} }

// room returns the longest step along d that keeps x in the box.
func (b box) room(x, d []float64) float64 {
	longest := math.MaxFloat64
	for j, dj := range d {
		limit := b.upper[j]
		if dj < 0 {
			limit = b.lower[j]
		}
		if gap := math.Abs(limit - x[j]); gap < longest*math.Abs(dj) {
			longest = gap / math.Abs(dj)
		}
	}
	return longest
}

// advance sets y to x + step·d, clamped. A step that ends on a limit lands on
// it exactly, not a rounding error short.
func (b box) advance(y, x []float64, step float64, d []float64) {
	for j, dj := range d {
		move := step * dj
		switch beyond := move * (1 + 4*epsilon); {
		case beyond <= b.lower[j]-x[j]:
			y[j] = b.lower[j]
		case beyond >= b.upper[j]-x[j]:
			y[j] = b.upper[j]
		default:
			y[j] = x[j] + move
		}
	}
}
