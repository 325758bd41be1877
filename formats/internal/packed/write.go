package packed

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// blockBytes is the size after which a block takes no more rows.
const blockBytes = 4 << 20

// Write packs a matrix that is in memory.
func Write(w io.Writer, f *content.File) error {
	return Pack(w, "", math.MaxInt64, func(s *Sorter) error { return f.Stream(s) })
}

// A writer takes entries in order and keeps its first error.
type writer struct {
	to     *bufio.Writer
	err    error
	header []byte
	index  []byte

	values, gaps, lengths []byte // Of the open block.
	row, col, length      int    // Of the open row.
}

func newWriter(to io.Writer, rows, cols int) *writer {
	w := &writer{to: bufio.NewWriterSize(to, 2*hugePage), header: appendWords([]byte(magic), version, rows, cols)}
	w.values, w.gaps = make([]byte, 0, blockBytes), make([]byte, 0, blockBytes/2)
	w.write(w.header)
	return w
}

func appendWords[T int | uint32](b []byte, words ...T) []byte {
	for _, word := range words {
		b = binary.LittleEndian.AppendUint64(b, uint64(word))
	}
	return b
}

func (w *writer) write(b []byte) {
	if w.err == nil {
		_, w.err = w.to.Write(b)
	}
}

func (w *writer) add(row, col int, value float64) {
	if !vec.Finite(value) && w.err == nil {
		w.err = fmt.Errorf("entry (%d, %d) is %v", row, col, value)
	}
	if value == 0 {
		return
	}
	w.skipTo(row)
	w.values = binary.LittleEndian.AppendUint64(w.values, math.Float64bits(value))
	w.gaps = binary.LittleEndian.AppendUint32(w.gaps, uint32(col-w.col))
	w.col, w.length = col, w.length+1
}

// skipTo closes the rows before the given one.
func (w *writer) skipTo(row int) {
	for ; w.row < row && w.err == nil; w.row++ {
		w.lengths = binary.LittleEndian.AppendUint32(w.lengths, uint32(w.length))
		if w.col, w.length = 0, 0; len(w.values)+len(w.gaps)+len(w.lengths) >= blockBytes {
			w.closeBlock()
		}
	}
}

func (w *writer) closeBlock() {
	var checksum uint32
	for _, part := range [][]byte{w.values, w.gaps, w.lengths, make([]byte, (len(w.gaps)+len(w.lengths))%8)} {
		checksum = crc32.Update(checksum, castagnoli, part)
		w.write(part)
	}
	w.index = appendWords(appendWords(w.index, len(w.lengths)/4, len(w.values)/8), checksum)
	w.values, w.gaps, w.lengths = w.values[:0], w.gaps[:0], w.lengths[:0]
}

func (w *writer) close(rows int) error {
	if w.skipTo(rows); len(w.lengths) > 0 {
		w.closeBlock()
	}
	end := appendWords(w.index, len(w.index)/recordBytes)
	w.write(appendWords(end, crc32.Update(crc32.Checksum(w.header, castagnoli), castagnoli, end)))
	return cmp.Or(w.err, w.to.Flush())
}
