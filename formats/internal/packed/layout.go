// Package packed reads and writes .cauchy files: sparse matrices as checksummed
// blocks of rows, which the kernels multiply by straight from a mapping.
//
// Version 1 is little-endian, with CRC-32C checksums:
//
//	header  "CAUCHYMX", then version, rows and columns as uint64
//	blocks  for each: its values as float64, its gaps as uint32, its rows'
//	        lengths as uint32, and zeros up to a multiple of 8 bytes
//	index   for each block: rows, entries and the block's checksum, as uint64
//	footer  the number of blocks, and the checksum of the header, the index and
//	        that number, as uint64
//
// An entry's column is its gap plus the column of the entry before it in its row.
package packed

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"unsafe"

	"github.com/cauchy/cauchy/internal/kernels/spmv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

const (
	magic       = "CAUCHYMX"
	version     = 1
	headerBytes = 32
	recordBytes = 24
	footerBytes = 16

	// maxSize bounds the rows and the columns.
	maxSize = min(math.MaxUint32, math.MaxInt)

	// The file is written and mapped in whole huge pages. On some virtual machines
	// the first touch of a small page takes longer than multiplying by it.
	hugePage = 2 << 20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Detect reports whether head starts a packed matrix.
func Detect(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// An Index says what a file holds and where.
type Index struct {
	Rows, Cols int
	Blocks     []Block

	footer   Footer
	footerAt int64
}

// A Footer is a file's last bytes, which hold the checksum of its checksums.
type Footer [footerBytes]byte

// A Block is a run of rows.
type Block struct {
	First, Rows, Entries int
	Offset               int64
	checksum             uint32
}

// Bytes returns the block's length in the file.
func (b Block) Bytes() int { return (12*b.Entries + 4*b.Rows + 7) &^ 7 }

// ReadIndex reads and checks everything but the blocks.
func ReadIndex(file io.ReaderAt, size int64) (*Index, error) {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return nil, errors.New("packed matrices need a little-endian processor")
	}
	word := func(b []byte, i int) uint64 { return binary.LittleEndian.Uint64(b[8*i:]) }
	header, footer := make([]byte, headerBytes), make([]byte, footerBytes)
	if _, err := file.ReadAt(header, 0); err != nil || !Detect(header) {
		return nil, errors.New("byte 0: not the header of a packed matrix")
	}
	if v := word(header, 1); v != version {
		return nil, fmt.Errorf("byte 8: format version %d, but this release reads version %d", v, version)
	}
	damaged := fmt.Errorf("byte %d: the file is cut short, or its index is damaged", size)
	room := size - headerBytes - footerBytes
	if _, err := file.ReadAt(footer, size-footerBytes); err != nil || room < 0 || word(footer, 0) > uint64(room/recordBytes) {
		return nil, damaged
	}
	count := int64(word(footer, 0))
	indexAt := size - footerBytes - count*recordBytes
	// The sum is taken from a stream, so that a false count costs no memory.
	sum := crc32.New(castagnoli)
	if _, err := io.Copy(sum, io.MultiReader(bytes.NewReader(header), io.NewSectionReader(file, indexAt, count*recordBytes+8))); err != nil {
		return nil, err
	}
	if uint64(sum.Sum32()) != word(footer, 1) || max(word(header, 2), word(header, 3)) > maxSize {
		return nil, damaged
	}
	records := make([]byte, count*recordBytes)
	if _, err := file.ReadAt(records, indexAt); err != nil {
		return nil, err
	}

	index := &Index{Rows: int(word(header, 2)), Cols: int(word(header, 3)), footer: Footer(footer), footerAt: size - footerBytes}
	next := Block{Offset: headerBytes}
	for ; len(records) > 0; records = records[recordBytes:] {
		if max(word(records, 0), word(records, 1)) > maxSize || next.Offset > indexAt || 12*word(records, 1)+4*word(records, 0) > math.MaxInt-2*hugePage {
			return nil, damaged
		}
		next.Rows, next.Entries, next.checksum = int(word(records, 0)), int(word(records, 1)), uint32(word(records, 2))
		index.Blocks = append(index.Blocks, next)
		next = Block{First: next.First + next.Rows, Offset: next.Offset + int64(next.Bytes())}
	}
	if next.First != index.Rows || next.Offset != indexAt {
		return nil, damaged
	}
	return index, nil
}

// CheckUnchanged returns an error unless the file still ends as it did when the
// index was read. It reads into space.
func (x *Index) CheckUnchanged(file io.ReaderAt, space *Footer) error {
	_, err := file.ReadAt(space[:], x.footerAt)
	if errors.Is(err, io.EOF) || err == nil && *space != x.footer {
		return errors.New("the file was cut short or overwritten while in use")
	}
	return err
}

// View returns the rows in a block's bytes, which must be aligned to 8.
func (b Block) View(data []byte) spmv.Rows {
	return spmv.Rows{
		Values:  view[float64](data, b.Entries),
		Gaps:    view[uint32](data[8*b.Entries:], b.Entries),
		Lengths: view[uint32](data[12*b.Entries:], b.Rows),
	}
}

func view[T float64 | uint32](data []byte, n int) []T {
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&data[0])), n)
}

// Verify checks all that the kernels take on trust.
func (b Block) Verify(data []byte, cols int) error {
	damaged := func(how string) error {
		return fmt.Errorf("byte %d: the block of rows %d to %d %s", b.Offset, b.First, b.First+b.Rows-1, how)
	}
	if crc32.Checksum(data, castagnoli) != b.checksum {
		return damaged("does not match its checksum")
	}
	rows := b.View(data)
	gaps := rows.Gaps
	for _, length := range rows.Lengths {
		if uint64(length) > uint64(len(gaps)) {
			return damaged("claims more entries than it holds")
		}
		var col uint64
		for k, gap := range gaps[:length] {
			if col += uint64(gap); col >= uint64(cols) || gap == 0 && k > 0 {
				return damaged("has a column that is repeated or outside the matrix")
			}
		}
		gaps = gaps[length:]
	}
	if len(gaps) > 0 || vec.FirstNonFinite(rows.Values) >= 0 {
		return damaged("has an entry that is in no row or not finite")
	}
	return nil
}
