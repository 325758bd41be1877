package ifd

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/picture"
)

// Tags of the resolution, and the values of its unit.
const (
	TagXResolution    = 282
	TagYResolution    = 283
	TagResolutionUnit = 296

	NoUnit      = 1
	Inches      = 2
	Centimetres = 3
)

const (
	tagWidth           = 256
	tagHeight          = 257
	tagMake            = 271
	tagModel           = 272
	tagOrientation     = 274
	tagSoftware        = 305
	tagDateTime        = 306
	tagArtist          = 315
	tagThumbnail       = 513
	tagThumbnailLength = 514
	tagCopyright       = 33432
	tagMakerNote       = 37500
	tagPixelsAcross    = 40962
	tagPixelsDown      = 40963
)

// Prefix comes before an EXIF record in a JPEG file, and in some PNG files.
const Prefix = "Exif\x00\x00"

const headerSize = 8

func open(record []byte) (r *Reader, first uint64) {
	r = &Reader{File: io.NewSectionReader(bytes.NewReader(record), 0, int64(len(record))), Order: binary.BigEndian, OffsetSize: 4}
	if len(record) < headerSize {
		return r, headerSize
	}
	if record[0] == 'I' {
		r.Order = binary.LittleEndian
	}
	return r, uint64(r.Order.Uint32(record[4:]))
}

// Parse returns the main directory of an EXIF record.
func Parse(record []byte) Directory {
	r, first := open(record)
	return r.Read(first)
}

// Record returns d as an EXIF record, or nil if it is empty.
func (d Directory) Record() []byte {
	if len(d) == 0 {
		return nil
	}
	return append([]byte{'M', 'M', 0, 42, 0, 0, 0, headerSize}, d.Encode(headerSize, 0, 4)...)
}

// Orientation says how the pixels are stored.
func (d Directory) Orientation() picture.Orientation {
	return picture.Orientation(min(d.Find(tagOrientation).Number(), 1<<16))
}

// Resolution returns the pixels per unit, across and down.
func (d Directory) Resolution() [2]float64 {
	return [2]float64{d.Find(TagXResolution).Number(), d.Find(TagYResolution).Number()}
}

// DPI returns the resolution, or zeros if it has no unit.
func (d Directory) DPI() [2]float64 {
	switch r := d.Resolution(); d.Find(TagResolutionUnit).Number() {
	case 0, Inches:
		return r
	case Centimetres:
		return [2]float64{r[0] * 2.54, r[1] * 2.54}
	}
	return [2]float64{}
}

// Provenance returns the entries that tell how and by whom a picture was taken,
// and not how it is stored.
func (d Directory) Provenance() Directory {
	const tagDescription, tagRating, firstWindowsTag, lastWindowsTag = 270, 18246, 40091, 40095
	return slices.DeleteFunc(slices.Clone(d), func(e Entry) bool {
		return (e.Tag < firstWindowsTag || e.Tag > lastWindowsTag) &&
			!slices.Contains([]uint16{tagDescription, tagMake, tagModel, tagSoftware, tagDateTime, tagArtist, tagRating, tagCopyright, tagEXIF, tagGPS}, e.Tag)
	})
}

// Refresh returns an EXIF record for new, upright pixels: with their size and no
// thumbnail. It is nil if nothing can be read. Nothing in the record moves, since
// makers' notes hold offsets that only their makers know of.
func Refresh(record []byte, width, height int) []byte {
	r, first := open(record)
	d, linkAt := r.read(first, 0)
	if d == nil {
		return nil
	}
	fresh := slices.Clone(record)
	set := func(e Entry, v int) {
		switch e.Type {
		case Short:
			r.Order.PutUint16(fresh[e.at:], uint16(v))
		case Long:
			r.Order.PutUint32(fresh[e.at:], uint32(v))
		}
	}
	set(d.Find(tagOrientation), int(picture.Upright))
	set(d.Find(tagWidth), width)
	set(d.Find(tagHeight), height)
	set(d.Find(tagEXIF).sub.Find(tagPixelsAcross), width)
	set(d.Find(tagEXIF).sub.Find(tagPixelsDown), height)
	if x, y := d.Find(TagXResolution), d.Find(TagYResolution); d.Orientation().Transposes() && x.Type == Rational && y.Type == Rational {
		copy(fresh[x.at:][:8], record[y.at:])
		copy(fresh[y.at:][:8], record[x.at:])
	}
	link := r.bytes(linkAt, 1, 4)
	if linkAt == 0 || link == nil || r.Order.Uint32(link) == 0 {
		return fresh
	}
	clear(fresh[linkAt:][:4])
	thumbnail := r.Read(uint64(r.Order.Uint32(link)))
	start, length := thumbnail.Find(tagThumbnail).Number(), thumbnail.Find(tagThumbnailLength).Number()
	if start+length > float64(len(fresh)) || !bytes.HasPrefix(fresh[int(start):], []byte("\xff\xd8")) {
		return fresh
	}
	if int(start+length) == len(fresh) {
		return fresh[:int(start)]
	}
	clear(fresh[int(start):int(start+length)])
	return fresh
}

// Fit returns a record of at most limit bytes, without the maker's note if need
// be, or nil.
func Fit(record []byte, limit int) []byte {
	if len(record) > limit {
		d := Parse(record).Provenance()
		for i := range d {
			d[i].sub = slices.DeleteFunc(d[i].sub, func(e Entry) bool { return e.Tag == tagMakerNote })
		}
		record = d.Record()
	}
	if len(record) > limit {
		return nil
	}
	return record
}
