package fits

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/picture"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// Write writes an array of any shape as the primary image, with its header and
// without alpha.
func Write(w io.Writer, f *content.File) error {
	data := f.Array.Data
	if rank := len(f.Array.Shape); rank == 0 || rank > maxAxes || len(data) == 0 {
		return fmt.Errorf("an array of shape %v is no FITS image; use .npy", f.Array.Shape)
	}
	axes, channels, plane := axesOf(f), 1, len(data)
	if n := len(axes); axes[n-1].Name == 'S' {
		channels, plane = 3, axes[n-3].Size*axes[n-2].Size
		axes = slices.Concat(axes[:n-3], axes[n-1:], axes[n-3:n-1])
	}
	var lines []string
	if f.Metadata != nil {
		lines = f.Metadata.Header
	}
	given, err := cardsOf(lines)
	if err != nil {
		return err
	}
	depth := picture.StoredDepth(f)
	out := bufio.NewWriter(w) // Flush reports any error.
	cards := headerCards(axes, depth, given)
	for _, c := range cards {
		_, _ = fmt.Fprintf(out, "%-*s", cardSize, c)
	}
	_, _ = out.WriteString(strings.Repeat(" ", padding(len(cards)*cardSize)))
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

// axesOf returns the axes of f's metadata if they fit its array, or else nameless
// ones. Only a last axis of red, green and blue is named 'S'.
func axesOf(f *content.File) []content.Axis {
	if f.Metadata != nil && len(f.Metadata.Axes) >= 2 {
		axes := f.Metadata.Axes
		var sizes []int
		for _, axis := range axes {
			sizes = append(sizes, axis.Size)
		}
		n, shape := len(axes), f.Array.Shape
		image := 2 // the axes of a page, which the shape must share
		if axes[n-1].Name == 'S' {
			image = 3
		}
		if min(n, len(shape)) >= image && n <= maxAxes && slices.Min(sizes) > 0 && (image == 2 || sizes[n-1] == 3) &&
			slices.Equal(sizes[n-image:], shape[len(shape)-image:]) && content.Count(sizes) == content.Count(shape) {
			return axes
		}
	}
	var axes []content.Axis
	for _, size := range f.Array.Shape {
		axes = append(axes, content.Axis{Size: size})
	}
	if g, err := picture.GeometryOf(f); err == nil && g.Channels == 3 {
		axes[len(axes)-1].Name = 'S'
	}
	return axes
}

// cardsOf makes valid cards of a caller's lines. Long commentary runs on over several.
func cardsOf(lines []string) ([]card, error) {
	var cards []card
	for _, line := range lines {
		c := printable(line)
		for len(c) > cardSize {
			if !c.isCommentary() {
				return nil, fmt.Errorf("the header card %s has over %d characters; go on in a CONTINUE card", text.Quote(line), cardSize)
			}
			end := cardSize
			if space := strings.LastIndexByte(string(c[:cardSize+1]), ' '); space > cardSize/2 {
				end = space
			}
			cards = append(cards, c[:end])
			c = c[:keySize] + card(strings.TrimLeft(string(c[end:]), " "))
		}
		cards = append(cards, c)
	}
	return cards, nil
}

// headerCards returns a whole header: how the array is stored, and then whatever
// else the given cards say. The axes are in the file's order, slowest first.
func headerCards(axes []content.Axis, depth int, given []card) []card {
	rank := len(axes)
	isColour := rank >= 3 && axes[rank-3].Name == 'S'
	old := &header{values: map[string]string{}}
	for _, c := range given {
		old.add(c)
	}
	var sizes []card
	for i := range axes {
		sizes = append(sizes, numberCard(indexed("NAXIS", i+1), axes[rank-1-i].Size))
	}
	// A radio map has its frequency and polarisation as axes of length 1.
	for n := rank + 1; rank >= 2 && n <= maxAxes && old.values[indexed("NAXIS", n)] == "1"; n++ {
		sizes = append(sizes, numberCard(indexed("NAXIS", n), 1))
	}
	bitpix := depth
	if depth > 16 {
		bitpix = -depth
	}
	cards := append([]card{numberCard("SIMPLE", "T"), numberCard("BITPIX", bitpix), numberCard("NAXIS", len(sizes))}, sizes...)
	if depth == 16 {
		cards = append(cards, numberCard("BSCALE", 1), numberCard("BZERO", unsignedZero))
	}
	cards = append(cards, without(given, func(c card) bool { return storageKey.MatchString(c.key()) || isColour && c.key() == "CTYPE3" })...)
	if !slices.ContainsFunc(given, func(c card) bool { return coordinateKey.MatchString(c.key()) }) {
		cards = append(cards, axisCards(axes)...)
	}
	if isColour {
		cards = append(cards, stringCard("CTYPE3", "RGB"))
	}
	return append(cards, "END")
}
