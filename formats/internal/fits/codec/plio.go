package codec

import "encoding/binary"

// The instructions of a line list, whose state is a "high" value.
const (
	zeroRun = iota
	setHigh
	raiseHigh
	lowerHigh
	highRun
	zerosThenHigh
	raiseAndStore
	lowerAndStore
)

// PLIO decodes IRAF's run-length code for masks.
func PLIO(dst []int64, packed []byte) error {
	words := len(packed) / 2
	word := func(i int) int { return int(int16(binary.BigEndian.Uint16(packed[2*i:]))) }
	var first, end int
	switch {
	case words >= 3 && word(2) > 0: // the old, short header
		first, end = 3, word(2)
	case words >= 5:
		first, end = word(1), word(4)<<15+word(3)
	}
	if first < 3 || end < first || end > words {
		return ErrCorrupt
	}
	clear(dst)
	high := int64(1)
	for i := first; i < end; i++ {
		instruction, operand := word(i)>>12, word(i)&0xfff
		zeros, highs := 0, 0
		switch instruction {
		case zeroRun:
			zeros = operand
		case highRun:
			highs = operand
		case zerosThenHigh:
			zeros, highs = operand-1, 1
		case setHigh:
			if i++; i == end {
				return ErrCorrupt
			}
			high = int64(word(i)<<12 + operand)
		case raiseHigh:
			high += int64(operand)
		case lowerHigh:
			high -= int64(operand)
		case raiseAndStore:
			high, highs = high+int64(operand), 1
		case lowerAndStore:
			high, highs = high-int64(operand), 1
		default:
			return ErrCorrupt
		}
		if zeros < 0 || zeros+highs > len(dst) {
			return ErrCorrupt
		}
		for k := range highs {
			dst[zeros+k] = high
		}
		dst = dst[zeros+highs:]
	}
	return nil
}
