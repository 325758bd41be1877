package segy

import "math"

// A coding is one of SEG-Y's sample formats.
type coding struct {
	bytes  int
	decode func(word uint64) float64
	encode func(v float64) uint64
}

const (
	ibmFormat     = 1
	float32Format = 5
	float64Format = 6
)

var codings = map[int]coding{
	ibmFormat: {4, fromIBM, toIBM},
	float32Format: {4,
		func(w uint64) float64 { return float64(math.Float32frombits(uint32(w))) },
		func(v float64) uint64 { return uint64(math.Float32bits(float32(v))) }},
	float64Format: {8, math.Float64frombits, math.Float64bits},

	2: signed(4), 3: signed(2), 7: signed(3), 8: signed(1), 9: signed(8),
	10: unsigned(4), 11: unsigned(2), 12: unsigned(8), 15: unsigned(3), 16: unsigned(1),
}

func signed(bytes int) coding {
	spare := 64 - 8*bytes
	return coding{bytes,
		func(w uint64) float64 { return float64(int64(w<<spare) >> spare) },
		func(v float64) uint64 { return uint64(int64(v)) }}
}

func unsigned(bytes int) coding {
	spare := 64 - 8*bytes
	return coding{bytes,
		func(w uint64) float64 { return float64(w << spare >> spare) },
		func(v float64) uint64 { return uint64(v) }}
}

// An IBM float is a sign, a power of 16 in excess 64, and a 24-bit fraction.
func fromIBM(w uint64) float64 {
	v := math.Ldexp(float64(w&0xffffff), 4*(int(w>>24&0x7f)-64)-24)
	if w>>31&1 != 0 {
		return -v
	}
	return v
}

func toIBM(v float64) uint64 {
	_, bits := math.Frexp(v)
	power := max((bits+3)>>2, -64)
	fraction := uint64(math.Round(math.Ldexp(math.Abs(v), 24-4*power)))
	if fraction == 0 {
		return 0
	}
	if fraction == 1<<24 { // Rounding carried into the next digit.
		fraction, power = 1<<20, power+1
	}
	return math.Float64bits(v)>>63<<31 | uint64(power+64)&0x7f<<24 | fraction
}

// formatFor keeps the old format if it holds the data: exactly if it is an
// integer, to rounding otherwise. Failing that it takes an IEEE one.
func formatFor(old int, data []float64) int {
	for _, format := range []int{old, float32Format} {
		c, fits := codings[format]
		slack := 0.0
		if format == ibmFormat || format == float32Format {
			slack = 1e-6
		}
		for i := 0; i < len(data) && fits; i++ {
			v, back := data[i], c.decode(c.encode(data[i]))
			fits = back == v || math.Abs(back-v) <= slack*(math.Abs(v)+1e-30) && !math.IsInf(v, 0) || math.IsNaN(v) && math.IsNaN(back)
		}
		if fits {
			return format
		}
	}
	return float64Format
}

func (c coding) read(dst []float64, from []byte, little bool) {
	for i := range dst {
		var word uint64
		for k, b := range from[i*c.bytes:][:c.bytes] {
			if little {
				word |= uint64(b) << (8 * k)
			} else {
				word = word<<8 | uint64(b)
			}
		}
		dst[i] = c.decode(word)
	}
}

func (c coding) write(to []byte, values []float64, little bool) {
	for i, v := range values {
		word, sample := c.encode(v), to[i*c.bytes:][:c.bytes]
		for k := range sample {
			if !little {
				k = c.bytes - 1 - k
			}
			sample[k], word = byte(word), word>>8
		}
	}
}
