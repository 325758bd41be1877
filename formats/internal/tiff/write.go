package tiff

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/picture"
)

// directoryRoom is the space for each page's tags and their values.
const directoryRoom = 320

// Write writes each page as a directory and one uncompressed, big-endian strip.
func Write(w io.Writer, f *content.File) error {
	g, err := picture.GeometryOf(f)
	if err != nil {
		return err
	}
	area := g.Height * g.Width
	e := encoder{Geometry: g, depth: picture.StoredDepth(f), samples: g.Channels, offsetSize: 4}
	var alpha []float64
	if f.Picture != nil && f.Picture.Alpha != nil {
		alpha = f.Picture.Alpha
		e.samples++
		if len(alpha) != g.Pages*area {
			return fmt.Errorf("%d alpha values for %d pixels", len(alpha), g.Pages*area)
		}
		if err := content.RequireFinite(alpha); err != nil {
			return fmt.Errorf("alpha: %w", err)
		}
	}
	e.stripBytes = uint64(area * e.samples * e.depth / 8)
	step := directoryRoom + e.stripBytes + e.stripBytes%2 // Directories start at even offsets.
	b := []byte{'M', 'M', 0, classicVersion, 0, 0, 0, 8}
	if uint64(g.Pages)*step+8 > math.MaxUint32 {
		b, e.offsetSize = binary.BigEndian.AppendUint64([]byte{'M', 'M', 0, bigVersion, 0, 8, 0, 0}, 16), 8
	}
	at := uint64(len(b))
	out := bufio.NewWriter(w) // Flush reports any error.
	_, _ = out.Write(b)
	for page := range g.Pages {
		next := at + step
		if page == g.Pages-1 {
			next = 0
		}
		_, _ = out.Write(e.directory(at, next))
		for i := page * area; i < (page+1)*area; i++ {
			b = b[:0]
			for _, v := range f.Array.Data[i*g.Channels:][:g.Channels] {
				b = picture.AppendSample(b, v, e.depth)
			}
			if alpha != nil {
				b = picture.AppendSample(b, alpha[i], e.depth)
			}
			_, _ = out.Write(b)
		}
		_, _ = out.Write(make([]byte, e.stripBytes%2))
		at = next
	}
	return out.Flush()
}

type encoder struct {
	picture.Geometry
	depth, samples, offsetSize int
	stripBytes                 uint64
}

// An entry is a tag with count equal values.
type entry struct {
	tag, fieldType uint16
	count          int
	value          uint64
}

func (e encoder) entries(at uint64) []entry {
	photometric, format, offsetType := uint64(blackIsZero), uint64(unsigned), uint16(typeLong)
	if e.Channels == 3 {
		photometric = rgb
	}
	if e.depth > 16 {
		format = floating
	}
	if e.offsetSize == 8 {
		offsetType = typeLong8
	}
	entries := []entry{
		{tagWidth, typeLong, 1, uint64(e.Width)},
		{tagHeight, typeLong, 1, uint64(e.Height)},
		{tagBits, typeShort, e.samples, uint64(e.depth)},
		{tagCompression, typeShort, 1, uncompressed},
		{tagPhotometric, typeShort, 1, photometric},
		{tagStripOffsets, offsetType, 1, at + directoryRoom},
		{tagSamples, typeShort, 1, uint64(e.samples)},
		{tagRowsPerStrip, typeLong, 1, uint64(e.Height)},
		{tagStripBytes, offsetType, 1, e.stripBytes},
	}
	if e.samples > e.Channels {
		entries = append(entries, entry{tagExtraSamples, typeShort, 1, straightAlpha})
	}
	return append(entries, entry{tagSampleFormat, typeShort, e.samples, format})
}

func (e encoder) directory(at, next uint64) []byte {
	entries, countSize := e.entries(at), 2
	if e.offsetSize == 8 {
		countSize = 8
	}
	b := appendWord(nil, uint64(len(entries)), countSize)
	spillAt := at + uint64(countSize+len(entries)*(4+2*e.offsetSize)+e.offsetSize)
	var spill []byte
	for _, t := range entries {
		b = appendWord(appendWord(b, uint64(t.tag), 2), uint64(t.fieldType), 2)
		b = appendWord(b, uint64(t.count), e.offsetSize)
		values := slices.Repeat(appendWord(nil, t.value, typeSizes[t.fieldType]), t.count)
		if len(values) > e.offsetSize {
			b = appendWord(b, spillAt+uint64(len(spill)), e.offsetSize)
			spill = append(spill, values...)
		} else {
			b = slices.Concat(b, values, make([]byte, e.offsetSize-len(values)))
		}
	}
	b = append(appendWord(b, next, e.offsetSize), spill...)
	return append(b, make([]byte, directoryRoom-len(b))...)
}

func appendWord(b []byte, v uint64, size int) []byte {
	return append(b, binary.BigEndian.AppendUint64(nil, v)[8-size:]...)
}
