package nonlinear

import (
	"hash/maphash"
)

// visited holds a hash of each point at which the model was called. Bounds and
// rounding can turn different steps into one point.
type visited map[uint64]bool

var hashSeed = maphash.MakeSeed()

// add records x, and reports whether it is new.
func (v visited) add(x []float64) bool {
	var h maphash.Hash
	h.SetSeed(hashSeed)
	for _, value := range x {
		maphash.WriteComparable(&h, value)
	}
	known := v[h.Sum64()]
	v[h.Sum64()] = true
	return !known
}
