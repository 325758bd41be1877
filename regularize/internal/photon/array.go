// Package photon measures a photon detector's noise, background and outliers from one exposure.
package photon

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
)

// A point is a position or a size: planes, rows and columns.
type point = [3]int

// An Array is a row-major stack, of which leading axes may have length 1.
type Array struct {
	Data  []float64
	Shape point

	// Unit is a power of two near the largest magnitude. All levels and
	// variances in this package are in it, so that squares cannot overflow.
	Unit float64
}

// NewArray checks the data against a shape of one to three axes. An error continues "the array".
func NewArray(data []float64, shape []int) (Array, error) {
	a, size := Array{Data: data, Shape: point{1, 1, 1}}, 1.0
	if len(shape) < 1 || len(shape) > 3 {
		return a, fmt.Errorf("must have one to three axes, not the shape %v", shape)
	}
	for _, n := range shape {
		size *= float64(max(n, 0))
	}
	if size != float64(len(data)) {
		return a, fmt.Errorf("has %d values, which do not match the shape %v", len(data), shape)
	}
	copy(a.Shape[3-len(shape):], shape)
	largest := -1.0
	for _, v := range data {
		if v = math.Abs(v); v > largest && v <= math.MaxFloat64 {
			largest = v
		}
	}
	if largest < 0 {
		return a, errors.New("has no finite value")
	}
	_, exponent := math.Frexp(largest)
	a.Unit = math.Ldexp(1, min(max(exponent, -1000), 1000))
	return a, nil
}

func (a Array) index(p point) int { return (p[0]*a.Shape[1]+p[1])*a.Shape[2] + p[2] }

func (a Array) position(i int) point {
	return point{i / a.Shape[2] / a.Shape[1], i / a.Shape[2] % a.Shape[1], i % a.Shape[2]}
}

// at returns the value at p, or NaN if it is missing or outside.
func (a Array) at(p point) float64 {
	for axis, i := range p {
		if i < 0 || i >= a.Shape[axis] {
			return math.NaN()
		}
	}
	v := a.Data[a.index(p)]
	return v/a.Unit + (v - v)
}

func (a Array) peak() point { return a.position(slices.Index(a.Data, slices.Max(a.Data))) }

// eightBit reports whether the values are as coarse as those of 8 bits, to judge by a sample.
func (a Array) eightBit() bool {
	values := slices.DeleteFunc(slices.Clone(thinned(a.Data, 1<<13)), func(v float64) bool { return math.IsNaN(v - v) })
	slices.Sort(values)
	values = slices.Compact(values)
	for i := 1; i < len(values); i++ {
		if values[i]-values[i-1] < a.Unit/512 {
			return false
		}
	}
	return len(values) <= 256
}

// block appends the values of a box that lies inside.
func (a Array) block(dst []float64, corner, size point) []float64 {
	scale := 1 / a.Unit
	for z := range size[0] {
		for y := range size[1] {
			for _, v := range a.Data[a.index(plus(corner, point{z, y, 0}, 1)):][:size[2]] {
				dst = append(dst, v*scale+(v-v))
			}
		}
	}
	return dst
}

// blockSize returns the most even box of at most that many values that fits.
func (a Array) blockSize(most int) point {
	size := point{1, 1, 1}
	for grown := true; grown; {
		grown = false
		for axis := 2; axis >= 0; axis-- {
			if n := size[axis]; n < a.Shape[axis] && volume(size)/n*(n+1) <= most {
				size[axis], grown = n+1, true
			}
		}
	}
	return size
}

// corners spreads boxes from edge to edge, about density of them to a box's length.
func (a Array) corners(size point, density float64) (corners []point) {
	var counts point
	for axis, n := range size {
		counts[axis] = min(int(density*float64(a.Shape[axis]-n)/float64(n)), a.Shape[axis]-n) + 1
	}
	for p := range box(counts) {
		for axis, n := range counts {
			p[axis] = p[axis] * (a.Shape[axis] - size[axis]) / max(n-1, 1)
		}
		corners = append(corners, p)
	}
	return corners
}

// box yields the points of a box in row-major order.
func box(size point) iter.Seq[point] {
	return func(yield func(point) bool) {
		for z := range size[0] {
			for y := range size[1] {
				for x := range size[2] {
					if !yield(point{z, y, x}) {
						return
					}
				}
			}
		}
	}
}

// thinned returns at most that many elements, spread by the golden ratio so as to follow no grid.
func thinned[T any](all []T, most int) []T {
	if len(all) <= most {
		return all
	}
	few, stride := make([]T, most), float64(len(all))/float64(most)
	for i := range few {
		_, jitter := math.Modf(float64(i) * math.Phi)
		few[i] = all[int((float64(i)+jitter)*stride)]
	}
	return few
}

func volume(size point) int { return size[0] * size[1] * size[2] }

func plus(p, d point, times int) point {
	return point{p[0] + times*d[0], p[1] + times*d[1], p[2] + times*d[2]}
}

// quantile sorts the values, of which there must be some.
func quantile(values []float64, q float64) float64 {
	slices.Sort(values)
	return values[int(q*float64(len(values)-1)+0.5)]
}

func square(x float64) float64 { return x * x }
