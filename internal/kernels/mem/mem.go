// Package mem allocates the large arrays that kernels stream through.
package mem

import "unsafe"

const hugePage = 2 << 20

// Make is make([]T, n) for an array that is read again and again. A large one
// asks for huge pages, which spare the address translations that otherwise
// interrupt the hardware prefetcher every 4 KiB.
func Make[T float32 | float64 | int32 | int64 | uint16 | uint32](n int) []T {
	s := make([]T, n)
	if size := n * int(unsafe.Sizeof(T(0))); size >= 2*hugePage {
		start := unsafe.Pointer(unsafe.SliceData(s))
		skip := int(-uintptr(start) % hugePage)
		adviseHuge(unsafe.Slice((*byte)(start), size)[skip:][:(size-skip)&^(hugePage-1)])
	}
	return s
}

// MakeScattered is make([]float64, n) for an array that is reached out of order.
// Unless it is small, it takes up to 4 MiB more so as to lie wholly in huge pages.
func MakeScattered(n int) []float64 {
	const perPage = hugePage / 8
	if n < perPage/2 {
		return make([]float64, n)
	}
	s := Make[float64]((n+perPage-1)/perPage*perPage + perPage)
	return s[-uintptr(unsafe.Pointer(&s[0]))%hugePage/8:][:n]
}

// Planes returns count arrays of n zeros, which a loop can stream through side by side: each
// starts on a cache line of its own within a page, so that they do not compete for one set.
func Planes[T float32 | float64](count, n int) [][]T {
	const line, page, stagger = 64, 4096, 37 * 64 // Just over half a page, and an odd number of lines.
	size := int(unsafe.Sizeof(T(0)))
	stride := ((n*size+page-stagger-1)/page*page + stagger) / size
	all := Make[T](count*stride + line/size)
	all = all[int(-uintptr(unsafe.Pointer(&all[0]))%line)/size:]
	planes := make([][]T, count)
	for k := range planes {
		planes[k] = all[k*stride:][:n:n]
	}
	return planes
}
