package segy

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"golang.org/x/text/encoding/charmap"
)

// A layout says where a file's traces are and how they are stored.
type layout struct {
	start, end      int64
	header, samples int // Bytes of headers and number of samples, in each trace.
	coding          coding
	little          bool
}

func (l layout) traceBytes() int64 { return int64(l.header) + int64(l.samples)*int64(l.coding.bytes) }
func (l layout) fits() bool {
	return l.samples > 0 && l.end > l.start && (l.end-l.start)%l.traceBytes() == 0
}

// statedSamples returns the length that the first, second and last trace headers
// give, and whether the layout fits and they agree on it.
func (l layout) statedSamples(file *io.SectionReader) (samples int, agreed bool) {
	if !l.fits() {
		return 0, false
	}
	last := l.end - l.traceBytes()
	for i, at := range []int64{l.start, min(l.start+l.traceBytes(), last), last} {
		b, err := readAt(file, at, traceHeaderBytes)
		if err != nil {
			return 0, false
		}
		n := header{b, l.little}.uint16(atTraceSamples)
		if i > 0 && n != samples {
			return 0, false
		}
		samples = n
	}
	return samples, true
}

// findLayout trusts the file's length and its trace headers over the file header's
// optional fields, which may hold anything.
func findLayout(file *io.SectionReader, h header) (layout, error) {
	textEnd, textErr := endOfText(file, h)
	layouts := candidates(file, h, textEnd)
	// The plainest comes first here, as a stray count can fit the length by skipping traces.
	for _, l := range slices.Backward(layouts) {
		if n, agreed := l.statedSamples(file); agreed && n == l.samples {
			return l, nil
		}
	}
	// Headers that are all silent, or all give one wrong length, are common.
	for _, l := range layouts {
		if _, agreed := l.statedSamples(file); agreed {
			return l, nil
		}
	}
	if textErr != nil {
		return layout{}, textErr
	}
	// Nothing is borne out, so reading will say what is wrong with the layout as declared.
	declared := layouts[0]
	for _, l := range layouts {
		if l.start == declared.start && l.end == declared.end && l.header == declared.header && (l.fits() || declared.samples == 0) {
			if declared = l; l.fits() {
				break
			}
		}
	}
	_, err := readAt(file, declared.start, traceHeaderBytes)
	return declared, err
}

// candidates lists the layouts that believe or ignore each optional field, the declared one first.
func candidates(file *io.SectionReader, h header, textEnd int64) (layouts []layout) {
	const mostTrailers = 64 // Of an unstated number.
	starts, extras, trailers := []int64{textEnd, fileHeaderBytes}, []int{0}, []int{0}
	lengths := []int{h.uint16(atSamples)}
	if h.revision2() {
		if at := h.uint64(atFirstTrace); at >= fileHeaderBytes && at < uint64(file.Size()) {
			starts = slices.Insert(starts, 0, int64(at))
		}
		// Writers mix up the two widths of this field.
		extras = []int{min(max(h.int32(atExtraHeaders), 0), math.MaxUint16), h.uint16(atExtraHeaders), 0}
		if h.revision21() {
			extras[0], extras[1] = extras[1], extras[0]
		}
		trailers = []int{max(h.int32(atTrailers), 0), 0}
		for n := 1; h.int32(atTrailers) < 0 && n <= mostTrailers; n++ {
			trailers = slices.Insert(trailers, len(trailers)-1, n)
		}
		lengths = slices.Insert(lengths, 0, cmp.Or(max(h.int32(atLongSamples), 0), lengths[0]))
	}
	for _, start := range slices.Compact(starts) {
		lengths := slices.Clip(lengths)
		if first, err := readAt(file, start, traceHeaderBytes); err == nil {
			lengths = append(lengths, header{first, h.little}.uint16(atTraceSamples))
		}
		for _, extra := range extras {
			for _, trailer := range trailers {
				for _, samples := range lengths {
					layouts = append(layouts, layout{
						start, file.Size() - textBytes*int64(trailer), traceHeaderBytes * (1 + extra), samples, codings[h.uint16(atFormat)], h.little,
					})
				}
			}
		}
	}
	return layouts
}

// endOfText returns where the extended text headers end, or with an error where they begin.
func endOfText(file *io.SectionReader, h header) (int64, error) {
	const mostPages = 1 << 15
	pages, end := h.int16(atExtendedText), int64(fileHeaderBytes)
	for k := 0; k != pages && k < mostPages; k++ {
		page, err := readAt(file, end, textBytes)
		// Before revision 1 the field was unassigned, so only text bears it out.
		if h.uint16(atRevision) == 0 && (pages < 0 || err != nil || page[0] < ' ') {
			return fileHeaderBytes, nil
		}
		if err != nil {
			return fileHeaderBytes, fmt.Errorf("extended text header %d: %w", k+1, err)
		}
		end += textBytes
		ascii, _ := charmap.CodePage037.NewDecoder().Bytes(page) // Every byte is a character.
		if pages < 0 && bytes.Contains(bytes.ToLower(slices.Concat(page, ascii)), []byte("endtext")) {
			break
		}
	}
	return end, nil
}
