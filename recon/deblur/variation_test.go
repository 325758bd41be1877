package deblur

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// photograph returns a shaken colour picture, its PSF and the truth.
func photograph(rows, cols int, noise float64) (Image, PSF, []float64) {
	photo := testutil.Must(scene.Photo(rows, cols, noise))
	return Image{Shape: []int{rows, cols}, Channels: 3, Data: photo.Blurred}, PSF{photo.PSFShape, photo.PSF}, photo.Truth
}

// blur returns a grey scene as seen through a PSF, with noise.
func blur(truth []float64, shape []int, psf PSF, boundary operators.Boundary, noise float64) Image {
	data := vec.Normal(len(truth), 1)
	clean := make([]float64, len(truth))
	_ = testutil.Must(operators.Convolution(shape, psf.Data, psf.Shape, boundary)).Apply(clean, truth)
	vec.Combine(data, noise, data, 1, clean)
	return Image{Shape: shape, Data: data}
}

func TestVariationMatchesTheGeneralSolver(t *testing.T) {
	const channels = 2
	shape, psf := []int{9, 11}, PSF{[]int{2, 3}, []float64{0.4, 0.2, 0, 0.1, 0.1, 0.2}}
	data := vec.Normal(channels*size(shape), 1)
	for i := range data {
		data[i] = math.Abs(0.1*data[i] + float64(i/channels%11/4*(i/80%2)))
	}
	data[31], data[100] = math.NaN(), math.NaN()
	image := Image{Shape: shape, Channels: channels, Data: data}
	for _, boundary := range []operators.Boundary{operators.BoundaryUnknown, operators.BoundaryReflect, operators.BoundaryZero} {
		options := Options{Boundary: boundary, Noise: 0.1, Settings: lsq.Settings{Tolerance: 1e-6, MaxIterations: 5000}}
		got := testutil.Must(Restore(t.Context(), image, psf, options))

		one, frame := testutil.Must(operators.Convolution(shape, psf.Data, psf.Shape, boundary)), newFrame(shape, psf.Shape, boundary)
		b, weights, _ := testutil.Must(newProblem(&image, psf, options)).weightedPlanes()
		want := testutil.Must(lsq.Solve(t.Context(), lsq.Problem{
			A: testutil.Must(operators.BlockDiagonal(one, one)), B: b, Weights: weights, Constraint: regularize.NonNegative{},
			Penalties: []lsq.Penalty{regularize.TotalVariation{Weight: got.Weight, Shape: frame.model, Channels: channels}},
		}, lsq.Settings{Method: lsq.ProximalGradient{}, Tolerance: 1e-6}))
		testutil.Close(t, boundary.String(), got.Image.Data, frame.crop(want.X, channels).Data, 2e-3)
		testutil.Near(t, "residual", got.Solve.ResidualNorm, want.ResidualNorm, 1e-3)
	}
}

// Lengths that the FFT takes as they are, and others, go different ways.
func TestPeriodicSignalsOfAnyLength(t *testing.T) {
	psf := PSF{[]int{4}, []float64{0.5, 0.1, 0.1, 0.3}}
	for _, n := range []int{96, 101} {
		truth := make([]float64, n)
		for i := range truth {
			truth[i] = float64((i + 7) % n / 13 % 3)
		}
		image := blur(truth, []int{n}, psf, operators.BoundaryPeriodic, 0)
		got := testutil.Must(Restore(t.Context(), image, psf, Options{Boundary: operators.BoundaryPeriodic, Noise: 0.003}))
		testutil.Close(t, fmt.Sprint(n, " samples"), got.Image.Data, truth, 5e-3)
	}
}

func TestTheWeightIsNearTheBestInAnyUnits(t *testing.T) {
	if testing.Short() {
		t.Skip("restores a dozen pictures")
	}
	for _, noise := range []float64{0.003, 0.05} {
		image, psf, truth := photograph(96, 128, noise)
		restore := func(strength float64) Result {
			return testutil.Must(Restore(t.Context(), image, psf, Options{Strength: strength}))
		}
		res := restore(1)
		testutil.Near(t, "noise", res.Noise, noise, 0.15)
		for _, strength := range []float64{0.25, 4} {
			if ours, other := scene.PSNR(res.Image.Data, truth), scene.PSNR(restore(strength).Image.Data, truth); other > ours+0.5 {
				t.Errorf("noise %v: %.2f dB, but %.2f dB at strength %v", noise, ours, other, strength)
			}
		}
		for _, unit := range []float64{3e-200, 7e200} {
			scaled := image
			scaled.Data = make([]float64, len(image.Data))
			vec.Scale(scaled.Data, unit, image.Data)
			got := testutil.Must(Restore(t.Context(), scaled, psf, Options{})).Image.Data
			vec.Scale(got, 1/unit, got)
			testutil.Close(t, "in other units", got, res.Image.Data, 2e-3)
		}
	}
}

func TestClippedBackgroundsComeOutRight(t *testing.T) {
	shape, psf := []int{64, 80}, testutil.Must(Disk(3))
	for _, paper := range []float64{0, 1} {
		truth := slices.Repeat([]float64{paper}, size(shape))
		for i := range truth {
			if y, x := i/80, i%80; y > 12 && y < 50 && x > 12 && x < 70 && y%16 < 10 && x%9 < 3 {
				truth[i] = 1 - paper
			}
		}
		image := blur(truth, shape, psf, operators.BoundaryReflect, 0.005)
		vec.Clamp(image.Data, 0, 1)
		image.White = 1
		for prior, least := range map[Prior]float64{PriorTV: 15, PriorNone: 5} {
			got := testutil.Must(Restore(t.Context(), image, psf, Options{Prior: prior})).Image.Data
			vec.Clamp(got, 0, 1)
			if gain := scene.PSNR(got, truth) - scene.PSNR(image.Data, truth); gain < least {
				t.Errorf("%s on a background of %v gained %.1f dB", prior, paper, gain)
			}
		}
	}
}

