package source

import (
	"errors"
	"fmt"
	"math"
)

// ErrLimit marks a refusal that larger Limits would lift.
var ErrLimit = errors.New("over the limit")

// freeExpansion is what a file of any size may unpack to: small files of zeros
// compress as well as bombs do, and do no harm.
const freeExpansion = 32 << 20

// freePixels is how many pixels a picture of any size may have: those of a
// full-frame camera. A mask compresses as well as a bomb does, so that only their
// sizes tell them apart.
const freePixels = 64e6

// Limits is the twin of formats.Limits, with the defaults filled in. Its checks
// take sizes as floats, so that products of header fields cannot overflow.
type Limits struct {
	MaxBytes     int64
	MaxExpansion int
}

// CheckMemory refuses a result that would take too many bytes.
func (l Limits) CheckMemory(bytes float64) error {
	if limit := float64(min(l.MaxBytes, math.MaxInt)); bytes > limit {
		return fmt.Errorf("needs %s of memory, %w of %s (MaxBytes)", byteCount(bytes), ErrLimit, byteCount(limit))
	}
	return nil
}

func (l Limits) allowance(packed float64) float64 {
	return max(freeExpansion, packed*float64(l.MaxExpansion))
}

func (l Limits) checkExpansion(packed, unpacked float64) error {
	if unpacked > l.allowance(packed) {
		return fmt.Errorf("%s would expand to %s or more, %w of %d times (MaxExpansion)",
			byteCount(packed), byteCount(unpacked), ErrLimit, l.MaxExpansion)
	}
	return nil
}

func byteCount(n float64) string {
	for _, unit := range []string{"bytes", "KiB", "MiB", "GiB"} {
		if n < 1<<10 {
			return fmt.Sprintf("%.4g %s", n, unit)
		}
		n /= 1 << 10
	}
	return fmt.Sprintf("%.4g TiB", n)
}
