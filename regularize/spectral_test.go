package regularize_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

var harbourShape = []int{64, 80}

// shakenHarbour has noise of 0.01, and a PSF that sums to the gain.
func shakenHarbour(t *testing.T, gain float64) (p lsq.Problem, truth []float64) {
	for pixel := range slices.Chunk(scene.Harbour(harbourShape[0], harbourShape[1]), 3) {
		truth = append(truth, pixel[1]/gain)
	}
	psf := scene.Shake(7)
	vec.Scale(psf, gain, psf)
	p = lsq.Problem{A: testutil.Must(operators.Convolution(harbourShape, psf, []int{7, 7}, operators.BoundaryReflect)), B: make([]float64, len(truth))}
	testutil.OK(t, p.A.Apply(p.B, truth))
	vec.AddScaled(p.B, 0.01, vec.Normal(len(p.B), 1))
	return p, truth
}

func TestSpectralFindsTheNoiseAndAGoodWeight(t *testing.T) {
	p, truth := shakenHarbour(t, 1)
	miss := func(factor float64) float64 {
		tuned := testutil.Must(regularize.Tune(t.Context(), p, regularize.TotalVariation{Shape: harbourShape},
			regularize.Scaled{Rule: regularize.Spectral{}, Factor: factor}, lsq.Settings{}))
		testutil.Near(t, "noise", tuned.Noise.Sigma, 0.01, 0.15)
		return floats.Distance(tuned.X, truth, 2)
	}
	if ours, lighter, heavier := miss(1), miss(0.2), miss(5); ours > 1.06*min(lighter, heavier) || ours > 0.9*max(lighter, heavier) {
		t.Errorf("the error is %g, beside %g at a fifth of the weight and %g at five times", ours, lighter, heavier)
	}
}

func TestSpectralSeesGrain(t *testing.T) {
	p, truth := shakenHarbour(t, 1)
	// Bilinear demosaicing of red: a quarter of the sites, interpolated. That leaves ¾ of their deviation.
	sites, grain := vec.Normal(len(truth), 2), make([]float64, len(truth))
	for i := range sites {
		sites[i] *= float64(i % 2 * (i / harbourShape[1] % 2))
	}
	tent := []float64{0.25, 0.5, 0.25, 0.5, 1, 0.5, 0.25, 0.5, 0.25}
	testutil.OK(t, testutil.Must(operators.Convolution(harbourShape, tent, []int{3, 3}, operators.BoundaryPeriodic)).Apply(grain, sites))
	testutil.OK(t, p.A.Apply(p.B, truth))
	vec.AddScaled(p.B, 0.03, grain)
	testutil.Near(t, "noise", testutil.Must(regularize.Spectral{}.Fit(p)).EffectiveSigma, 0.75*0.03, 0.3)
}

func TestSpectralTakesNoSoftSceneForGrain(t *testing.T) {
	const side, noise = 128, 0.003
	var x []float64
	for pixel := range slices.Chunk(scene.Harbour(side, side), 3) {
		x = append(x, pixel[1])
	}
	var lens []float64
	for cell := range 25 {
		i, j := float64(cell/5-2), float64(cell%5-2)
		lens = append(lens, math.Exp(-(i*i+j*j)/(2*0.8*0.8))/4)
	}
	var a operators.Operator
	for _, psf := range [][]float64{lens, scene.Shake(5)} {
		a = testutil.Must(operators.Convolution([]int{side, side}, psf, []int{5, 5}, operators.BoundaryReflect))
		testutil.OK(t, a.Apply(x, slices.Clone(x)))
	}
	vec.AddScaled(x, noise, vec.Normal(len(x), 9))
	testutil.Near(t, "noise, over the true one", testutil.Must(regularize.Spectral{}.Fit(lsq.Problem{A: a, B: x})).EffectiveSigma/noise, 1, 0.3)
}

func TestSpectralFollowsTheUnits(t *testing.T) {
	p, _ := shakenHarbour(t, 1)
	want := testutil.Must(regularize.Spectral{}.Fit(p))
	p, _ = shakenHarbour(t, 50)
	vec.Scale(p.B, 1e-30, p.B)
	p.Weights = slices.Repeat([]float64{3}, len(p.B))
	got := testutil.Must(regularize.Spectral{}.Fit(p))
	testutil.Near(t, "weight", got.Weight, want.Weight*50*1e-30*9, 0.01)
	testutil.Near(t, "noise", got.Sigma, want.Sigma*1e-30*3, 0.01)
}

func TestSpectralRefusesWhatItCannotWeigh(t *testing.T) {
	for says, spoil := range map[string]func(*lsq.Problem){
		"Convolution": func(p *lsq.Problem) { p.A = operators.Identity(len(p.B)) },
		"all alike":   func(p *lsq.Problem) { p.Weights = append(slices.Repeat([]float64{1}, len(p.B)-1), 2) },
		"b[3] is NaN": func(p *lsq.Problem) { p.B[3] = math.NaN() },
		"rows":        func(p *lsq.Problem) { p.B = p.B[1:] },
		"Gaussian":    func(p *lsq.Problem) { p.Misfit = regularize.Poisson{} },
	} {
		p, _ := shakenHarbour(t, 1)
		spoil(&p)
		_, err := regularize.Spectral{}.Fit(p)
		testutil.ErrorSays(t, err, says)
	}
	p, _ := shakenHarbour(t, 1)
	_, err := regularize.Tune(t.Context(), p, regularize.Tikhonov{}, regularize.Spectral{}, lsq.Settings{})
	testutil.ErrorSays(t, err, "only TotalVariation")
}

func TestClippedDataPullFromOneSide(t *testing.T) {
	// With damping, each x minimises its datum's cost plus ½x².
	res := testutil.Must(lsq.Solve(t.Context(), lsq.Problem{
		A: operators.Identity(3), B: []float64{1, 2, 3}, Damp: 1, Misfit: regularize.Clipped{Min: 1, Max: 3},
	}, lsq.Settings{}))
	testutil.Close(t, "x", res.X, []float64{0, 1, 1.5}, 1e-6)
}
