package segy

import "github.com/cauchy/cauchy/formats/internal/content"

// Numbered returns headers that give each trace an inline and a crossline number.
func Numbered(numbers [][2]int) *content.Seismic {
	s := &content.Seismic{FileHeader: newFileHeader().bytes}
	for i, number := range numbers {
		h := header{bytes: make([]byte, traceHeaderBytes)}
		h.put32(0, i+1)
		h.put32(4, i+1)
		h.put16(atKind, 1)
		h.put32(atInline, number[0])
		h.put32(atCrossline, number[1])
		s.TraceHeaders = append(s.TraceHeaders, h.bytes)
	}
	return s
}
