package deblur

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// within reports whether a position lies in an interval of each span.
func (t *tile) within(at []int, part func(span) interval) bool {
	for axis, i := range at {
		if !part(t.spans[axis]).has(i) {
			return false
		}
	}
	return true
}

// lineOf returns the first pixel of the image's line at a position of the grid.
func (t *tile) lineOf(image *Image, at []int) (pixel int) {
	for axis, i := range at {
		pixel = pixel*image.Shape[axis] + modulo(i+t.spans[axis].origin, image.Shape[axis])
	}
	return pixel * image.Shape[len(at)]
}

// cut returns the part of the image at those spans, with its gaps bridged.
func (p *problem) cut(o *optics, spans []span) *tile {
	t := &tile{optics: o, spans: spans}
	channels, last := p.image.channels(), len(spans)-1
	t.data, _ = t.planePairs(channels)
	row, width, scale := spans[last], p.image.Shape[last], 1/p.unit
	for c, plane := range t.data {
		readings := make([]reading, t.size)
		vec.Fill(plane, math.NaN())
		for start, at := range lines(t.shape) {
			if !t.within(at, func(s span) interval { return s.data }) {
				continue
			}
			line, column := t.lineOf(p.image, at), modulo(row.data.lo+row.origin, width)
			for i := start + row.data.lo; i < start+row.data.hi; i++ {
				v, r := p.image.read(line+column, c)
				plane[i], readings[i] = v*scale, r
				if column++; column == width {
					column = 0
				}
			}
		}
		bridge(plane, t.shape, p.psf.Shape, (p.least*scale+p.most*scale)/2)
		t.readings = append(t.readings, readings)
	}
	return t
}

// findTies ties each lit pixel beyond the frame to zero, or to its mirror image.
func (t *tile) findTies(boundary operators.Boundary) {
	if boundary != operators.BoundaryReflect && boundary != operators.BoundaryZero {
		return
	}
	mirror := func(axis, i int) int {
		switch scene := t.spans[axis].scene; {
		case i < scene.lo:
			return 2*scene.lo - 1 - i
		case i >= scene.hi:
			return 2*scene.hi - 1 - i
		}
		return i
	}
	last, tieOf := len(t.shape)-1, map[int]int{}
	var outside []int
	for start, at := range lines(t.shape) {
		if !t.within(at, func(s span) interval { return s.lit }) {
			continue
		}
		line := 0
		for axis, i := range at {
			line = line*t.shape[axis] + mirror(axis, i)
		}
		for j := range t.spans[last].lit.hi {
			switch source := line*t.shape[last] + mirror(last, j); {
			case source == start+j:
			case boundary == operators.BoundaryZero:
				outside = append(outside, start+j)
			default:
				if _, ok := tieOf[source]; !ok {
					tieOf[source], t.ties = len(t.ties), append(t.ties, tie{pixels: []int{source}})
				}
				tie := &t.ties[tieOf[source]]
				tie.pixels = append(tie.pixels, start+j)
			}
		}
	}
	if outside != nil {
		t.ties = []tie{{pixels: outside, zero: true}}
	}
}

// paste adds the tile's x to an image, fading into its neighbours.
func (t *tile) paste(image *Image, unit float64) {
	shown := func(s span) interval { return interval{s.own.lo - s.fadeIn, s.own.hi + s.fadeOut} }
	row := t.spans[len(t.spans)-1]
	columns := shown(row)
	across := make([]float64, columns.hi-columns.lo)
	for j := range across {
		across[j] = row.opacity(columns.lo + j)
	}
	for start, at := range lines(t.shape) {
		if !t.within(at, shown) {
			continue
		}
		scale := unit
		for axis, i := range at {
			scale *= t.spans[axis].opacity(i)
		}
		out := image.Data[(t.lineOf(image, at)+columns.lo+row.origin)*len(t.x):]
		for c, plane := range t.x {
			for j, v := range plane[start+columns.lo : start+columns.hi] {
				out[j*len(t.x)+c] += scale * across[j] * max(v, t.floor)
			}
		}
	}
}

// misfit returns the squared residual over the tile's own share of the image.
func (t *tile) misfit() (squares float64) {
	row := t.spans[len(t.spans)-1].own
	for start, at := range lines(t.shape) {
		if !t.within(at, func(s span) interval { return s.own }) {
			continue
		}
		for c, plane := range t.blurred {
			data, readings := t.data[c][start:], t.readings[c][start:]
			for j := row.lo; j < row.hi; j++ {
				if v, b := plane[start+j], data[j]; binds(readings[j], v, b) {
					squares += (v - b) * (v - b)
				}
			}
		}
	}
	return squares
}
