// Package fits reads and writes FITS images. Rows keep the file's order.
package fits

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/picture"
	"github.com/cauchy/cauchy/formats/internal/source"
)

// unsignedZero is the BZERO by which FITS stores unsigned 16-bit samples.
const unsignedZero = 1 << 15

// Detect reports whether head starts a FITS file.
func Detect(head []byte) bool { return bytes.HasPrefix(head, []byte("SIMPLE  =")) }

// Read reads the first unit that holds an image.
func Read(src *source.Source) (*content.File, error) {
	if !Detect(src.Head()) {
		return nil, source.At(0, errors.New("not a FITS file: SIMPLE is missing"))
	}
	for at := int64(0); len(src.Head()) > 0; {
		h, dataAt, err := readHeader(src, at)
		if err != nil {
			return nil, err
		}
		if h.values["ZIMAGE"] == "T" {
			return nil, source.At(at, errors.New("the image is tile-compressed; unpack it with funpack"))
		}
		if err := src.CheckHolds(float64(dataAt) + h.dataBytes); err != nil {
			return nil, source.At(at, err)
		}
		if h.shape != nil && (at == 0 || h.values["XTENSION"] == "IMAGE") {
			return readImage(src, h)
		}
		padded := int64(min(math.Ceil(h.dataBytes/blockSize)*blockSize, 1<<62))
		if _, err := io.CopyN(io.Discard, src, padded); err != nil {
			return nil, src.Locate(err)
		}
		at = dataAt + padded
	}
	return nil, src.Locate(errors.New("the file ends without an image"))
}

func readImage(src *source.Source, h *header) (*content.File, error) {
	value, depth := h.decoder()
	if h.err != nil {
		return nil, h.err
	}
	if err := src.CheckMemory(8 * content.Count(h.shape)); err != nil {
		return nil, source.At(h.start, err)
	}
	shape, channels, plane := h.shape, 1, h.shape[len(h.shape)-1]
	if n := len(shape); n >= 3 && shape[n-3] == 3 && h.values["CTYPE3"] == "RGB" {
		channels, plane = 3, plane*shape[n-2]
		shape = slices.Delete(shape, n-3, n-2)
	}
	for len(shape) > 2 && shape[0] == 1 {
		shape = shape[1:]
	}
	data := make([]float64, int(content.Count(shape))*channels)
	size := h.bits() / 8
	buffer := make([]byte, min(len(data)*size, 1<<16))
	for i := 0; i < len(data); {
		chunk := buffer[:min(len(buffer), (len(data)-i)*size)]
		if _, err := io.ReadFull(src, chunk); err != nil {
			return nil, src.Locate(err)
		}
		for sample := range slices.Chunk(chunk, size) {
			data[interleaved(i, plane, channels)] = value(picture.Word(sample, binary.BigEndian))
			i++
		}
	}
	f := content.Dense(data, shape...)
	if channels > 1 {
		f.Array.Shape = append(f.Array.Shape, channels)
	}
	if len(shape) == 2 || len(shape) == 3 {
		f.Picture = &content.Picture{Channels: channels, Depth: depth}
	}
	return f, nil
}

// interleaved returns the place in the array of the file's sample i.
func interleaved(i, plane, channels int) int {
	if channels == 1 {
		return i
	}
	page, within := i/(plane*channels), i%(plane*channels)
	return (page*plane+within%plane)*channels + within/plane
}

// decoder returns the meaning of a stored word, and the depth that keeps it.
func (h *header) decoder() (value func(uint64) float64, depth int) {
	scale, zero, bits := h.number("BSCALE", 1), h.number("BZERO", 0), h.bits()
	if h.bitpix < 0 {
		return func(word uint64) float64 { return zero + scale*picture.Float(word, bits) }, bits
	}
	white, depth := 1.0, 32
	if scale == 1 && (bits == 8 && zero == 0 || bits == 16 && zero == unsignedZero) {
		white, depth = math.Ldexp(1, bits)-1, bits
	} else if bits > 16 {
		depth = 64
	}
	blank, err := strconv.ParseInt(h.values["BLANK"], 10, 64)
	hasBlank := err == nil
	return func(word uint64) float64 {
		n := int64(word)
		if bits > 8 {
			n = picture.Signed(word, bits)
		}
		switch {
		case hasBlank && n == blank:
			return math.NaN()
		case zero == 1<<63 && scale == 1 && bits == 64: // Adding floats would round small values away.
			return float64(word ^ 1<<63)
		}
		return (zero + scale*float64(n)) / white
	}, depth
}
