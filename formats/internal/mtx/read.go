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
	lines, h, err := open(src)
	if err != nil {
		return nil, err
	}
	if h.coordinate {
		return readCoordinate(src, lines, &h)
	}
	return readArray(src, lines, &h)
}

// Stream gives a sink the matrix. It holds none of a coordinate file in memory.
func Stream(src *source.Source, to content.Sink) error {
	lines, h, err := open(src)
	if err != nil {
		return err
	}
	if !h.coordinate {
		whole, err := readArray(src, lines, &h)
		if err != nil {
			return err
		}
		return whole.Stream(to)
	}
	if err := to.SetSize(h.rows, h.cols); err != nil {
		return err
	}
	// Even an empty row takes room in the sink.
	if err := src.CheckExpansion(4 * float64(h.rows)); err != nil {
		return text.At(lines.Number(), fmt.Errorf("%d rows: %w", h.rows, err))
	}
	return eachEntry(lines, &h, to.Add)
}

func open(src *source.Source) (lines *text.Reader, h header, err error) {
	lines = text.NewReader(src)
	if h, err = readHeader(lines); err != nil {
		return nil, h, err
	}
	if err := src.CheckHolds(h.leastBytes()); err != nil {
		return nil, h, text.At(lines.Number(), fmt.Errorf("%.0f entries: %w", h.entries, err))
	}
	return lines, h, nil
}

// eachEntry visits a coordinate file's entries, and those that its symmetry implies.
func eachEntry(lines *text.Reader, h *header, visit func(i, j int, value float64)) error {
	return readEntries(lines, h, func(batch []entry) {
		for _, e := range batch {
			visit(e.row, e.col, e.value)
			if h.symmetry != general && e.row != e.col {
				visit(e.col, e.row, float64(h.symmetry)*e.value)
			}
		}
	})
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
	if err := eachEntry(lines, h, list.Add); err != nil {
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
