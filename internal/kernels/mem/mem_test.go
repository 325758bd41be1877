package mem

import (
	"runtime"
	"slices"
	"testing"
	"unsafe"
)

func TestPlanesAreAlignedAndApart(t *testing.T) {
	for _, n := range []int{1, 15, 1024, 640 * 640} {
		planes, offsets := Planes[float32](20, n), map[uintptr]bool{}
		for k, plane := range planes {
			at := uintptr(unsafe.Pointer(&plane[0]))
			if len(plane) != n || cap(plane) != n || at%64 != 0 || offsets[at%4096] || slices.Max(plane) != 0 {
				t.Fatalf("plane %d of %d elements has %d, at %#x, up to %v", k, n, len(plane), at, slices.Max(plane))
			}
			offsets[at%4096], plane[0], plane[n-1] = true, 1, 1
		}
	}
}

// Advice drops pages, which must never be a living array's.
func TestMakeGivesZerosAndLeavesOtherArraysAlone(t *testing.T) {
	var kept [][]float64
	for round := range 8 {
		v := Make[float64](3*hugePage/8 + 1000*round)
		if slices.Max(v) != 0 {
			t.Fatalf("array %d is not zero", round)
		}
		for i := range v {
			v[i] = 1
		}
		if runtime.GC(); round%2 == 0 {
			kept = append(kept, v)
		}
	}
	for k, v := range kept {
		if slices.Min(v) != 1 {
			t.Errorf("array %d has lost its values", k)
		}
	}
}
