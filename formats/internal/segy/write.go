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
	shape           []int
	data            []float64
	traces, samples int
	microseconds    float64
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
	g.microseconds = cmp.Or(g.Interval*1e6, defaultMicroseconds)
	if whole := math.Round(g.microseconds); math.Abs(g.microseconds-whole) <= 1e-6*whole {
		g.microseconds = whole
	}
	uneven := func(h []byte) bool { return len(h) < traceHeaderBytes || len(h) != len(g.TraceHeaders[0]) }
	switch {
	case !(g.microseconds > 0) || math.IsInf(g.microseconds, 0):
		return g, fmt.Errorf("an interval of %v µs does not fit a trace header", g.microseconds)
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
	if !h.revision2() {
		if err := g.checkShortFields(); err != nil {
			return err
		}
		if g.microseconds != math.Round(g.microseconds) {
			h.promote()
		}
	}
	resampled := g.FileHeader == nil || h.uint16(atSamples) != short(float64(g.samples)) ||
		g.Interval > 0 && math.Abs(h.microseconds()-g.microseconds) > 1e-6*g.microseconds
	if resampled {
		h.put16(atSamples, short(float64(g.samples)))
		h.put16(atInterval, short(g.microseconds))
	}
	if pages, held := h.int16(atExtendedText), (len(h.bytes)-fileHeaderBytes)/textBytes; pages > held || pages < 0 && held == 0 {
		h.put16(atExtendedText, held)
	}
	length := traceHeaderBytes
	if h.revision2() {
		if g.TraceHeaders != nil {
			length = len(g.TraceHeaders[0])
		}
		g.setRevision2(h, length/traceHeaderBytes-1, resampled)
	}
	format := formatFor(h.uint16(atFormat), g.data)
	h.put16(atFormat, format)
	if _, err := w.Write(h.bytes); err != nil {
		return err
	}
	return g.writeTraces(w, layout{header: length, samples: g.samples, coding: codings[format], little: h.little}, resampled)
}

// short returns a value for a 16-bit field: 0, which says nothing, if it is too large.
func short(v float64) int {
	if v > math.MaxUint16 {
		return 0
	}
	return int(math.Round(v))
}

func (g gather) checkShortFields() error {
	if g.samples > math.MaxUint16 || g.microseconds > math.MaxUint16 {
		return fmt.Errorf("%d samples at %v µs do not fit a trace header, whose limit is 65535 of each", g.samples, g.microseconds)
	}
	return nil
}

// promote makes a file header one of revision 2.0, clearing the fields that gain a meaning.
func (h header) promote() {
	clear(h.bytes[atLongSamples-8 : atByteOrder])
	clear(h.bytes[atExtraHeaders : atTrailers+4])
	h.bytes[atRevision], h.bytes[atRevision+1] = 2, 0
	h.put32(atByteOrder, 0x01020304)
}

// setRevision2 makes that revision's fields true. One that is 0 says nothing, and stays so if it can.
func (g gather) setRevision2(h header, extraHeaders int, resampled bool) {
	if h.revision21() {
		h.put16(atExtraHeaders, extraHeaders)
	} else {
		h.put32(atExtraHeaders, extraHeaders)
	}
	h.put32(atTrailers, 0)
	if h.int32(atLongSamples) != 0 || g.samples > math.MaxUint16 {
		h.put32(atLongSamples, g.samples)
	}
	if resampled && (h.uint64(atLongInterval) != 0 || float64(short(g.microseconds)) != g.microseconds) {
		h.put64(atLongInterval, math.Float64bits(g.microseconds))
	}
	if h.uint64(atTraces) != 0 {
		h.put64(atTraces, uint64(g.traces))
	}
	if h.uint64(atFirstTrace) != 0 {
		h.put64(atFirstTrace, uint64(len(h.bytes)))
	}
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
	if err := g.checkShortFields(); err != nil {
		return err
	}
	if short(g.microseconds) == 0 {
		return fmt.Errorf("SU counts whole microseconds, and the interval is %v µs; write SEG-Y", g.microseconds)
	}
	g.applyTimeScalars()
	if formatFor(float32Format, g.data) != float32Format {
		return errors.New("the values are too large or too small for SU's 32-bit floats")
	}
	little := g.LittleEndian || g.FileHeader != nil || g.TraceHeaders == nil
	return g.writeTraces(w, layout{header: traceHeaderBytes, samples: g.samples, coding: codings[float32Format], little: little}, true)
}

// applyTimeScalars puts the headers' times in whole milliseconds, as SU has no scalar for them.
func (g *gather) applyTimeScalars() {
	g.TraceHeaders = slices.Clone(g.TraceHeaders)
	for i, old := range g.TraceHeaders {
		multiplier, divisor := timeScale(&g.Seismic, header{old, g.LittleEndian})
		if multiplier == divisor {
			continue
		}
		h := header{slices.Clone(old), g.LittleEndian}
		for at := atFirstTime; at < atTraceSamples; at += 2 {
			h.put16(at, int(min(max(math.Round(float64(h.int16(at))*multiplier/divisor), math.MinInt16), math.MaxInt16)))
		}
		h.put16(atTimeScalar, 0)
		g.TraceHeaders[i] = h.bytes
	}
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
			h.put16(atTraceSamples, short(float64(g.samples)))
			h.put16(atTraceInterval, short(g.microseconds))
		}
		l.coding.write(trace[l.header:], g.data[i*g.samples:][:g.samples], l.little)
		if _, err := w.Write(trace); err != nil {
			return err
		}
	}
	return nil
}
