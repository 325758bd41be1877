//go:build !unix

package packed

import "os"

// A Window shows one block at a time, by reading it.
type Window struct{ buffer []float64 }

// Show returns a block's bytes, which last until the next Show.
func (w *Window) Show(file *os.File, b Block) ([]byte, error) { return b.readInto(&w.buffer, file) }

// Close has nothing to let go of.
func (w *Window) Close() {}
