package mtx

import (
	"fmt"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
	"github.com/cauchy/cauchy/formats/internal/triplets"
)

// Read reads a coordinate file as a sparse matrix and an array file as a dense one.
func Read(src *source.Source) (*content.File, error) {
	lines := text.NewReader(src)
	h, err := readHeader(lines)
	if err != nil {
		return nil, err
	}
	if err := src.CheckHolds(h.leastBytes()); err != nil {
		return nil, text.At(lines.Number(), fmt.Errorf("%.0f entries: %w", h.entries, err))
	}
	if h.coordinate {
		return readCoordinate(src, lines, &h)
	}
	return readArray(src, lines, &h)
}

func readCoordinate(src *source.Source, lines *text.Reader, h *header) (*content.File, error) {
	room := h.entries
	if h.symmetry != general {
		room *= 2
	}
	list, err := triplets.New(src, h.rows, h.cols, room)
	if err != nil {
		return nil, text.At(lines.Number(), err)
	}
	err = readEntries(lines, h, func(batch []entry) {
		for _, e := range batch {
			list.Add(e.row, e.col, e.value)
			if h.symmetry != general && e.row != e.col {
				list.Add(e.col, e.row, float64(h.symmetry)*e.value)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return &content.File{Sparse: list.CSR()}, nil
}

func readArray(src *source.Source, lines *text.Reader, h *header) (*content.File, error) {
	if err := src.CheckMemory(8 * float64(h.rows) * float64(h.cols)); err != nil {
		return nil, text.At(lines.Number(), fmt.Errorf("a %d × %d matrix %w", h.rows, h.cols, err))
	}
	data := make([]float64, h.rows*h.cols)
	i, j := h.firstRow(0), 0
	err := readEntries(lines, h, func(batch []entry) {
		for _, e := range batch {
			data[i*h.cols+j] = e.value
			if h.symmetry != general {
				data[j*h.cols+i] = float64(h.symmetry) * e.value
			}
			if i++; i == h.rows {
				j++
				i = h.firstRow(j)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return content.Dense(data, h.rows, h.cols), nil
}

// firstRow returns where an array file's listing of a column starts.
func (h *header) firstRow(col int) int {
	switch h.symmetry {
	case symmetric:
		return col
	case skewSymmetric:
		return col + 1
	}
	return 0
}
