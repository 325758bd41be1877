//go:build !amd64

package beam

// This name must exist everywhere, though only amd64 reaches it.
var resampleAVX2 = resampleGo
