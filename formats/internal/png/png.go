// Package png reads and writes PNG pictures through image/png.
package png

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"image"
	"image/png"
	"io"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/ifd"
	"github.com/cauchy/cauchy/formats/internal/picture"
	"github.com/cauchy/cauchy/formats/internal/source"
)

// Offsets in the header chunk, which always comes first.
const (
	chunkNameAt  = 12
	widthAt      = 16
	heightAt     = 20
	bitDepthAt   = 24
	colourTypeAt = 25
)

// Flags of the colour type.
const (
	hasPalette = 1 << iota
	hasColour
	hasAlpha
)

// maxDeflateRatio is the most that deflate can compress anything.
const maxDeflateRatio = 1032

// Detect reports whether head starts a PNG file.
func Detect(head []byte) bool { return bytes.HasPrefix(head, []byte("\x89PNG")) }

// Read reads a picture of any colour type and depth, and turns it as its EXIF
// orientation says.
func Read(src *source.Source) (*content.File, error) {
	head := src.Head()
	switch {
	case !Detect(head):
		return nil, source.At(0, errors.New("not a PNG picture: the signature is missing"))
	case len(head) <= colourTypeAt:
		return nil, source.At(int64(len(head)), io.ErrUnexpectedEOF)
	case string(head[chunkNameAt:widthAt]) != "IHDR":
		return nil, source.At(chunkNameAt, errors.New("the PNG header is missing"))
	}
	// image.Config cannot tell grey with alpha from colour.
	bits, colourType := int(head[bitDepthAt]), head[colourTypeAt]
	channels := 1
	if colourType&hasColour != 0 {
		channels = 3
	}
	claim := picture.Claim{Width: int(binary.BigEndian.Uint32(head[widthAt:])), Height: int(binary.BigEndian.Uint32(head[heightAt:])), Planes: channels}
	if colourType&hasAlpha != 0 {
		claim.Planes++
	}
	claim.LeastBytes = float64(claim.Width) * float64(claim.Height) * float64(bits) / 8 / maxDeflateRatio
	if colourType&hasPalette == 0 {
		claim.LeastBytes *= float64(claim.Planes)
	}
	if err := claim.Check(src); err != nil {
		return nil, source.At(widthAt, err)
	}
	found := newChunkSieve()
	img, err := png.Decode(io.TeeReader(src, found))
	if err != nil {
		if len(src.Head()) == 0 { // image/png calls an early end "not enough pixel data".
			err = errors.New("the file is truncated or corrupt: " + err.Error())
		}
		return nil, src.Locate(err)
	}
	if paletted, ok := img.(*image.Paletted); ok && !picture.UsesColour(paletted) {
		channels = 1
	}
	tags := ifd.Parse(found.exif())
	f := picture.FromImage(img, channels, max(bits, 8), tags.Orientation())
	f.Metadata.EXIF, f.Metadata.ICC = found.exif(), found.profile()
	picture.SetDPI(f.Metadata, cmp.Or(found.dpi(), tags.DPI()), tags.Orientation())
	return f, nil
}

// Write writes 16 bits a sample, unless f came from a picture of 8.
func Write(w io.Writer, f *content.File) error {
	depth, alpha := 16, []float64(nil)
	if f.Picture != nil {
		alpha = f.Picture.Alpha
		if f.Picture.Depth == 8 {
			depth = 8
		}
	}
	img, err := picture.ToImage(f, alpha, depth)
	if err != nil {
		return err
	}
	if size := img.Bounds().Size(); f.Metadata != nil {
		w = picture.Insert(w, headerEnd, formatChunks(f.Metadata, size.X, size.Y, len(f.Array.Data)/(size.X*size.Y)))
	}
	if len(alpha) == len(f.Array.Data) {
		return encodeGreyAlpha(w, img)
	}
	return png.Encode(w, img)
}
