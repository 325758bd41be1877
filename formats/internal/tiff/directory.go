package tiff

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/ifd"
	"github.com/cauchy/cauchy/formats/internal/picture"
	"github.com/cauchy/cauchy/formats/internal/source"
)

const (
	tagSubfileType  = 254
	tagWidth        = 256
	tagHeight       = 257
	tagBits         = 258
	tagCompression  = 259
	tagPhotometric  = 262
	tagFillOrder    = 266
	tagDescription  = 270
	tagStripOffsets = 273
	tagOrientation  = 274
	tagSamples      = 277
	tagRowsPerStrip = 278
	tagStripBytes   = 279
	tagPlanar       = 284
	tagSoftware     = 305
	tagPredictor    = 317
	tagPalette      = 320
	tagTileWidth    = 322
	tagTileHeight   = 323
	tagTileOffsets  = 324
	tagTileBytes    = 325
	tagExtraSamples = 338
	tagSampleFormat = 339
	tagProfile      = 34675
	tagImageJCounts = 50838
	tagImageJData   = 50839
)

const (
	classicVersion = 42
	bigVersion     = 43
)

// typeSizes has the types that the tags of a page's layout may have.
var typeSizes = map[uint16]int{ifd.Byte: 1, ifd.ASCII: 1, ifd.Short: 2, ifd.Long: 4, ifd.Long8: 8}

// A file gives checked access to the bytes of a TIFF.
type file struct {
	*io.SectionReader
	order      binary.ByteOrder
	offsetSize int // 4, or 8 in BigTIFF
	// directoryBytes stays within the file's size unless directories loop or overlap.
	directoryBytes int64
}

func (f *file) holds(at, count uint64, size int) error {
	if end := float64(at) + float64(count)*float64(size); end > float64(f.Size()) {
		return source.At(int64(min(at, uint64(f.Size()))), source.Overclaim(end, float64(f.Size())))
	}
	return nil
}

func (f *file) bytes(at, count uint64, size int) ([]byte, error) {
	if err := f.holds(at, count, size); err != nil || count == 0 {
		return nil, err
	}
	b := make([]byte, int(count)*size)
	if _, err := f.ReadAt(b, int64(at)); err != nil {
		return nil, source.At(int64(at), err)
	}
	return b, nil
}

func (f *file) word(at uint64, size int) (uint64, error) {
	b, err := f.bytes(at, 1, size)
	if err != nil {
		return 0, err
	}
	return picture.Word(b, f.order), nil
}

// A directory holds the tags of one page.
type directory struct {
	file    *file
	at      uint64
	index   int // among all of the file's
	entries []byte
	err     error // the first that a look-up met
}

func (f *file) directory(at uint64) (d *directory, next uint64, err error) {
	countSize, entrySize := 2, 4+2*f.offsetSize
	if f.offsetSize == 8 {
		countSize = 8
	}
	count, err := f.word(at, countSize)
	if err != nil {
		return nil, 0, err
	}
	d = &directory{file: f, at: at}
	if d.entries, err = f.bytes(at+uint64(countSize), count, entrySize); err != nil {
		return nil, 0, err
	}
	length := countSize + len(d.entries)
	if f.directoryBytes += int64(length); f.directoryBytes > f.Size() {
		return nil, 0, source.At(int64(at), errors.New("the pages' directories form a loop"))
	}
	next, err = f.word(at+uint64(length), f.offsetSize)
	return d, next, err
}

func (d *directory) failf(format string, args ...any) {
	if d.err == nil {
		d.err = source.At(int64(d.at), fmt.Errorf(format, args...))
	}
}

// raw returns the bytes of a tag's first values, and the size of each.
func (d *directory) raw(tag uint16, most int) (b []byte, size int) {
	f := d.file
	for entry := range slices.Chunk(d.entries, 4+2*f.offsetSize) {
		if d.err != nil || f.order.Uint16(entry) != tag {
			continue
		}
		if size = typeSizes[f.order.Uint16(entry[2:])]; size == 0 {
			d.failf("tag %d is not an unsigned integer", tag)
			break
		}
		count, value := picture.Word(entry[4:4+f.offsetSize], f.order), entry[4+f.offsetSize:]
		wanted := min(count, uint64(most))
		if count <= uint64(len(value)/size) {
			return value[:int(wanted)*size], size
		}
		b, d.err = f.bytes(picture.Word(value, f.order), wanted, size)
		return b, size
	}
	return nil, 1
}

func (d *directory) list(tag uint16, most int) []uint64 {
	b, size := d.raw(tag, most)
	values := make([]uint64, 0, len(b)/size)
	for word := range slices.Chunk(b, size) {
		values = append(values, picture.Word(word, d.file.order))
	}
	return values
}

// number is capped so that it fits an int anywhere.
func (d *directory) number(tag uint16, otherwise int) int {
	if values := d.list(tag, 1); len(values) > 0 {
		return int(min(values[0], 1<<31-1))
	}
	return otherwise
}