func TestBlownHighlightsAreRecovered(t *testing.T) {
	truth, psf := slices.Repeat([]float64{0.2}, 200), testutil.Must(Gaussian(2))
	vec.Fill(truth[100:108], 1.5)
	image := blur(truth, []int{200}, psf, operators.BoundaryReflect, 0.001)
	vec.Clamp(image.Data, 0, 1)
	image.White = 1
	testutil.Close(t, "signal", testutil.Must(Restore(t.Context(), image, psf, Options{})).Image.Data, truth, 0.05)
}

func TestHalfThePixelsSuffice(t *testing.T) {
	image, psf, truth := photograph(64, 80, 0.005)
	before := scene.PSNR(image.Data, truth)
	for _, v := range vec.Normal(64*80, 2) {
		image.Missing = append(image.Missing, v > 0)
	}
	if gain := scene.PSNR(testutil.Must(Restore(t.Context(), image, psf, Options{})).Image.Data, truth) - before; gain < 3.5 {
		t.Errorf("gained %.1f dB", gain)
	}
}

func TestTilesLeaveNoSeams(t *testing.T) {
	defer pool.SetWorkers(0)
	shape, psf := []int{40, 1500}, PSF{[]int{3, 4}, []float64{3, 0, 0, 1, 0, 2, 2, 0, 0, 1, 1, 0}}
	psf = testutil.Must(psf.fitted(shape))
	truth := make([]float64, size(shape))
	for i := range truth {
		truth[i] = float64(1+(i%1500/11+i/1500/7)%3) / 4
	}
	for _, boundary := range []operators.Boundary{operators.BoundaryUnknown, operators.BoundaryReflect} {
		image := blur(truth, shape, psf, operators.BoundaryReflect, 0.01)
		options := Options{Boundary: boundary, Settings: lsq.Settings{Tolerance: -1, MaxIterations: 25}}
		p := testutil.Must(newProblem(&image, psf, options))
		l := newLayout(shape, psf.Shape, boundary, closeTiling)
		if tiles := size(l.counts()); tiles != 3 {
			t.Fatalf("%d tiles", tiles)
		}
		l.grid[1], l.spans[1] = cutAxis(1500, 4, 0, 2000, true, boundary)
		whole := testutil.Must(testutil.Must(p.newRun(l)).complete(t.Context(), 0))

		pool.SetWorkers(2)
		tiled := testutil.Must(Restore(t.Context(), image, psf, options))
		for i, v := range tiled.Image.Data {
			if x := i % 1500; x > 30 && x < 1470 && math.Abs(v-whole.Image.Data[i]) > 1e-3 {
				t.Fatalf("%v at %v, but %v in one piece", v, position(i, shape), whole.Image.Data[i])
			}
		}
		testutil.Near(t, "residual", tiled.Solve.ResidualNorm, whole.Solve.ResidualNorm, 1e-3)
		pool.SetWorkers(1)
		testutil.Close(t, "with one worker", testutil.Must(Restore(t.Context(), image, psf, options)).Image.Data, tiled.Image.Data, 0)
	}
}

func TestAnInterruptionKeepsEveryTile(t *testing.T) {
	defer pool.SetWorkers(0)
	pool.SetWorkers(1)
	image, psf := Image{Shape: []int{20, 1500}, Data: vec.Normal(20*1500, 1)}, testutil.Must(Gaussian(1, 1))
	for i := range image.Data {
		image.Data[i] += 100
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	res, err := Restore(ctx, image, psf, Options{Settings: lsq.Settings{History: true, Observer: func(p lsq.Progress) {
		if p.Iteration == 1 {
			cancel()
		}
	}}})
	testutil.OK(t, err)
	if res.Solve.Status != lsq.Cancelled || len(res.Solve.History) != res.Solve.Iterations+1 || slices.Min(res.Image.Data) < 90 {
		t.Errorf("%v after %d iterations, with a least value of %v", res.Solve.Status, res.Solve.Iterations, slices.Min(res.Image.Data))
	}
}

func TestOddShapesStayFinite(t *testing.T) {
	for _, shape := range [][]int{{1}, {2}, {1, 1}, {1, 40}, {40, 1}, {2, 2}, {3, 1, 5}, {3, 4, 5, 6}} {
		image := Image{Shape: shape, Data: vec.Normal(size(shape), 1)}
		psf := PSF{shape, slices.Repeat([]float64{1}, size(shape))}
		for boundary := operators.BoundaryUnknown; boundary <= operators.BoundaryZero; boundary++ {
			for _, noise := range []float64{0, -1, 1e300} {
				res, err := Restore(t.Context(), image, psf, Options{Boundary: boundary, Noise: noise, Settings: lsq.Settings{MaxIterations: 3}})
				if err != nil || !vec.Finite(res.Solve.ResidualNorm+res.Weight) {
					t.Errorf("%v, %v, noise %v: %v, %+v", shape, boundary, noise, err, res.Solve)
				}
			}
		}
	}
}
