package codec

import (
	"fmt"
	"slices"
)

// Rice decodes the differences between neighbours, which come in blocks that each
// say how many low bits are stored as they are (Rice, Yeh and Miller 1993).
func Rice(dst []int64, packed []byte, blockSize, bytePix int) error {
	var codeBits, rawCode int
	switch bytePix {
	case 1:
		codeBits, rawCode = 3, 7
	case 2:
		codeBits, rawCode = 4, 15
	case 4:
		codeBits, rawCode = 5, 26
	}
	if codeBits == 0 || blockSize < 1 {
		return fmt.Errorf("there is no Rice code with BYTEPIX %d and BLOCKSIZE %d", bytePix, blockSize)
	}
	r, width := bitReader{data: packed}, 8*bytePix
	pixel := r.read(width)
	for block := range slices.Chunk(dst, blockSize) {
		code := int(r.read(codeBits))
		if code > rawCode || r.overrun {
			return ErrCorrupt
		}
		for i := range block {
			var zigzag uint64
			if code == rawCode {
				zigzag = r.read(width)
			} else if code > 0 {
				zigzag = r.unary() << (code - 1)
				zigzag |= r.read(code - 1)
			}
			pixel += zigzag>>1 ^ -(zigzag & 1)
			if bytePix == 1 {
				block[i] = int64(uint8(pixel))
			} else {
				block[i] = int64(pixel<<(64-width)) >> (64 - width)
			}
		}
	}
	return r.err()
}
