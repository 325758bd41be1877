// Package ifd reads and writes the directories of tags that TIFF and EXIF share.
// It is for metadata, so like a viewer it passes over whatever is damaged.
package ifd

import (
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/picture"
)

// The types of values.
const (
	Byte      = 1
	ASCII     = 2
	Short     = 3
	Long      = 4
	Rational  = 5
	Undefined = 7
	Long8     = 16

	signedRational = 10
)

// sizes has the bytes in a value of each type, and 0 for unknown ones.
var sizes = map[uint16]int{Byte: 1, ASCII: 1, Short: 2, Long: 4, Rational: 8, 6: 1, Undefined: 1, 8: 2, 9: 4, signedRational: 8, 11: 4, 12: 8, 13: 4, Long8: 8, 17: 8, 18: 8}

// The tags that point to further directories.
const (
	tagEXIF    = 34665
	tagGPS     = 34853
	tagInterop = 40965
)

// Larger values, such as an editor's layers, are passed over.
const (
	maxText   = 256 << 20
	maxBinary = 16 << 20
)

// An Entry is a tag and its values.
type Entry struct {
	Tag, Type uint16
	Value     []byte // big-endian
	sub       Directory
	at        uint64 // where Value was read
}

// A Directory is a list of entries.
type Directory []Entry

// A Reader reads directories.
type Reader struct {
	File       *io.SectionReader
	Order      binary.ByteOrder
	OffsetSize int
	spent      uint64 // bounds the cost of values that overlap
}

func countSize(offsetSize int) int {
	if offsetSize == 8 {
		return 8
	}
	return 2
}

func (r *Reader) bytes(at, count uint64, size int) []byte {
	length := uint64(r.File.Size())
	if at > length || count > (length-at)/uint64(size) || r.spent > 4*length {
		return nil
	}
	r.spent += count * uint64(size)
	b := make([]byte, count*uint64(size))
	if _, err := r.File.ReadAt(b, int64(at)); err != nil {
		return nil
	}
	return b
}

// Read returns the directory at an offset, with the EXIF and GPS ones below it.
func (r *Reader) Read(at uint64) Directory {
	d, _ := r.read(at, 0)
	return d
}

// read also returns where the offset of the next directory lies.
func (r *Reader) read(at uint64, level int) (d Directory, linkAt uint64) {
	head := r.bytes(at, 1, countSize(r.OffsetSize))
	if head == nil {
		return nil, 0
	}
	entrySize := uint64(4 + 2*r.OffsetSize)
	at += uint64(len(head))
	for range min(picture.Word(head, r.Order), math.MaxUint16) {
		raw := r.bytes(at, entrySize, 1)
		if raw == nil {
			return d, 0
		}
		at += entrySize
		e := Entry{Tag: r.Order.Uint16(raw), Type: r.Order.Uint16(raw[2:]), at: at - uint64(r.OffsetSize)}
		size, count := sizes[e.Type], picture.Word(raw[4:][:r.OffsetSize], r.Order)
		if size == 0 || count > maxText || e.Type != ASCII && count*uint64(size) > maxBinary {
			continue
		}
		if count > uint64(r.OffsetSize/size) {
			e.at = picture.Word(raw[4+r.OffsetSize:], r.Order)
		}
		if e.Value = r.bytes(e.at, count, size); len(e.Value) == 0 {
			continue
		}
		if r.Order == binary.LittleEndian {
			e.swapBytes()
		}
		if e.Tag == tagEXIF || e.Tag == tagGPS || e.Tag == tagInterop {
			if level < 2 {
				e.sub, _ = r.read(e.whole(), level+1)
			}
			if e.sub == nil {
				continue
			}
		}
		d = append(d, e)
	}
	return d, at
}

func (e Entry) swapBytes() {
	size := sizes[e.Type]
	if e.Type == Rational || e.Type == signedRational {
		size = 4
	}
	for word := range slices.Chunk(e.Value, size) {
		slices.Reverse(word)
	}
}

// Find returns the first entry with a tag, or an empty one.
func (d Directory) Find(tag uint16) Entry {
	if i := slices.IndexFunc(d, func(e Entry) bool { return e.Tag == tag }); i >= 0 {
		return d[i]
	}
	return Entry{}
}

func (e Entry) whole() uint64 {
	if len(e.Value) == 0 {
		return 0
	}
	return picture.Word(e.Value[:sizes[e.Type]], binary.BigEndian)
}

// Number returns the first value if it is unsigned or a ratio, and otherwise 0.
func (e Entry) Number() float64 {
	switch e.Type {
	case Byte, Short, Long, Long8:
		return float64(e.whole())
	case Rational:
		return picture.Positive(float64(e.whole()>>32) / float64(e.whole()&math.MaxUint32))
	}
	return 0
}

// Integers returns an entry of unsigned values.
func Integers(tag, fieldType uint16, values ...uint64) Entry {
	e := Entry{Tag: tag, Type: fieldType}
	for _, v := range values {
		e.Value = appendWord(e.Value, v, sizes[fieldType])
	}
	return e
}

// Ratio returns an entry with a positive v, as the last convergent of its
// continued fraction that 32 bits hold.
func Ratio(tag uint16, v float64) Entry {
	v = min(max(v, 2.0/math.MaxUint32), math.MaxUint32)
	p, q, lastP, lastQ := math.Floor(v), 1.0, 1.0, 0.0
	for rest := v; math.Abs(p/q-v) > 1e-12*v; {
		rest = 1 / (rest - math.Floor(rest))
		nextP, nextQ := math.Floor(rest)*p+lastP, math.Floor(rest)*q+lastQ
		if !(max(nextP, nextQ) <= math.MaxUint32) {
			break
		}
		p, q, lastP, lastQ = nextP, nextQ, p, q
	}
	return Integers(tag, Rational, uint64(p)<<32|uint64(q))
}

// OffsetType returns the type of an offset of 4 or 8 bytes.
func OffsetType(offsetSize int) uint16 {
	if offsetSize == 8 {
		return Long8
	}
	return Long
}

// Encode returns the big-endian directory and its values, for the offset at. Its
// length is even and depends on neither at nor next.
func (d Directory) Encode(at, next uint64, offsetSize int) []byte {
	b := appendWord(nil, uint64(len(d)), countSize(offsetSize))
	spillAt := at + uint64(len(b)+len(d)*(4+2*offsetSize)+offsetSize)
	var spill []byte
	for _, e := range slices.SortedStableFunc(slices.Values(d), func(a, b Entry) int { return cmp.Compare(a.Tag, b.Tag) }) {
		if sub := e.sub; sub != nil {
			e = Integers(e.Tag, OffsetType(offsetSize), spillAt+uint64(len(spill)))
			spill = append(spill, sub.Encode(e.whole(), 0, offsetSize)...)
		}
		b = appendWord(appendWord(b, uint64(e.Tag), 2), uint64(e.Type), 2)
		b = appendWord(b, uint64(len(e.Value)/sizes[e.Type]), offsetSize)
		if len(e.Value) > offsetSize {
			b = appendWord(b, spillAt+uint64(len(spill)), offsetSize)
			spill = append(append(spill, e.Value...), make([]byte, len(e.Value)%2)...)
		} else {
			b = append(append(b, e.Value...), make([]byte, offsetSize-len(e.Value))...)
		}
	}
	return append(appendWord(b, next, offsetSize), spill...)
}

func appendWord(b []byte, v uint64, size int) []byte {
	return append(b, binary.BigEndian.AppendUint64(nil, v)[8-size:]...)
}
