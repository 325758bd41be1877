package regularize

import (
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

func TestEvidenceRecoversAField(t *testing.T) {
	const lines, n = 48, 256
	shape := []int{lines, n}
	for _, unit := range []float64{1, 1e-12} {
		// A draw from the prior, in its eigenvectors.
		stiffness, sigma := []float64{20, 2}, 0.05*unit
		c, x, b := vec.Normal(lines*n, 1), make([]float64, lines*n), make([]float64, lines*n)
		roughness := func(k, n int) float64 { return 2 - 2*math.Cos(math.Pi*float64(k)/float64(n)) }
		for i := range c {
			c[i] /= math.Sqrt(stiffness[0]*roughness(i/n, lines) + stiffness[1]*(roughness(i%n, n)+roughness(1, n)))
		}
		testutil.OK(t, testutil.Must(operators.DCT(shape...)).Adjoint(x, c))
		blur := testutil.Must(operators.Convolution(shape, []float64{unit / 4, unit / 2, unit / 4}, []int{1, 3}, operators.BoundaryReflect))
		testutil.OK(t, blur.Apply(b, x))
		vec.AddScaled(b, sigma, vec.Normal(len(b), 2))

		f := testutil.Must(Evidence{Shape: shape, Response: func(w float64) float64 { return unit * unit * math.Pow(math.Cos(w/2), 4) }}.Maximize(b))
		testutil.Near(t, "σ", f.Noise.Sigma, sigma, 0.05)
		for axis, want := range stiffness {
			testutil.Near(t, "stiffness", f.Stiffness[axis], want, 0.2)
		}
	}
}

func TestEvidenceRefuses(t *testing.T) {
	for says, e := range map[string]Evidence{
		"shape [3 8]":  {Shape: []int{3, 8}},
		"fewer than 8": {Shape: []int{4, 4}},
		"not negative": {Shape: []int{16}, Sigma: -1},
		"all zero":     {Shape: []int{16}, Response: func(float64) float64 { return 0 }},
		"each axis":    {Shape: []int{2, 8}, Start: GaussianField{Stiffness: []float64{1}}},
	} {
		_, err := e.Maximize(vec.Normal(16, 1))
		testutil.ErrorSays(t, err, says)
	}
}
