package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A dtype converts stored elements to float64.
type dtype struct {
	size      int
	bigEndian bool
	convert   func(littleEndian []byte) float64
}

var little = binary.LittleEndian

var dtypes = map[string]dtype{
	"b1":  {size: 1, convert: func(b []byte) float64 { return float64(min(b[0], 1)) }},
	"u1":  {size: 1, convert: func(b []byte) float64 { return float64(b[0]) }},
	"u2":  {size: 2, convert: func(b []byte) float64 { return float64(little.Uint16(b)) }},
	"u4":  {size: 4, convert: func(b []byte) float64 { return float64(little.Uint32(b)) }},
	"u8":  {size: 8, convert: func(b []byte) float64 { return float64(little.Uint64(b)) }},
	"i1":  {size: 1, convert: func(b []byte) float64 { return float64(int8(b[0])) }},
	"i2":  {size: 2, convert: func(b []byte) float64 { return float64(int16(little.Uint16(b))) }},
	"i4":  {size: 4, convert: func(b []byte) float64 { return float64(int32(little.Uint32(b))) }},
	"i8":  {size: 8, convert: func(b []byte) float64 { return float64(int64(little.Uint64(b))) }},
	"f2":  {size: 2, convert: fromHalf},
	"f4":  {size: 4, convert: func(b []byte) float64 { return float64(math.Float32frombits(little.Uint32(b))) }},
	"f8":  {size: 8, convert: func(b []byte) float64 { return math.Float64frombits(little.Uint64(b)) }},
	"f12": {size: 12, convert: fromExtended},
	"f16": {size: 16, convert: fromExtended},
}

func parseDtype(descr string) (dtype, error) {
	code := strings.TrimLeft(descr, "<>|=")
	t, known := dtypes[code]
	switch {
	case known:
		t.bigEndian = descr[0] == '>'
		return t, nil
	case strings.HasPrefix(code, "c"):
		return t, errors.New("the array is complex; save its real and imaginary parts separately")
	case strings.HasPrefix(code, "O"):
		return t, errors.New("the array holds pickled Python objects; save numbers with astype(float), or a sparse matrix with scipy.sparse.save_npz")
	}
	return t, fmt.Errorf("the type %.20q is not a real number; save the array with astype(float)", descr)
}

// decode fills dst from raw, which it may reorder.
func (t dtype) decode(dst []float64, raw []byte) error {
	for i := range dst {
		element := raw[i*t.size : (i+1)*t.size]
		if t.bigEndian {
			slices.Reverse(element)
		}
		if t.size > 8 && !isExtended(element) {
			return errors.New("these long doubles are not in the x86 layout; save the array with astype(float)")
		}
		dst[i] = t.convert(element)
	}
	return nil
}

func fromHalf(b []byte) float64 {
	bits := little.Uint16(b)
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	var v float64
	switch {
	case exponent == 0:
		v = math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		v = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		v = math.Inf(1)
	default:
		v = math.NaN()
	}
	return math.Copysign(v, float64(int16(bits)))
}

// isExtended tells the x86 80-bit number from the IEEE quadruple, which has the
// same type string: only the first stores its leading one. Round quadruples look
// like an x86 zero but for the padding, where their exponent lies.
func isExtended(b []byte) bool {
	if little.Uint16(b[8:])&0x7fff != 0 {
		return b[7]&0x80 != 0
	}
	exponent := int(little.Uint16(b[len(b)-2:]) & 0x7fff)
	return b[7]&0x80 == 0 && (exponent < 16383-1074 || exponent > 16383+1023)
}

func fromExtended(b []byte) float64 {
	mantissa, top := little.Uint64(b), little.Uint16(b[8:])
	if top&0x7fff == 0x7fff && mantissa<<1 != 0 {
		return math.NaN()
	}
	return math.Copysign(math.Ldexp(float64(mantissa), int(top&0x7fff)-16383-63), float64(int16(top)))
}
