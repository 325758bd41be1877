// Package jpeg reads and writes JPEG pictures through image/jpeg.
package jpeg

import (
	"bytes"
	"cmp"
	"errors"
	"image/color"
	"image/jpeg"
	"io"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/ifd"
	"github.com/cauchy/cauchy/formats/internal/picture"
	"github.com/cauchy/cauchy/formats/internal/source"
)

// quality is high because a restoration's fine detail is its point.
const quality = 95

// maxPixelsPerByte follows from each 8 × 8 block's taking at least one bit.
const maxPixelsPerByte = 8 * 8 * 8

// Detect reports whether head starts a JPEG file.
func Detect(head []byte) bool { return bytes.HasPrefix(head, []byte("\xff\xd8\xff")) }

// Read reads a picture and turns it as its EXIF orientation says.
func Read(src *source.Source) (*content.File, error) {
	var header bytes.Buffer
	config, err := jpeg.DecodeConfig(io.TeeReader(src, &header))
	if err != nil {
		return nil, src.Locate(err)
	}
	channels := 3
	if config.ColorModel == color.GrayModel {
		channels = 1
	}
	leastBytes := float64(config.Width) * float64(config.Height) / maxPixelsPerByte
	claim := picture.Claim{Width: config.Width, Height: config.Height, Planes: channels, LeastBytes: leastBytes}
	if err := claim.Check(src); err != nil {
		return nil, src.Locate(err)
	}
	found := findSegments(header.Bytes())
	profile, tags := found.profile(), ifd.Parse(found.exif)
	img, err := jpeg.Decode(io.MultiReader(&header, src))
	if err != nil {
		if len(src.Head()) == 0 { // image/jpeg calls an early end "short Huffman data".
			err = errors.New("the file is truncated or corrupt: " + err.Error())
		}
		return nil, src.Locate(err)
	}
	f := picture.FromImage(img, channels, 8, tags.Orientation())
	f.Metadata.EXIF, f.Metadata.ICC = found.exif, profile
	picture.SetDPI(f.Metadata, cmp.Or(found.dpi, tags.DPI()), tags.Orientation())
	return f, nil
}

// Write writes 8 bits a sample and drops any alpha.
func Write(w io.Writer, f *content.File) error {
	img, err := picture.ToImage(f, nil, 8)
	if err != nil {
		return err
	}
	if size := img.Bounds().Size(); f.Metadata != nil {
		w = picture.Insert(w, 2, formatSegments(f.Metadata, size.X, size.Y, len(f.Array.Data)/(size.X*size.Y)))
	}
	return encode(w, img)
}
