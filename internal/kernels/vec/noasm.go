//go:build !amd64

package vec

// These names must exist everywhere, though only amd64 reaches them.
var (
	dotAVX2             = dotGo
	weightedSquaresAVX2 = weightedSquaresGo
	mulAVX2             = mulGo
	clampAVX2           = clampGo
	lsqrUpdateAVX2      = lsqrUpdateGo
)

// A call through a variable would move its callers' buffers to the heap.
func combineAVX2(dst []float64, a float64, x []float64, b float64, y []float64) (squares float64) {
	return combineGo(dst, a, x, b, y)
}
