package regularize_test

import (
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// Denoising has a closed form: each Fourier coefficient keeps its phase and loses Weight of its modulus.
func TestComplexL1ShrinksModuli(t *testing.T) {
	const n, root, weight = 36, 6, 0.7
	b, peer := vec.Normal(n, 1), fourier.NewFFT(n)
	spectrum := peer.Coefficients(nil, b)
	for k, z := range spectrum {
		spectrum[k] = cmplx.Rect(max(cmplx.Abs(z)-weight*root, 0)/n, cmplx.Phase(z))
	}
	penalty := regularize.L1{Weight: weight, L: testutil.Must(operators.Fourier(n)), Complex: true}
	result := testutil.Must(lsq.Solve(t.Context(),
		lsq.Problem{A: operators.Identity(n), B: b, Penalties: []lsq.Penalty{penalty}}, lsq.Settings{Tolerance: 1e-9}))
	testutil.Close(t, "x", result.X, peer.Sequence(nil, spectrum), 1e-6)

	term := testutil.Must(regularize.L1{Complex: true}.Term(4))
	testutil.Near(t, "|3+4i| + |5−12i|", term.Value([]float64{3, 5, 4, -12}), 18, 1e-15)
	_, err := regularize.L1{Complex: true}.Term(5)
	testutil.ErrorSays(t, err, "odd", "5")
}
