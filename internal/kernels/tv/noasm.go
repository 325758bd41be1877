//go:build !amd64

package tv

// These names must exist everywhere, though only amd64 reaches them.
var (
	differenceAVX2 = differenceGo
	shrinkAVX2     = shrinkGo
	gatherAVX2     = gatherGo
	dataAVX2       = dataGo
	ascendAVX2     = ascendGo
	limitAVX2      = limitGo
	divergeAVX2    = divergeGo
	settleAVX2     = settleGo
	boundAVX2      = func(v, x []float64, keep, lower, upper, scale, relaxation float64) float64 {
		return boundGo(v, x, Box{keep, lower, upper}, scale, relaxation)
	}
)
