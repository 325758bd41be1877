package fits

import (
	"encoding/binary"
	"math"
	"strconv"

	"github.com/cauchy/cauchy/formats/internal/picture"
)

// unsignedZero is the BZERO by which FITS stores unsigned 16-bit samples.
const unsignedZero = 1 << 15

// An encoding is the meaning of an image's stored numbers.
type encoding struct {
	scale, zero float64
	fullScale   float64 // 0 unless the values are scaled to 0..1
	depth       int     // the bits that keep the values
	blank       int64
	hasBlank    bool
	isUint64    bool
}

func (h *header) encoding() *encoding {
	e := &encoding{scale: h.number("BSCALE", 1), zero: h.number("BZERO", 0), depth: 32}
	switch {
	case e.scale == 1 && (h.bitpix == 8 && e.zero == 0 || h.bitpix == 16 && e.zero == unsignedZero):
		e.fullScale, e.depth = math.Ldexp(1, h.bitpix)-1, h.bitpix
	case h.bitpix > 16 || h.bitpix == -64:
		e.depth = 64
	}
	e.isUint64 = h.bitpix == 64 && e.scale == 1 && e.zero == 1<<63
	blank, err := strconv.ParseInt(h.values["BLANK"], 10, 64)
	e.blank, e.hasBlank = blank, err == nil
	return e
}

func (e *encoding) ofFloat(v float64) float64 { return e.zero + e.scale*v }

func (e *encoding) ofInteger(n int64) float64 {
	switch {
	case e.hasBlank && n == e.blank:
		return math.NaN()
	case e.isUint64: // Adding floats would round small values away.
		return float64(uint64(n) ^ 1<<63)
	case e.fullScale > 0:
		return e.ofFloat(float64(n)) / e.fullScale
	}
	return e.ofFloat(float64(n))
}

// integer reads 1, 2, 4 or 8 bytes. Only a single byte has no sign.
func integer(b []byte) int64 {
	if len(b) == 1 {
		return int64(b[0])
	}
	return picture.Signed(picture.Word(b, binary.BigEndian), 8*len(b))
}

// float reads 4 or 8 bytes.
func float(b []byte) float64 { return picture.Float(picture.Word(b, binary.BigEndian), 8*len(b)) }
