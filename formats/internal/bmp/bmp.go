// Package bmp reads BMP pictures through x/image/bmp.
package bmp

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"

	"golang.org/x/image/bmp"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/picture"
	"github.com/cauchy/cauchy/formats/internal/source"
)

// Offsets in the header.
const (
	headerSizeAt = 14
	widthAt      = 18
	bitsAt       = 28
)

// Detect reports whether head starts a BMP file. Text may start with BM too, but
// has no zero bytes.
func Detect(head []byte) bool {
	return len(head) > bitsAt+1 && bytes.HasPrefix(head, []byte("BM")) && binary.LittleEndian.Uint32(head[headerSizeAt:]) < 256
}

// Read reads an uncompressed picture.
func Read(src *source.Source) (*content.File, error) {
	head := src.Head()
	if !Detect(head) {
		return nil, source.At(0, errors.New("not a BMP picture: the header is missing or truncated"))
	}
	config, err := bmp.DecodeConfig(bytes.NewReader(head))
	if errors.Is(err, bmp.ErrUnsupported) {
		err = fmt.Errorf("%w; save it uncompressed with 8, 24 or 32 bits, or as PNG", err)
	}
	if err != nil {
		return nil, source.At(headerSizeAt, err)
	}
	if config.Width == 0 || config.Height == 0 {
		return nil, source.At(widthAt, errors.New("the picture has no pixels"))
	}
	bits := float64(binary.LittleEndian.Uint16(head[bitsAt:]))
	claim := picture.Claim{Width: config.Width, Height: config.Height, Planes: 3, LeastBytes: float64(config.Width) * float64(config.Height) * bits / 8}
	if err := claim.Check(src); err != nil {
		return nil, source.At(widthAt, err)
	}
	img, err := bmp.Decode(src)
	if err != nil {
		return nil, src.Locate(err)
	}
	channels := 3
	if paletted, ok := img.(*image.Paletted); ok && !picture.UsesColour(paletted) {
		channels = 1
	}
	return picture.FromImage(img, channels, 8, picture.Upright), nil
}
