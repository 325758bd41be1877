// Package codec unpacks one tile of a compressed FITS image (FITS 4.0, §10.4). The
// length of the destination is the number of pixels.
package codec

import (
	"errors"
	"math/bits"
)

// ErrCorrupt is wrapped by the errors about bytes that no compressor writes.
var ErrCorrupt = errors.New("the compressed data are corrupt")

// A bitReader reads the most significant bit first. Past the end it reads zeros.
type bitReader struct {
	data    []byte
	word    uint64 // the next bits, from the top
	count   int
	overrun bool
}

func (r *bitReader) fill() {
	for ; r.count <= 56 && len(r.data) > 0; r.count, r.data = r.count+8, r.data[1:] {
		r.word |= uint64(r.data[0]) << (56 - r.count)
	}
}

// peek returns the next n ≤ 32 bits.
func (r *bitReader) peek(n int) uint64 {
	if r.count < n {
		r.fill()
	}
	return r.word >> (64 - n)
}

func (r *bitReader) read(n int) uint64 {
	v := r.peek(n)
	if r.count < n {
		r.overrun, r.count = true, n
	}
	r.word, r.count = r.word<<n, r.count-n
	return v
}

// unary counts the zeros before the next 1.
func (r *bitReader) unary() uint64 {
	zeros := 0
	for r.word == 0 {
		zeros, r.count = zeros+r.count, 0
		if r.fill(); r.count == 0 {
			r.overrun = true
			return 0
		}
	}
	n := bits.LeadingZeros64(r.word)
	r.word, r.count = r.word<<(n+1), r.count-n-1
	return uint64(zeros + n)
}

// align skips to the start of a byte.
func (r *bitReader) align() { r.read(r.count % 8) }

func (r *bitReader) err() error {
	if r.overrun {
		return ErrCorrupt
	}
	return nil
}
