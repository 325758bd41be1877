//go:build !amd64

package syrk

// This name must exist everywhere, though only amd64 reaches it.
var tileAVX2 = tileGo
