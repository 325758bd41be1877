//go:build !amd64

package tv

// These names must exist everywhere, though only amd64 reaches them.
var (
	differenceAVX2 = differenceGo
	shrinkAVX2     = shrinkGo
	gatherAVX2     = gatherGo
	dataAVX2       = dataGo
	boundAVX2      = boundGo
)
