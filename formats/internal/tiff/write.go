package tiff

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/ifd"
	"github.com/cauchy/cauchy/formats/internal/picture"
)

// Write writes each page as one uncompressed, big-endian strip. Named axes get
// ImageJ's description if it can hold them, and otherwise OME's.
func Write(w io.Writer, f *content.File) error { return write(w, f, false) }

// WriteOME is Write with OME's description.
func WriteOME(w io.Writer, f *content.File) error { return write(w, f, true) }

// write puts the strips one after another, as ImageJ assumes, between the first
// directory and the rest.
func write(w io.Writer, f *content.File, asOME bool) error {
	g, err := geometryOf(f)
	if err != nil {
		return err
	}
	pixels := g.Pages * g.Height * g.Width
	e := encoder{Geometry: g, depth: picture.StoredDepth(f), samples: g.Channels, offsetSize: 4}
	var alpha []float64
	if f.Picture != nil && f.Picture.Alpha != nil {
		alpha = f.Picture.Alpha
		e.samples++
		if len(alpha) != pixels {
			return fmt.Errorf("%d alpha values for %d pixels", len(alpha), pixels)
		}
		if err := content.RequireFinite(alpha); err != nil {
			return fmt.Errorf("alpha: %w", err)
		}
	}
	e.stripBytes = uint64(g.Height*g.Width) * uint64(e.samples*e.depth/8)
	if err := e.describe(f.Metadata, asOME); err != nil {
		return err
	}
	b := []byte{'M', 'M', 0, classicVersion, 0, 0, 0, 8}
	if uint64(len(b))+e.directorySize(0)+uint64(g.Pages)*(e.stripBytes+e.directorySize(1)) > math.MaxUint32 {
		b, e.offsetSize = binary.BigEndian.AppendUint64([]byte{'M', 'M', 0, bigVersion, 0, 8, 0, 0}, 16), 8
	}
	e.stripsAt = uint64(len(b)) + e.directorySize(0)
	stripsEnd, step := e.stripsAt+uint64(g.Pages)*e.stripBytes, e.directorySize(1)
	at := stripsEnd + stripsEnd%2 // Directories start at even offsets.
	out := bufio.NewWriter(w)     // Flush reports any error.
	_, _ = out.Write(append(b, e.directory(0, uint64(len(b)), at)...))
	for i := range pixels {
		b = b[:0]
		for _, v := range f.Array.Data[i*g.Channels:][:g.Channels] {
			b = picture.AppendSample(b, v, e.depth)
		}
		if alpha != nil {
			b = picture.AppendSample(b, alpha[i], e.depth)
		}
		_, _ = out.Write(b)
	}
	_, _ = out.Write(make([]byte, stripsEnd%2))
	for page := 1; page < g.Pages; page, at = page+1, at+step {
		_, _ = out.Write(e.directory(page, at, at+step))
	}
	return out.Flush()
}

type encoder struct {
	picture.Geometry
	depth, samples, offsetSize int
	stripsAt, stripBytes       uint64
	// firstTags go on the first page only, and resolution on all.
	firstTags, resolution ifd.Directory
}

func (e *encoder) directorySize(page int) uint64 { return uint64(len(e.directory(page, 0, 0))) }

func (e *encoder) directory(page int, at, next uint64) []byte {
	photometric, format, offsetType := uint64(blackIsZero), uint64(unsigned), ifd.OffsetType(e.offsetSize)
	if e.Channels == 3 {
		photometric = rgb
	}
	if e.depth > 16 {
		format = floating
	}
	d := append(ifd.Directory{
		ifd.Integers(tagWidth, ifd.Long, uint64(e.Width)),
		ifd.Integers(tagHeight, ifd.Long, uint64(e.Height)),
		ifd.Integers(tagBits, ifd.Short, slices.Repeat([]uint64{uint64(e.depth)}, e.samples)...),
		ifd.Integers(tagCompression, ifd.Short, uncompressed),
		ifd.Integers(tagPhotometric, ifd.Short, photometric),
		ifd.Integers(tagStripOffsets, offsetType, e.stripsAt+uint64(page)*e.stripBytes),
		ifd.Integers(tagSamples, ifd.Short, uint64(e.samples)),
		ifd.Integers(tagRowsPerStrip, ifd.Long, uint64(e.Height)),
		ifd.Integers(tagStripBytes, offsetType, e.stripBytes),
		ifd.Integers(tagSampleFormat, ifd.Short, slices.Repeat([]uint64{format}, e.samples)...),
	}, e.resolution...)
	if e.samples > e.Channels {
		d = append(d, ifd.Integers(tagExtraSamples, ifd.Short, straightAlpha))
	}
	if page == 0 {
		d = append(d, e.firstTags...)
	}
	if page == e.Pages-1 {
		next = 0
	}
	return d.Encode(at, next, e.offsetSize)
}
