package mem

import "syscall"

// adviseHuge asks for huge pages behind b, which must be all zeros: small pages
// that the heap has used before are dropped. Both calls are only hints.
func adviseHuge(b []byte) {
	if syscall.Madvise(b, syscall.MADV_HUGEPAGE) == nil {
		_ = syscall.Madvise(b, syscall.MADV_DONTNEED)
	}
}
