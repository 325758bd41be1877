package nonlinear

import (
	"encoding/binary"
	"hash/fnv"
	"math"
)

// visited holds a hash of each point at which the model was called. Bounds and
// rounding can turn different steps into one point. A checkpoint stores the
// hashes, so they are the same in every process and fit a float64.
type visited struct {
	hashes []float64
	known  map[float64]bool // An index of them, which add brings up to date.
}

// add records x, and reports whether it is new.
func (v *visited) add(x []float64) bool {
	h, word := fnv.New64a(), make([]byte, 8)
	for _, value := range x {
		binary.LittleEndian.PutUint64(word, math.Float64bits(value+0)) // −0 + 0 is 0.
		h.Write(word)
	}
	hash := float64(h.Sum64() % (1<<53 - 1))
	if v.known == nil {
		v.known = map[float64]bool{}
	}
	for _, earlier := range v.hashes[len(v.known):] {
		v.known[earlier] = true
	}
	if v.known[hash] {
		return false
	}
	v.hashes = append(v.hashes, hash)
	return true
}
