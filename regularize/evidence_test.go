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

func TestEvidenceSeparatesColouredNoise(t *testing.T) {
	const lines, n = 48, 256
	shape := []int{lines, n}
	bump := func(w, centre, width float64) float64 {
		return math.Exp(-(w - centre) * (w - centre) / (width * width))
	}
	response := func(w float64) float64 { return w * w * w * w * bump(w, 0, 0.6) }
	noise := func(w float64) float64 { return 1e-6 + 4e-4*bump(w, 1.2, 0.4) }
	// draw returns data of these powers, and a drift that all the lines share.
	draw := func(response, noise func(float64) float64, drift float64) []float64 {
		c, b := vec.Normal(lines*n, 1), make([]float64, lines*n)
		for i := range c {
			across, along := math.Pi*float64(i/n)/lines, math.Pi*float64(i%n)/n
			c[i] *= math.Sqrt(noise(along) + response(along)/(200*(2-2*math.Cos(across))+2*(2.01-2*math.Cos(along))))
		}
		c[2] += drift
		testutil.OK(t, testutil.Must(operators.DCT(shape...)).Adjoint(b, c))
		return b
	}
	e := Evidence{Shape: shape, Response: response, Cutoff: 0.1}

	b := draw(response, func(float64) float64 { return 1e-4 }, 0)
	if s := testutil.Must(e.Separate(b)); s.Data != nil || s.Sigma != testutil.Must(e.Maximize(b)).Noise.Sigma {
		t.Errorf("white noise is taken for coloured, with σ %v", s.Sigma)
	}

	s := testutil.Must(e.Separate(draw(response, noise, 5)))
	for _, k := range []int{80, 100, 120, 220} {
		testutil.Near(t, "the noise's amplitude", math.Sqrt(s.Spectrum[k]), math.Sqrt(noise(math.Pi*float64(k)/n)), 0.2)
	}
	testutil.OK(t, testutil.Must(operators.DCT(shape...)).Apply(b, s.Data))
	if math.Abs(b[2]) > 0.2*5 || s.Surplus[2] < 10 || s.Surplus[60] != 1 {
		t.Errorf("%.2f of a drift of 5 is left; surpluses %.3g and %.3g", b[2], s.Surplus[2], s.Surplus[60])
	}

	if s := testutil.Must(e.Separate(draw(response, noise, 0))); s.ShapeError != 0 {
		t.Errorf("the filter's own data have a shape error of %.2f", s.ShapeError)
	}
	boxcar := func(w float64) float64 { return 0.1 * w * w * math.Exp(-math.Pow((w-0.8)/0.7, 8)) }
	if s := testutil.Must(e.Separate(draw(boxcar, func(float64) float64 { return 1e-6 }, 0))); s.ResponseError < 0.1 {
		t.Errorf("another filter's data have a response error of %.2f", s.ResponseError)
	}
}
