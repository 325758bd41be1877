//go:build unix

package packed

import (
	"os"

	"golang.org/x/sys/unix"
)

// A Window shows one block at a time, so a pass over any file takes a block's
// worth of memory and of address space.
type Window struct{ mapping []byte }

// Show returns a block's bytes, which last until the next Show or Close.
func (w *Window) Show(file *os.File, b Block) (data []byte, err error) {
	w.Close()
	skip := int(b.Offset % hugePage)
	length := (skip + b.Bytes() + hugePage - 1) / hugePage * hugePage
	if w.mapping, err = unix.Mmap(int(file.Fd()), b.Offset-int64(skip), length, unix.PROT_READ, unix.MAP_SHARED); err != nil {
		return nil, err
	}
	// Hints that make one large read of the disk out of many small ones.
	_ = unix.Madvise(w.mapping, unix.MADV_SEQUENTIAL)
	_ = unix.Madvise(w.mapping, readAhead)
	return w.mapping[skip:][:b.Bytes()], nil
}

// Close lets go of the block.
func (w *Window) Close() {
	if w.mapping != nil {
		_ = unix.Munmap(w.mapping) // It fails only for what Mmap did not return.
		w.mapping = nil
	}
}
