// Package res2dinv reads the data files of RES2DINV: a title, the electrodes' spacing, the code
// of the array, a few flags, the readings, and any topography.
package res2dinv

import (
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/dc"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// Detect reports whether head starts with a title, a lone number and a lone whole number.
func Detect(head []byte) bool {
	all := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text.Head(head))), "\n")
	var found [][]string
	for _, l := range all[1:] {
		l, _, _ = strings.Cut(l, "#")
		if fields := strings.Fields(strings.TrimRight(l, ",; \t")); len(fields) > 0 && fields[0][0] != ';' {
			if len(found) > 0 || !(line{text: l}).isCaption() {
				found = append(found, fields)
			}
		}
	}
	alone := func(fields []string) bool { return len(fields) == 1 || (line{text: fields[1]}).isCaption() }
	_, err := text.ParseFloat(strings.TrimSpace(strings.Split(all[0], "#")[0]))
	startsWithCount := err == nil && strings.Contains(strings.Join(all[:min(2, len(all))], ""), "#")
	return !startsWithCount && len(found) > 2 && alone(found[0]) && alone(found[1]) && alone(found[2]) && !strings.ContainsAny(found[1][0], ".,")
}

// A header says how to take the readings.
type header struct {
	spacing            float64
	array, count       int
	location           int // of a standard array: 0 for its first electrode, 1 for its middle; of a general one: 2 if along the ground
	resistance         bool
	linearFactor       bool // Geometric factors come from straight distances, not horizontal ones.
	ipValues, hasError bool
	ipWindows          bool
}

// Read reads a survey on the surface.
func Read(src *source.Source) (*dc.Survey, error) {
	p, err := newParser(src)
	if err != nil {
		return nil, err
	}
	h, s := p.header(), &dc.Survey{Quantity: "apparent resistivity"}
	var rows []row
	for len(rows) < h.count && p.err == nil {
		rows = append(rows, p.row(h, len(rows)))
	}
	if p.err != nil {
		return nil, p.err
	}
	if h.resistance {
		s.Quantity = "resistance"
	}
	if h.ipValues {
		s.Skipped = []string{"ip"}
	}
	if err := h.addReadings(s, rows); err != nil {
		return nil, err
	}
	p.topography(s, h)
	p.trailer()
	if p.err != nil {
		return nil, p.err
	}
	return s, s.Finish()
}

func (p *parser) header() (h header) {
	for p.caption("") { // a title of several lines
	}
	if fields := p.next("the electrodes' spacing").fields(); p.err == nil {
		if h.spacing, _ = text.ParseFloat(fields[0]); !(h.spacing > 0) {
			p.failf("expected the electrodes' spacing, found %s", text.Quote(fields[0]))
		}
	}
	h.array = p.integer("the array's code", math.MaxInt32)
	if name, ok := unsupported[h.array]; ok {
		p.failf("array %d, %s, is not supported", h.array, name)
	} else if !h.isGeneral() && layouts[h.array] == nil {
		p.failf("%d is not the code of an array: 1 to 7 and 11 are read", h.array)
	}
	if p.caption("remote") {
		p.failf("the positions of remote electrodes are not supported; without these lines they are at infinity")
	}
	if h.isGeneral() {
		p.integer("the code of the general array's kind", math.MaxInt32)
	}
	if p.caption("") || h.isGeneral() {
		h.resistance = p.integer("0 for apparent resistivity or 1 for resistance", 1) == 1
	}
	h.factorKind(p)
	if h.count = p.integer("the number of readings", math.MaxInt32); h.count == 0 {
		p.failf("the file has no readings")
	}
	if h.location = p.integer("the kind of x location, from 0 to 2", 2); h.location == 2 && !h.isGeneral() {
		p.failf("the x location of a standard array is 0 for its first electrode or 1 for its middle, not 2")
	}
	if h.ipValues = p.integer("0, or 1 for IP values", math.MaxInt32) != 0; h.ipValues {
		p.next("the IP quantity")
		p.next("the IP unit")
		h.ipWindows = len(p.next("the IP timing").fields()) > 4
	}
	h.factorKind(p)
	if h.hasError = p.caption("error"); h.hasError {
		p.caption("")
		p.integer("0, for errors in the unit of the data", 0)
	}
	if p.more() && p.lines[0].isCaption() {
		p.failf("the option %s is not supported", text.Quote(p.next("").text))
	}
	return h
}

func (h *header) factorKind(p *parser) {
	if p.caption("geometric factor") {
		h.linearFactor = p.integer("0 or 1 for the kind of geometric factor, since the user's own are not supported", 1) == 1
	}
}

// topography reads any list of elevations, and puts the electrodes in their true places.
func (p *parser) topography(s *dc.Survey, h header) {
	const horizontal, alongGround = 1, 2
	kind := 0
	if p.caption("topo"); p.more() && !p.lines[0].isCaption() {
		kind = p.integer("0, 1 or 2 for the topography, after the last of the readings announced", 2)
	}
	var points []dc.Point
	if kind != 0 {
		for n := p.integer("the number of points of topography", math.MaxInt32); len(points) < n && p.err == nil; {
			if v := p.numbers("the topography"); len(v) == 2 && !math.IsNaN(v[0]+v[1]) {
				points = append(points, dc.Point(v))
			} else {
				p.failf("expected x and the elevation for number %d of the %d points of topography", len(points)+1, n)
			}
		}
	}
	first := 0
	if kind != 0 && p.more() && !p.lines[0].isCaption() {
		first = max(p.integer("the number of the point at the first electrode", len(points))-1, 0)
	}
	if p.err != nil {
		return
	}
	if own := !dc.IsLevel(s.Electrodes); own || points == nil {
		if own && points != nil {
			s.Warnf("the electrodes have elevations of their own, so the list of topography was left out")
		}
		if own && h.location == alongGround {
			ground, err := dc.NewProfile(s.Electrodes, true)
			if err != nil {
				p.failf("%w", err)
				return
			}
			s.Drape(ground, true, 0)
		}
		return
	}
	ground, err := dc.NewProfile(points, kind == alongGround)
	if err != nil {
		p.failf("%w", err)
		return
	}
	// The tape reads the same as the list at the first electrode's point, unless they have different origins.
	taped, at, shift := kind == alongGround || !h.isGeneral() || h.location != horizontal, points[first][0], 0.0
	if taped && kind == horizontal {
		shift = ground.Tape[slices.Index(ground.X, at)] - at
	}
	if start := s.Electrodes[0][0]; math.Abs(start-at) > h.spacing/2 && (first > 0 || math.Abs(start-at) > (ground.Tape[len(ground.Tape)-1]-ground.Tape[0])/2) {
		shift += at - start
		s.Warnf("the first electrode was moved from %g m to point %d of the topography, at %g m, as the file says", start, first+1, at)
	}
	s.Drape(ground, taped, shift)
}

// trailer refuses the options that may end a file, since each changes the model.
func (p *parser) trailer() {
	if p.caption("global") { // the line's place on a map
		p.caption("")
		n := p.integer("the number of global coordinates", math.MaxInt32)
		for p.caption(""); n > 0 && p.err == nil; n-- {
			p.next("the last of the global coordinates")
		}
	}
	for _, option := range []string{"fixed regions are", "a water layer is"} {
		if p.more() && !p.lines[0].isCaption() && p.integer("a flag after the readings and the topography", math.MaxInt32) != 0 {
			p.failf("%s not supported in this file; end it with zeros after the topography", option)
		}
	}
	for p.more() {
		if l := p.next(""); !l.isZeros() {
			p.failf("the option %s is not supported", text.Quote(l.text))
		}
	}
}
