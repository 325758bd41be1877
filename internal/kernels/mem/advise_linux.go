package mem

import (
	"slices"
	"sync"
	"syscall"
	"unsafe"
)

// advised holds the addresses of the huge pages that have been asked for. The advice outlasts
// their use, and asking again would make the system clear them again.
var advised = struct {
	sync.Mutex
	pages map[uintptr]bool
}{pages: map[uintptr]bool{}}

// adviseHuge asks for huge pages behind b, which must be whole ones of zeros: small pages
// that the heap has used before are dropped. Both calls are only hints.
func adviseHuge(b []byte) {
	advised.Lock()
	defer advised.Unlock()
	for page := range slices.Chunk(b, hugePage) {
		if at := uintptr(unsafe.Pointer(&page[0])); !advised.pages[at] {
			if advised.pages[at] = true; syscall.Madvise(page, syscall.MADV_HUGEPAGE) == nil {
				_ = syscall.Madvise(page, syscall.MADV_DONTNEED)
			}
		}
	}
}
