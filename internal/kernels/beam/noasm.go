//go:build !amd64

package beam

// This name must exist everywhere, though only amd64 reaches it.
var walkAVX2 = walkGo
