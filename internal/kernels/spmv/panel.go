package spmv

import (
	"unsafe"

	"github.com/cauchy/cauchy/internal/kernels/mem"
)

type (
	gap   interface{ uint16 | uint32 }
	value interface{ float32 | float64 }
)

// A layout stores the entries of one panel. Rows count from the panel's first,
// and the model vectors start at its first column.
type layout interface {
	// forward overwrites out with the panel times x.
	forward(out, x []float64)
	// adjoint adds the panel's transpose times y to v.
	adjoint(v, y []float64)
	// each visits the entries that are not zero, a row's from left to right.
	each(visit Visitor)
	name() string
}

// A panel is a run of rows.
type panel struct {
	layout
	first, end int // Its rows.
	lo, hi     int // Its columns lie in lo..hi-1.
	spill      int // Where column lo is in the part's own buffer, or -1 to write straight to the result.
}

// An arena lays a part's panels end to end, so that the part is one stream and
// a kernel knows where to prefetch the next panel from.
type arena struct {
	free      []float64
	remaining int // About this many bytes, or more, are still to be asked for.
	bytes     int // Allocated so far.
}

const (
	arenaChunk = 1 << 30
	// So few bytes stay in cache: they need no prefetching, and get no spare room.
	cachedBytes = 256 << 10
)

func alloc[T gap | value](a *arena, n int) []T {
	words := (n*int(unsafe.Sizeof(T(0))) + 7) / 8
	if words > len(a.free) {
		chunk := words
		if a.remaining > cachedBytes {
			chunk = max(words, min(a.remaining, arenaChunk)/8)
		}
		a.free = mem.Make[float64](chunk)
		a.bytes += 8 * len(a.free)
	}
	s := unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(a.free[:words:words]))), n)
	a.free = a.free[words:]
	return s
}

// align skips to the start of a cache line, so that no vector straddles two.
func (a *arena) align() {
	skip := -uintptr(unsafe.Pointer(unsafe.SliceData(a.free))) % 64 / 8
	a.free = a.free[min(int(skip), len(a.free)):]
}

func sizeOf[T gap | value]() int { return int(unsafe.Sizeof(T(0))) }
