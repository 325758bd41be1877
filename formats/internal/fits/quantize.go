package fits

import (
	"math"
	"sync"
)

const (
	ditherLength = 10000
	// exactZero stands for 0 under SUBTRACTIVE_DITHER_2.
	exactZero = -2147483646
)

// ditherSequence is the Park-Miller sequence that the standard prescribes (appendix I).
var ditherSequence = sync.OnceValue(func() []float32 {
	const multiplier, modulus = 16807, 1<<31 - 1
	sequence, seed := make([]float32, ditherLength), int64(1)
	for i := range sequence {
		seed = seed * multiplier % modulus
		sequence[i] = float32(float64(seed) / modulus)
	}
	return sequence
})

// A quantizer restores floats from the integers that they were rounded to (FITS 4.0, §10.2).
type quantizer struct {
	table               *table
	scale, zero         float64 // unless each tile has its own
	dithered, keepsZero bool
	seed                int
	isFloat32           bool
}

// quantizer returns nil if the tiles hold the image's own numbers.
func (h *header) quantizer(t *table) *quantizer {
	if t.columns["ZSCALE"] == nil && !h.has("ZSCALE") || h.values["ZQUANTIZ"] == "NONE" {
		return nil
	}
	q := &quantizer{table: t, scale: h.number("ZSCALE", 1), zero: h.number("ZZERO", 0), seed: 1, isFloat32: h.bitpix == -32}
	switch h.values["ZQUANTIZ"] {
	case "", "NO_DITHER":
	case "SUBTRACTIVE_DITHER_1":
		q.dithered = true
	case "SUBTRACTIVE_DITHER_2":
		q.dithered, q.keepsZero = true, true
	default:
		h.fail("ZQUANTIZ")
	}
	if q.dithered && h.has("ZDITHER0") {
		q.seed = h.count("ZDITHER0", math.MaxInt32) % ditherLength
	}
	return q
}

func (q *quantizer) restore(values []float64, integers []int64, row int) {
	scale, zero := q.table.number("ZSCALE", row, q.scale), q.table.number("ZZERO", row, q.zero)
	sequence := ditherSequence()
	start, next := row+q.seed-2+ditherLength, ditherLength
	for i, n := range integers {
		level := float64(n)
		if q.dithered {
			if next == ditherLength {
				start++
				next = int(sequence[start%ditherLength] * 500)
			}
			level = level - float64(sequence[next]) + 0.5
			next++
		}
		v := float64(level*scale) + zero // Not fused, so that every processor agrees.
		switch {
		case q.keepsZero && n == exactZero:
			v = 0
		case q.isFloat32:
			v = float64(float32(v))
		}
		values[i] = v
	}
}
