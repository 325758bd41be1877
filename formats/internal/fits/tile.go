package fits

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/fits/codec"
	"github.com/cauchy/cauchy/formats/internal/source"
)

// A tileDecoder turns a table's rows into the values of their tiles.
type tileDecoder struct {
	src     *source.Source
	table   *table
	meaning *encoding
	bitpix  int

	algorithm, maskAlgorithm string
	blockSize, bytePix       int // Rice's parameters
	// quantizer is nil unless the integers stand for floats.
	quantizer *quantizer
	blank     float64 // NaN if there is none

	gzip     codec.Gzip
	integers []int64
	consumed float64
}

var algorithms = []string{"RICE_1", "GZIP_1", "GZIP_2", "PLIO_1", "HCOMPRESS_1", "NOCOMPRESS"}

func newTileDecoder(src *source.Source, h *header, t *table, meaning *encoding) (*tileDecoder, error) {
	d := &tileDecoder{
		src: src, table: t, meaning: meaning, bitpix: h.bitpix,
		// RICE_ONE keeps readers that predate the second dither from misreading it.
		algorithm:     strings.Replace(h.values["ZCMPTYPE"], "RICE_ONE", "RICE_1", 1),
		maskAlgorithm: h.values["ZMASKCMP"],
		blockSize:     h.parameter("BLOCKSIZE", 32), bytePix: h.parameter("BYTEPIX", 4),
		quantizer: h.quantizer(t),
		blank:     h.number("ZBLANK", math.NaN()),
	}
	if !slices.Contains(algorithms, d.algorithm) {
		return nil, source.At(h.start, fmt.Errorf("unknown tile compression %q; the readable ones are %s", d.algorithm, strings.Join(algorithms, ", ")))
	}
	return d, h.err
}

// parameter returns the ZVALn whose ZNAMEn is name.
func (h *header) parameter(name string, otherwise int) int {
	for n := 1; h.has(indexed("ZNAME", n)); n++ {
		if strings.EqualFold(h.values[indexed("ZNAME", n)], name) {
			return h.count(indexed("ZVAL", n), math.MaxInt32)
		}
	}
	return otherwise
}

// array counts what it returns, since any number of rows may point to the same bytes.
func (d *tileDecoder) array(column string, row int) ([]byte, error) {
	b, err := d.table.array(column, row)
	d.consumed += float64(len(b))
	return b, cmp.Or(err, d.src.CheckExpansion(d.consumed))
}

func (d *tileDecoder) decode(values []float64, row int) error {
	// A tile that could not be quantized is in one of the other columns, as it was.
	for _, column := range []string{"COMPRESSED_DATA", "GZIP_COMPRESSED_DATA", "UNCOMPRESSED_DATA"} {
		packed, err := d.array(column, row)
		switch {
		case err != nil:
			return err
		case len(packed) == 0:
			continue
		case column == "COMPRESSED_DATA":
			err = d.unpack(values, row, packed, d.algorithm, d.bitpix < 0 && d.quantizer == nil)
		case column == "GZIP_COMPRESSED_DATA":
			err = d.unpack(values, row, packed, "GZIP_1", d.bitpix < 0)
		default:
			err = d.unpack(values, row, packed, "NOCOMPRESS", d.table.columns[column].isFloat())
		}
		if err != nil {
			return err
		}
		return d.mask(values, row)
	}
	return errors.New("it has no data")
}

func (d *tileDecoder) unpack(values []float64, row int, packed []byte, algorithm string, areFloats bool) error {
	if areFloats {
		raw, size, err := d.words(packed, algorithm, len(values))
		if err != nil {
			return err
		}
		if size < 4 {
			return codec.ErrCorrupt
		}
		for i := range values {
			values[i] = d.meaning.ofFloat(float(raw[i*size:][:size]))
		}
		return nil
	}
	integers, err := d.unpackIntegers(packed, algorithm, len(values))
	if err != nil {
		return err
	}
	if d.quantizer != nil {
		d.quantizer.restore(values, integers, row)
	}
	blank := d.table.number("ZBLANK", row, d.blank)
	for i, n := range integers {
		switch {
		case float64(n) == blank || d.bitpix > 0 && d.meaning.hasBlank && n == d.meaning.blank:
			values[i] = math.NaN()
		case d.quantizer != nil:
			values[i] = d.meaning.ofFloat(values[i])
		default:
			values[i] = d.meaning.ofInteger(d.inRange(n, algorithm))
		}
	}
	return nil
}

// inRange brings an unpacked integer into the image's type.
func (d *tileDecoder) inRange(n int64, algorithm string) int64 {
	switch {
	case algorithm == "PLIO_1" && d.bitpix == 16 && d.meaning.zero == unsignedZero:
		return n - unsignedZero // PLIO has no negative numbers, so it holds the unsigned ones.
	case algorithm != "HCOMPRESS_1" || d.bitpix == 64:
		return n
	case d.bitpix == 8: // Lossy compression overshoots.
		return min(max(n, 0), math.MaxUint8)
	}
	return min(max(n, -1<<(d.bitpix-1)), 1<<(d.bitpix-1)-1)
}

// mask marks the undefined pixels, which lossy compression has to keep apart.
func (d *tileDecoder) mask(values []float64, row int) error {
	packed, err := d.array("NULL_PIXEL_MASK", row)
	if len(packed) == 0 || err != nil {
		return err
	}
	undefined, err := d.unpackIntegers(packed, d.maskAlgorithm, len(values))
	if err != nil {
		return fmt.Errorf("its mask: %w", err)
	}
	for i, n := range undefined {
		if n != 0 {
			values[i] = math.NaN()
		}
	}
	return nil
}

// unpackIntegers returns n integers, which are valid until the next call.
func (d *tileDecoder) unpackIntegers(packed []byte, algorithm string, n int) ([]int64, error) {
	d.integers = slices.Grow(d.integers[:0], n)[:n]
	switch algorithm {
	case "RICE_1":
		return d.integers, codec.Rice(d.integers, packed, d.blockSize, d.bytePix)
	case "PLIO_1":
		return d.integers, codec.PLIO(d.integers, packed)
	case "HCOMPRESS_1":
		return d.integers, codec.Hcompress(d.integers, packed)
	}
	raw, size, err := d.words(packed, algorithm, n)
	if err != nil {
		return nil, err
	}
	for i := range d.integers {
		d.integers[i] = integer(raw[i*size:][:size])
	}
	return d.integers, nil
}

// words returns n big-endian numbers. Their size is told by their length, since
// some writers widen short integers.
func (d *tileDecoder) words(packed []byte, algorithm string, n int) (raw []byte, size int, err error) {
	switch algorithm {
	case "GZIP_1", "GZIP_2":
		if raw, err = d.gzip.Unpack(packed, 8*n); err != nil {
			return nil, 0, err
		}
	case "NOCOMPRESS":
		raw = packed
	default:
		return nil, 0, fmt.Errorf("compression %q cannot hold these values", algorithm)
	}
	if size = len(raw) / n; len(raw) != n*size || !slices.Contains([]int{1, 2, 4, 8}, size) {
		return nil, 0, fmt.Errorf("%w: %d bytes for %d pixels", codec.ErrCorrupt, len(raw), n)
	}
	if algorithm == "GZIP_2" {
		raw = d.gzip.Unshuffle(raw, size)
	}
	return raw, size, nil
}
