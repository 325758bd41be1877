package fits

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/picture"
)

// Write writes an array of any shape as the primary image, without alpha.
func Write(w io.Writer, f *content.File) error {
	shape, data := f.Array.Shape, f.Array.Data
	if len(shape) == 0 || len(shape) > maxAxes || len(data) == 0 {
		return fmt.Errorf("an array of shape %v is no FITS image; use .npy", shape)
	}
	channels, plane, depth := 1, len(data), picture.StoredDepth(f)
	if g, err := picture.GeometryOf(f); err == nil && g.Channels == 3 {
		channels, plane = 3, g.Height*g.Width
		shape = slices.Concat(shape[:len(shape)-3], []int{3, g.Height, g.Width})
	}
	out := bufio.NewWriter(w) // Flush reports any error.
	_, _ = out.WriteString(headerText(shape, depth, channels))
	var sample []byte
	for i := range data {
		sample = picture.AppendSample(sample[:0], data[interleaved(i, plane, channels)], depth)
		if depth == 16 {
			sample[0] ^= unsignedZero >> 8
		}
		_, _ = out.Write(sample)
	}
	_, _ = out.Write(make([]byte, padding(len(data)*depth/8)))
	return out.Flush()
}

func padding(n int) int { return (blockSize - n%blockSize) % blockSize }

func headerText(shape []int, depth, channels int) string {
	var text []byte
	card := func(key string, value any) { text = fmt.Appendf(text, "%-8s= %20v%50s", key, value, "") }
	bitpix := depth
	if depth > 16 {
		bitpix = -depth
	}
	card("SIMPLE", "T")
	card("BITPIX", bitpix)
	card("NAXIS", len(shape))
	for i := range shape {
		card("NAXIS"+strconv.Itoa(i+1), shape[len(shape)-1-i])
	}
	if depth == 16 {
		card("BSCALE", 1)
		card("BZERO", unsignedZero)
	}
	if channels == 3 {
		card("CTYPE3", "'RGB     '          ")
	}
	text = append(text, "END"...)
	return string(text) + strings.Repeat(" ", padding(len(text)))
}
