//go:build !amd64

package vec

// These names must exist everywhere, though only amd64 reaches them.
var (
	dotAVX2             = dotGo
	weightedSquaresAVX2 = weightedSquaresGo
	combineAVX2         = combineGo
	mulAVX2             = mulGo
	clampAVX2           = clampGo
	lsqrUpdateAVX2      = lsqrUpdateGo
)
