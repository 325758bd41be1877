//go:build !amd64

package stencil

// This name must exist everywhere, though only amd64 reaches it.
func applyAVX2([]float64, []float32, []float64, *int, int) {}
