package deblur

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// A point of light in each channel of a volume, seen through a lopsided PSF of
// even size, must come back where it was.
func TestPointsComeBackInPlace(t *testing.T) {
	shape := []int{5, 8, 9}
	psf := PSF{Shape: []int{2, 3, 4}, Data: make([]float64, 24)}
	psf.Data[0], psf.Data[7], psf.Data[21] = 14, 4, 2
	truth, data := make([]float64, 2*size(shape)), make([]float64, 2*size(shape))
	for channel, point := range [][]int{{2, 3, 4}, {3, 5, 5}} {
		index := func(z, y, x int) int { return (((point[0]+z)*8+point[1]+y)*9+point[2]+x)*2 + channel }
		truth[index(0, 0, 0)] = 1
		for i, v := range psf.Data {
			data[index(i/12-1, i/4%3-1, i%4-2)] = v / 20
		}
	}
	saved := slices.Concat(data, psf.Data)
	for boundary := operators.BoundaryUnknown; boundary <= operators.BoundaryZero; boundary++ {
		for _, prior := range []Prior{PriorTV, PriorNone} {
			res, err := Restore(t.Context(), Image{Shape: shape, Channels: 2, Data: data}, psf, Options{Prior: prior, Boundary: boundary})
			testutil.OK(t, err)
			testutil.Close(t, string(prior)+", "+boundary.String(), res.Image.Data, truth, 1e-2)
		}
	}
	testutil.Close(t, "inputs", slices.Concat(data, psf.Data), saved, 0)
}

func TestFlatImagesStayFlat(t *testing.T) {
	for _, level := range []float64{0, 0.7, 1, -3} {
		flat := slices.Repeat([]float64{level}, 2*20*20)
		res, err := Restore(t.Context(), Image{Shape: []int{2, 20, 20}, Data: flat, White: float64(int(max(level, 0)))}, testutil.Must(Motion(9, 40)), Options{})
		testutil.OK(t, err)
		testutil.Close(t, "image", res.Image.Data, flat, 1e-9)
	}
}

func TestNoPriorStopsAtTheNoiseLevel(t *testing.T) {
	photo := testutil.Must(scene.Photo(96, 128, 0.01))
	blurred := Image{Shape: []int{96, 128}, Channels: 3, Data: photo.Blurred}
	for _, method := range []lsq.Method{nil, lsq.LSQR{}} {
		res, err := Restore(t.Context(), blurred, PSF{photo.PSFShape, photo.PSF}, Options{Prior: PriorNone, Settings: lsq.Settings{Method: method}})
		testutil.OK(t, err)
		testutil.Near(t, "noise", res.Noise, 0.01, 0.25)
		gain := scene.PSNR(res.Image.Data, photo.Truth) - scene.PSNR(photo.Blurred, photo.Truth)
		if gain < 3 || res.Solve.Status != lsq.NoiseLevel {
			t.Errorf("%s gained %.1f dB and ended with %v", res.Solve.Method, gain, res.Solve.Status)
		}
	}
}

func TestAWrongPSFEndsWhereTheResidualLevelsOff(t *testing.T) {
	photo := testutil.Must(scene.Photo(48, 64, 0.002))
	res, err := Restore(t.Context(), Image{Shape: []int{48, 64}, Channels: 3, Data: photo.Blurred}, testutil.Must(Gaussian(3, 3)), Options{Prior: PriorNone})
	testutil.OK(t, err)
	if res.Solve.Status != lsq.NoiseLevel || res.Solve.Iterations > 200 || res.Noise < 0.01 {
		t.Errorf("%v after %d iterations, at a noise of %v", res.Solve.Status, res.Solve.Iterations, res.Noise)
	}
}

func TestCancellationKeepsAnImage(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	res, err := Restore(ctx, Image{Shape: []int{5}, Data: []float64{0, 0, 4, 0, 0}}, PSF{[]int{3}, []float64{1, 2, 1}}, Options{Noise: -1})
	testutil.OK(t, err)
	if res.Solve.Status != lsq.Cancelled || res.Image.Data[2] != slices.Max(res.Image.Data) || res.Image.Data[2] == 0 {
		t.Errorf("status %v with image %v", res.Solve.Status, res.Image.Data)
	}
}

func TestBadInput(t *testing.T) {
	image, point := Image{Shape: []int{2, 2}, Data: []float64{1, 2, 3, 4}}, PSF{[]int{1}, []float64{1}}
	for says, c := range map[string]struct {
		Image
		PSF
		Options
	}{
		"Inf at [1 0]":    {Image{Shape: []int{2, 2}, Data: []float64{1, 2, math.Inf(1), 4}}, point, Options{}},
		"every pixel":     {Image{Shape: []int{2}, Data: []float64{1, math.NaN()}, Missing: []bool{true, false}}, point, Options{}},
		"has 4 pixels":    {Image{Shape: []int{4}, Data: image.Data, Missing: []bool{true}}, point, Options{}},
		"PSF holds NaN":   {image, PSF{[]int{1}, []float64{math.NaN()}}, Options{}},
		"strength must":   {image, point, Options{Strength: -1}},
		"has no weight":   {image, point, Options{Prior: PriorNone, Strength: 2}},
		"method sd needs": {image, point, Options{Prior: PriorTV, Settings: lsq.Settings{Method: lsq.SteepestDescent{}}}},
		"needs 12":        {Image{Shape: []int{2, 2}, Channels: 3, Data: image.Data}, point, Options{}},
		"PSF is empty":    {image, PSF{Shape: []int{0}}, Options{}},
		"sums to zero":    {image, PSF{[]int{2}, []float64{0, 0}}, Options{}},
		"larger than":     {image, PSF{[]int{3}, []float64{1, 1, 1}}, Options{}},
		"more axes":       {image, PSF{[]int{2, 1, 1}, []float64{1, 1}}, Options{}},
		"unknown prior":   {image, point, Options{Prior: "sharp"}},
		"noise level":     {image, point, Options{Noise: math.NaN()}},
	} {
		_, err := Restore(t.Context(), c.Image, c.PSF, c.Options)
		testutil.ErrorSays(t, err, says)
	}
}

func TestGammaRestoresWhatWasBlurredAsLight(t *testing.T) {
	const gamma = 2.2
	photo, psf, truth := photograph(64, 80, 0)
	for i, light := range photo.Data {
		photo.Data[i] = math.Pow(light, 1/gamma)
	}
	for i, light := range truth {
		truth[i] = math.Pow(light, 1/gamma)
	}
	score := func(gamma float64) float64 {
		photo.Gamma = gamma
		res := testutil.Must(Restore(t.Context(), photo, psf, Options{Noise: 0.003}))
		testutil.Near(t, "the result's gamma", res.Image.Gamma, gamma, 0)
		return scene.PSNR(res.Image.Data, truth)
	}
	if with, without := score(gamma), score(1); with < without+3 {
		t.Errorf("%.1f dB with the gamma, and %.1f dB without", with, without)
	}
	photo.Gamma = -1
	_, err := Restore(t.Context(), photo, psf, Options{})
	testutil.ErrorSays(t, err, "gamma")
}
