//go:build !amd64

package stencil

// This name must exist everywhere, though only amd64 reaches it.
var subtractAVX2 = subtractGo
