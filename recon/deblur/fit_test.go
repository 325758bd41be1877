package deblur

import (
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

func TestFitMatchesDampedLeastSquares(t *testing.T) {
	const n, damp = 8 * 16, 0.3
	shape, psf := []int{8, 16}, PSF{[]int{2, 3}, []float64{0.4, 0.2, 0, 0.1, 0.1, 0.2}}
	piece := &tile{optics: newOptics(shape, psf), data: [][]float64{vec.Normal(n, 1)}, readings: [][]reading{make([]reading, n)}}
	piece.x, piece.blurred = piece.planes(), piece.planes()
	weights := make([]float64, n)
	for i := range n {
		if i%7 > 1 {
			piece.readings[0][i], weights[i] = known, 1
		}
	}
	for range 10 { // each call starts from the last one's gaps
		piece.fit(piece.planes(), damp*damp)
	}
	a := testutil.Must(operators.Convolution(shape, psf.Data, psf.Shape, operators.BoundaryPeriodic))
	want := testutil.Must(lsq.Solve(t.Context(), lsq.Problem{A: a, B: piece.data[0], Weights: weights, Damp: damp}, lsq.Settings{}))
	testutil.Close(t, "x", piece.x[0], want.X, 1e-6)
}
