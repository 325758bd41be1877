package segy

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"golang.org/x/text/encoding/charmap"

	"github.com/cauchy/cauchy/formats/internal/content"
)

// defaultMicroseconds is the interval written for an array that has none.
const defaultMicroseconds = 4000

// A gather is an array seen as traces, with whatever headers came with it.
type gather struct {
	content.Seismic
	shape                         []int
	data                          []float64
	traces, samples, microseconds int
}

func newGather(f *content.File) (g gather, err error) {
	g.shape, g.data = f.Array.Shape, f.Array.Data
	if len(g.shape) == 0 || len(g.shape) > 3 || len(g.data) == 0 {
		return g, fmt.Errorf("an array of shape %v is not traces × samples", g.shape)
	}
	g.samples = g.shape[len(g.shape)-1]
	if g.traces = len(g.data) / g.samples; f.Seismic != nil {
		g.Seismic = *f.Seismic
	}
	g.microseconds = cmp.Or(int(math.Round(g.Interval*1e6)), defaultMicroseconds)
	uneven := func(h []byte) bool { return len(h) < traceHeaderBytes || len(h) != len(g.TraceHeaders[0]) }
	switch {
	case g.samples > math.MaxUint16 || g.microseconds < 0 || g.microseconds > math.MaxUint16:
		return g, fmt.Errorf("%d samples at %d µs do not fit a trace header, whose limit is 65535 of each", g.samples, g.microseconds)
	case g.TraceHeaders != nil && (len(g.TraceHeaders) != g.traces || slices.ContainsFunc(g.TraceHeaders, uneven)):
		return g, fmt.Errorf("the %d trace headers do not match the %d traces", len(g.TraceHeaders), g.traces)
	case g.FileHeader != nil && len(g.FileHeader) < fileHeaderBytes:
		return g, errors.New("the file header is under 3600 bytes")
	}
	return g, nil
}

// Write writes SEG-Y. It changes only those of the input's headers' fields that
// would otherwise be untrue.
func Write(w io.Writer, f *content.File) error {
	g, err := newGather(f)
	if err != nil {
		return err
	}
	h := header{slices.Clone(g.FileHeader), g.LittleEndian}
	if g.FileHeader == nil {
		h = newFileHeader()
	}
	resampled := g.FileHeader == nil || h.uint16(atSamples) != g.samples || g.Interval > 0 && h.uint16(atInterval) != g.microseconds
	if resampled {
		h.put16(atSamples, g.samples)
		h.put16(atInterval, g.microseconds)
	}
	length := traceHeaderBytes
	if h.revision2() {
		if g.TraceHeaders != nil {
			length = len(g.TraceHeaders[0])
		}
		h.put32(atExtraHeaders, length/traceHeaderBytes-1)
		h.put32(atTrailers, 0)
		if h.int32(atLongSamples) != 0 {
			h.put32(atLongSamples, g.samples)
		}
	}
	format := formatFor(h.uint16(atFormat), g.data)
	h.put16(atFormat, format)
	if _, err := w.Write(h.bytes); err != nil {
		return err
	}
	return g.writeTraces(w, layout{header: length, samples: g.samples, coding: codings[format], little: h.little}, resampled)
}

func newFileHeader() header {
	var page []byte
	for line := 1; line <= 40; line++ {
		words := map[int]string{1: "WRITTEN BY CAUCHY", 39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}[line]
		page = fmt.Appendf(page, "C%2d %-76s", line, words)
	}
	page, _ = charmap.CodePage037.NewEncoder().Bytes(page) // EBCDIC has all these characters.
	h := header{bytes: append(page, make([]byte, fileHeaderBytes-textBytes)...)}
	h.put16(atFormat, float32Format)
	h.put16(atRevision, 0x100)
	h.put16(atFixedLength, 1)
	return h
}

// WriteSU writes Seismic Unix, little-endian unless it came from a big-endian SU file.
func WriteSU(w io.Writer, f *content.File) error {
	g, err := newGather(f)
	if err != nil {
		return err
	}
	if formatFor(float32Format, g.data) != float32Format {
		return errors.New("the values are too large or too small for SU's 32-bit floats")
	}
	little := g.LittleEndian || g.FileHeader != nil || g.TraceHeaders == nil
	return g.writeTraces(w, layout{header: traceHeaderBytes, samples: g.samples, coding: codings[float32Format], little: little}, true)
}

func (g gather) writeTraces(w io.Writer, l layout, setSampling bool) error {
	trace := make([]byte, l.traceBytes())
	h := header{trace[:l.header], l.little}
	for i := range g.traces {
		switch {
		case g.TraceHeaders == nil:
			perLine := g.traces
			if len(g.shape) == 3 {
				perLine = g.shape[1]
			}
			h.put32(0, i+1)
			h.put32(4, i+1)
			h.put16(atKind, 1)
			h.put32(atInline, 1+i/perLine)
			h.put32(atCrossline, 1+i%perLine)
		case g.LittleEndian == l.little:
			copy(h.bytes, g.TraceHeaders[i])
		default:
			copy(h.bytes, header{g.TraceHeaders[i], g.LittleEndian}.swapped().bytes)
		}
		if setSampling || g.TraceHeaders == nil {
			h.put16(atTraceSamples, g.samples)
			h.put16(atTraceInterval, g.microseconds)
		}
		l.coding.write(trace[l.header:], g.data[i*g.samples:][:g.samples], l.little)
		if _, err := w.Write(trace); err != nil {
			return err
		}
	}
	return nil
}
