package segy

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// fileHeader returns head as a file header, in the byte order that makes its sample format a known one.
func fileHeader(head []byte) (h header, ok bool) {
	if len(head) < fileHeaderBytes {
		return h, false
	}
	h = header{head, head[atFormat] != 0}
	_, ok = codings[h.uint16(atFormat)]
	return h, ok
}

// Detect reports whether head starts a SEG-Y file: a page that is text or blank, and then a known sample format.
func Detect(head []byte) bool {
	if _, ok := fileHeader(head); !ok {
		return bytes.HasPrefix(head, []byte("\xc3\x40\xf1")) // "C 1" in EBCDIC: a damaged file, which is no table either.
	}
	page := head[:textBytes]
	blanks, nulls := bytes.Count(page, []byte(" "))+bytes.Count(page, []byte{0x40}), bytes.Count(page, []byte{0})
	return nulls == textBytes || nulls < textBytes/8 && blanks > textBytes/10 || page[0] == 'C' || page[0] == 0xc3
}

// DetectSU reports whether head starts with a plausible trace header, which agrees with the next one if that is in view.
func DetectSU(head []byte) bool {
	if len(head) < traceHeaderBytes || text.Detect(head) {
		return false
	}
	return slices.ContainsFunc([]bool{true, false}, func(little bool) bool {
		h := header{head, little}
		n, next := h.uint16(atTraceSamples), traceHeaderBytes+4*h.uint16(atTraceSamples)
		if next+traceHeaderBytes <= len(head) {
			return n > 0 && h.uint16(next+atTraceSamples) == n && h.uint16(next+atTraceInterval) == h.uint16(atTraceInterval)
		}
		return n > 0 && h.uint16(atTraceInterval) > 0 && h.uint16(atKind) < 256 && h.int32(0) >= 0 && h.int32(0) < 1<<24
	})
}

func readAt(file *io.SectionReader, at int64, n int) ([]byte, error) {
	b := make([]byte, n)
	if got, err := file.ReadAt(b, at); got < n {
		return nil, source.At(min(at+int64(got), file.Size()), err)
	}
	return b, nil
}

// Read reads a SEG-Y file as traces × samples.
func Read(src *source.Source) (*content.File, error) {
	file, err := src.RandomAccess()
	if err != nil {
		return nil, err
	}
	head, err := readAt(file, 0, fileHeaderBytes)
	if err != nil {
		return nil, err
	}
	h, ok := fileHeader(head)
	if !ok {
		return nil, source.At(atFormat, fmt.Errorf("sample format %d is not a SEG-Y float or integer", h.uint16(atFormat)))
	}
	l, err := findLayout(file, h)
	if err != nil {
		return nil, err
	}
	if err := src.CheckMemory(float64(l.start)); err != nil {
		return nil, source.At(fileHeaderBytes, err)
	}
	if h.bytes, err = readAt(file, 0, int(l.start)); err != nil {
		return nil, err
	}
	return readTraces(src, file, l, h.bytes, h.microseconds())
}

// ReadSU reads a Seismic Unix file, in the byte order that its traces fit.
func ReadSU(src *source.Source) (*content.File, error) {
	file, err := src.RandomAccess()
	if err != nil {
		return nil, err
	}
	first, err := readAt(file, 0, traceHeaderBytes)
	if err != nil {
		return nil, err
	}
	var best layout
	bestScore := -1
	for _, little := range []bool{true, false} {
		h := header{first, little}
		l, score := layout{0, file.Size(), traceHeaderBytes, h.uint16(atTraceSamples), codings[float32Format], little}, 0
		second, err := readAt(file, l.traceBytes(), traceHeaderBytes)
		// The last clues are for a count, such as 257, that reads the same both ways.
		for _, clue := range []bool{
			l.fits(), err == nil && (header{second, little}).uint16(atTraceSamples) == l.samples,
			h.uint16(atKind) < 256, h.int32(0) >= 0 && h.int32(0) < 1<<24, h.uint16(atTraceInterval)%50 == 0,
		} {
			if score *= 2; clue {
				score++
			}
		}
		if score > bestScore {
			best, bestScore = l, score
		}
	}
	return readTraces(src, file, best, nil, 0)
}

func readTraces(src *source.Source, file *io.SectionReader, l layout, fileHeader []byte, microseconds float64) (*content.File, error) {
	if l.samples == 0 || l.end <= l.start {
		return nil, source.At(l.start, errors.New("the headers give no samples"))
	}
	traces := int((l.end - l.start) / l.traceBytes())
	if !l.fits() {
		return nil, source.At(l.start+int64(traces)*l.traceBytes(),
			fmt.Errorf("trace %d has fewer than %d samples: the file is cut short, or its traces differ in length", traces+1, l.samples))
	}
	if err := src.CheckMemory(float64(traces) * float64(8*l.samples+l.header)); err != nil {
		return nil, source.At(l.start, fmt.Errorf("%d traces of %d samples: %w", traces, l.samples, err))
	}
	f := content.Dense(make([]float64, traces*l.samples), traces, l.samples)
	f.Seismic = &content.Seismic{FileHeader: fileHeader, LittleEndian: l.little, TraceHeaders: make([][]byte, traces)}
	r, trace := bufio.NewReaderSize(io.NewSectionReader(file, l.start, l.end-l.start), 1<<16), make([]byte, l.traceBytes())
	for i := range traces {
		at := l.start + int64(i)*l.traceBytes()
		if _, err := io.ReadFull(r, trace); err != nil {
			return nil, source.At(at, err)
		}
		f.Seismic.TraceHeaders[i] = slices.Clone(trace[:l.header])
		// Headers that all give one wrong length are common, and harmless. Lengths that vary are not.
		n, first := header{trace, l.little}.uint16(atTraceSamples), header{f.Seismic.TraceHeaders[0], l.little}.uint16(atTraceSamples)
		if n != first && n != l.samples && n != 0 {
			return nil, source.At(at, fmt.Errorf("trace %d has %d samples, but the others have %d", i+1, n, l.samples))
		}
		l.coding.read(f.Array.Data[i*l.samples:][:l.samples], trace[l.header:], l.little)
	}
	f.Seismic.Interval = cmp.Or(microseconds, float64(header{f.Seismic.TraceHeaders[0], l.little}.uint16(atTraceInterval))) / 1e6
	return f, nil
}
