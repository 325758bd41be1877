// Package fits reads and writes FITS images. Rows keep the file's order.
package fits

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
)

// Detect reports whether head starts a FITS file.
func Detect(head []byte) bool { return bytes.HasPrefix(head, []byte("SIMPLE  =")) }

// Read reads the unit that src.Member names, or else the first that holds an image.
func Read(src *source.Source) (*content.File, error) {
	if !Detect(src.Head()) {
		return nil, source.At(0, errors.New("not a FITS file: SIMPLE is missing"))
	}
	h, primary, err := seek(src)
	if err != nil {
		return nil, err
	}
	meaning := h.encoding()
	if h.err != nil {
		return nil, h.err
	}
	if err := src.CheckMemory(8 * content.Count(h.shape)); err != nil {
		return nil, source.At(h.start, err)
	}
	shape, channels, plane := h.shape, 1, h.shape[len(h.shape)-1]
	if n := len(shape); h.isColour() {
		channels, plane = 3, plane*shape[n-2]
		shape = slices.Concat(shape[:n-3], shape[n-2:])
	}
	for len(shape) > 2 && shape[0] == 1 {
		shape = shape[1:]
	}
	read := readPlain
	if h.tiled {
		read = readTiled
	}
	data, err := read(src, h, meaning, func(i int) int { return interleaved(i, plane, channels) })
	if err != nil {
		return nil, err
	}
	f := content.Dense(data, slices.Clone(shape)...)
	if channels > 1 {
		f.Array.Shape = append(f.Array.Shape, channels)
	}
	if len(shape) == 2 || len(shape) == 3 {
		f.Picture = &content.Picture{Channels: channels, Depth: meaning.depth}
	}
	rank := len(f.Array.Shape)
	f.Metadata = &content.Metadata{Axes: h.axes(rank), FullScale: meaning.fullScale, Header: h.description(primary, rank)}
	return f, nil
}

func (h *header) isColour() bool {
	n := len(h.shape)
	return n >= 3 && h.shape[n-3] == 3 && h.values["CTYPE3"] == "RGB"
}

// readPlain reads an uncompressed image, and puts its sample i at place(i).
func readPlain(src *source.Source, h *header, meaning *encoding, place func(int) int) ([]float64, error) {
	data := make([]float64, int(content.Count(h.shape)))
	size := h.bits() / 8
	buffer := make([]byte, min(len(data)*size, 1<<16))
	for i := 0; i < len(data); {
		chunk := buffer[:min(len(buffer), (len(data)-i)*size)]
		if _, err := io.ReadFull(src, chunk); err != nil {
			return nil, src.Locate(err)
		}
		for sample := range slices.Chunk(chunk, size) {
			if h.bitpix < 0 {
				data[place(i)] = meaning.ofFloat(float(sample))
			} else {
				data[place(i)] = meaning.ofInteger(integer(sample))
			}
			i++
		}
	}
	return data, nil
}

// interleaved returns the place in the array of the file's sample i.
func interleaved(i, plane, channels int) int {
	if channels == 1 {
		return i
	}
	page, within := i/(plane*channels), i%(plane*channels)
	return (page*plane+within%plane)*channels + within/plane
}
