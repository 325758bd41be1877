//go:build !amd64

package conv

// These names must exist everywhere, though only amd64 reaches them.
var (
	sumTapsAVX2  = sumTapsGo
	copyRowsAVX2 func(dst, src *float64, rows, n, dstPitch, srcPitch int)
)
