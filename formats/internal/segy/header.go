// Package segy reads and writes SEG-Y, and Seismic Unix files, which are its
// traces without its file header.
package segy

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/content"
)

const (
	textBytes        = 3200
	fileHeaderBytes  = 3600
	traceHeaderBytes = 240
)

// Positions in the file header, from 0.
const (
	atInterval     = 3216
	atSamples      = 3220
	atFormat       = 3224
	atLongSamples  = 3268 // Revision 2.
	atLongInterval = 3272 // Revision 2, a float64.
	atByteOrder    = 3296 // Revision 2.
	atRevision     = 3500
	atFixedLength  = 3502
	atExtendedText = 3504
	atExtraHeaders = 3506 // Revision 2: 32 bits in 2.0, and 16 in 2.1, where the survey's type follows.
	atTraces       = 3512 // Revision 2.
	atFirstTrace   = 3520 // Revision 2.
	atTrailers     = 3528 // Revision 2.
)

// Positions in a trace header, from 0.
const (
	atKind          = 28
	atOffset        = 36
	atScalar        = 70
	atSource        = 72
	atReceiver      = 80
	atFirstTime     = 94 // The times that atTimeScalar scales run from here to atTraceSamples.
	atDelay         = 108
	atTraceSamples  = 114
	atTraceInterval = 116
	atMidpoint      = 180
	atInline        = 188
	atCrossline     = 192
	atTimeScalar    = 214 // Revision 1.
)

// A header is bytes in a known order.
type header struct {
	bytes  []byte
	little bool
}

func orderOf(little bool) binary.ByteOrder {
	if little {
		return binary.LittleEndian
	}
	return binary.BigEndian
}

func (h header) uint16(at int) int          { return int(orderOf(h.little).Uint16(h.bytes[at:])) }
func (h header) int16(at int) int           { return int(int16(h.uint16(at))) }
func (h header) int32(at int) int           { return int(int32(orderOf(h.little).Uint32(h.bytes[at:]))) }
func (h header) put16(at, value int)        { orderOf(h.little).PutUint16(h.bytes[at:], uint16(value)) }
func (h header) put32(at, value int)        { orderOf(h.little).PutUint32(h.bytes[at:], uint32(value)) }
func (h header) uint64(at int) uint64       { return orderOf(h.little).Uint64(h.bytes[at:]) }
func (h header) put64(at int, value uint64) { orderOf(h.little).PutUint64(h.bytes[at:], value) }

// revision2 allows for writers that swap the revision's two bytes as one number.
func (h header) revision2() bool {
	return h.bytes[atRevision] == 2 || h.little && h.bytes[atRevision] <= 1 && h.bytes[atRevision+1] == 2
}

func (h header) revision21() bool {
	return h.revision2() && h.bytes[atRevision] != 0 && h.bytes[atRevision+1] != 0
}

// microseconds returns a file header's interval. The extended one overrides, unless it is no sane number.
func (h header) microseconds() float64 {
	if v := math.Float64frombits(h.uint64(atLongInterval)); h.revision2() && v >= 1e-9 && v <= 1e12 {
		return v
	}
	return float64(h.uint16(atInterval))
}

// timeScale returns what turns a trace header's times into milliseconds. The standard allows
// only powers of ten, and before revision 1 the field was unassigned.
func timeScale(s *content.Seismic, trace header) (multiplier, divisor float64) {
	scalar := trace.int16(atTimeScalar)
	switch {
	case len(s.FileHeader) < fileHeaderBytes || (header{bytes: s.FileHeader}).uint16(atRevision) == 0:
	case slices.Contains([]int{10, 100, 1000, 10000}, scalar):
		return float64(scalar), 1
	case slices.Contains([]int{10, 100, 1000, 10000}, -scalar):
		return 1, float64(-scalar)
	}
	return 1, 1
}

// swapped returns a copy of a trace header in the other byte order.
func (h header) swapped() header {
	out, at := slices.Clone(h.bytes[:traceHeaderBytes]), 0
	// Runs of fields: how many, and how wide. The last 8 bytes are text.
	for _, run := range [][2]int{{7, 4}, {4, 2}, {8, 4}, {2, 2}, {4, 4}, {46, 2}, {5, 4}, {2, 2}, {1, 4}, {5, 2}, {1, 4}, {1, 2}, {1, 4}, {2, 2}} {
		for range run[0] {
			slices.Reverse(out[at : at+run[1]])
			at += run[1]
		}
	}
	return header{out, !h.little}
}

// Trace is the twin of formats.Trace.
type Trace struct {
	Inline, Crossline int
	X, Y, Offset      float64
	Delay             float64
	Dead              bool
}

func traceHeader(s *content.Seismic, i int) (header, bool) {
	if s == nil || i < 0 || i >= len(s.TraceHeaders) || len(s.TraceHeaders[i]) < traceHeaderBytes {
		return header{}, false
	}
	return header{s.TraceHeaders[i], s.LittleEndian}, true
}

// Describe decodes the header of trace i.
func Describe(s *content.Seismic, i int) (t Trace) {
	h, ok := traceHeader(s, i)
	if !ok {
		return t
	}
	multiplier, divisor := timeScale(s, h)
	t.Offset, t.Delay = float64(h.int32(atOffset)), float64(h.int16(atDelay))*multiplier/(1000*divisor)
	t.Dead = h.int16(atKind) == 2 || h.int16(atKind) == 3
	if s.FileHeader != nil { // SU keeps other things there.
		t.Inline, t.Crossline = h.int32(atInline), h.int32(atCrossline)
		t.X, t.Y = float64(h.int32(atMidpoint)), float64(h.int32(atMidpoint+4))
	}
	if t.X == 0 && t.Y == 0 {
		t.X, t.Y = float64(h.int32(atSource)+h.int32(atReceiver))/2, float64(h.int32(atSource+4)+h.int32(atReceiver+4))/2
	}
	if scalar := float64(h.int16(atScalar)); scalar > 0 {
		t.X, t.Y = t.X*scalar, t.Y*scalar
	} else if scalar < 0 {
		t.X, t.Y = t.X/-scalar, t.Y/-scalar
	}
	return t
}

// Revive marks a dead trace as seismic data.
func Revive(s *content.Seismic, i int) {
	if h, _ := traceHeader(s, i); Describe(s, i).Dead {
		h.put16(atKind, 1)
	}
}
