package deblur

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

var (
	cameraShape = []int{112, 144}
	cameraShake = PSF{[]int{11, 11}, scene.Shake(11)}
)

func greyHarbour() (grey []float64) {
	for pixel := range slices.Chunk(scene.Harbour(cameraShape[0], cameraShape[1]), 3) {
		grey = append(grey, pixel[1])
	}
	return grey
}

// snapshot blurs a scene's light, and stores it in 8 bits with that gamma.
func snapshot(truth []float64, psf PSF, gamma float64) Image {
	light := make([]float64, len(truth))
	for i, v := range truth {
		light[i] = math.Pow(v, gamma)
	}
	m := blur(light, cameraShape, psf, operators.BoundaryReflect, 0)
	for i, noise := range vec.Normal(len(light), 2) {
		m.Data[i] = math.Round(255*min(max(signedPower(m.Data[i], 1/gamma)+0.003*noise, 0), 1)) / 255
	}
	m.White = 1
	return m
}

func TestTheGammaIsChosen(t *testing.T) {
	truth := greyHarbour()
	if res := testutil.Must(Restore(t.Context(), snapshot(truth, cameraShake, 1), cameraShake, Options{})); res.Gamma != 1 {
		t.Errorf("a linear picture got a gamma of %v", res.Gamma)
	}
	photo := snapshot(truth, cameraShake, 2.2)
	chosen := testutil.Must(Restore(t.Context(), photo, cameraShake, Options{}))
	photo.Gamma = 1
	stored := testutil.Must(Restore(t.Context(), photo, cameraShake, Options{}))
	testutil.Near(t, "noise, in stored values", chosen.Noise, stored.Noise, 1e-9)
	gain := scene.PSNR(chosen.Image.Data, truth) - scene.PSNR(stored.Image.Data, truth)
	if chosen.Gamma != 2.2 || stored.Gamma != 1 || chosen.Image.Gamma != 0 || gain < 2 {
		t.Errorf("a gamma of %v gained %.1f dB over %v", chosen.Gamma, gain, stored.Gamma)
	}
}

// A run that began on the stored values, as all did in release 1.0, must go on with them.
func TestACheckpointKeepsItsGamma(t *testing.T) {
	photo := snapshot(greyHarbour(), cameraShake, 2.2)
	for _, gamma := range []float64{0, 1} {
		photo.Gamma = gamma
		whole := testutil.Must(Restore(t.Context(), photo, cameraShake, Options{}))
		ctx, cancel := context.WithCancel(t.Context())
		settings := lsq.Settings{Checkpoint: filepath.Join(t.TempDir(), "state"), Observer: func(lsq.Progress) { cancel() }}
		testutil.Must(Restore(ctx, photo, cameraShake, Options{Settings: settings}))
		photo.Gamma = 0
		resumed := testutil.Must(Restore(t.Context(), photo, cameraShake, Options{Settings: settings}))
		testutil.Close(t, "resumed", resumed.Image.Data, whole.Image.Data, 1e-3)
	}
}

func TestAWrongPSFIsReported(t *testing.T) {
	disk := testutil.Must(Disk(3))
	photo := snapshot(greyHarbour(), disk, 1)
	for radius, rings := range map[float64]bool{2: false, 3: false, 5: true} {
		warning := testutil.Must(Restore(t.Context(), photo, testutil.Must(Disk(radius)), Options{})).Solve.Warning
		if strings.Contains(warning, "rings") != rings {
			t.Errorf("with a radius of %v, the warning is %q", radius, warning)
		}
	}
}

var lamps = [][2]int{{25, 30}, {30, 100}, {80, 65}}

// lamplit returns a JPEG of the harbour with blazing lamps, and a PSF that is a little wrong.
func lamplit(t *testing.T) (Image, PSF) {
	lit, width := greyHarbour(), cameraShape[1]
	for _, lamp := range lamps {
		for k := range 16 {
			lit[(lamp[0]+k/4)*width+lamp[1]+k%4] = 12
		}
	}
	photo := snapshot(lit, cameraShake, 1)
	grey := image.NewGray(image.Rect(0, 0, width, cameraShape[0]))
	for i, v := range photo.Data {
		grey.Pix[i] = uint8(math.Round(255 * v))
	}
	var file bytes.Buffer
	testutil.OK(t, jpeg.Encode(&file, grey, &jpeg.Options{Quality: 90}))
	grey = testutil.Must(jpeg.Decode(&file)).(*image.Gray)
	for i := range photo.Data {
		photo.Data[i] = float64(grey.Pix[i/width*grey.Stride+i%width]) / 255
	}
	psf := PSF{cameraShake.Shape, slices.Clone(cameraShake.Data)}
	for i, e := range vec.Normal(len(psf.Data), 3) {
		psf.Data[i] *= math.Exp(0.15 * e)
	}
	return photo, psf
}

func TestShieldedLightsResumeAndIgnoreObservers(t *testing.T) {
	photo, psf := lamplit(t)
	want := testutil.Must(Restore(t.Context(), photo, psf, Options{EstimatedPSF: true})).Image.Data
	for _, after := range []int{0, 3, 8} {
		ctx, cancel := context.WithCancel(t.Context())
		settings := lsq.Settings{History: true, Checkpoint: filepath.Join(t.TempDir(), "state"), Observer: func(p lsq.Progress) {
			if p.Iteration >= after {
				cancel()
			}
		}}
		testutil.Must(Restore(ctx, photo, psf, Options{EstimatedPSF: true, Settings: settings}))
		cancel()
		got := testutil.Must(Restore(t.Context(), photo, psf, Options{EstimatedPSF: true, Settings: settings}))
		testutil.Close(t, fmt.Sprint("resumed after ", after), got.Image.Data, want, 0)
	}
}

func TestCompressedLightsDoNotRing(t *testing.T) {
	photo, psf := lamplit(t)
	truth, width := greyHarbour(), cameraShape[1]
	// The echoes lie beyond the lamps' own streaks.
	var got, want []float64
	for i, v := range testutil.Must(Restore(t.Context(), photo, psf, Options{EstimatedPSF: true})).Image.Data {
		if slices.ContainsFunc(lamps, func(l [2]int) bool {
			far := math.Hypot(float64(i/width-l[0]-2), float64(i%width-l[1]-2))
			return far > 9 && far < 20
		}) {
			got, want = append(got, v), append(want, truth[i])
		}
	}
	if psnr := scene.PSNR(got, want); psnr < 24 { // Fitting all of the data gives 23.
		t.Errorf("%.1f dB around the lamps", psnr)
	}
}

func TestDemosaicedGrainIsMeasuredAndRemoved(t *testing.T) {
	const sensorNoise = 0.012
	pixels, width := size(cameraShape), cameraShape[1]
	shading, ground := make([]float64, pixels), []float64{0.55, 0.5, 0.42}
	for i := range shading {
		if shading[i] = 1; math.Abs(math.Hypot(float64(i/width-48), float64(i%width-48))-30) < 4 {
			shading[i] = 0.15
		}
	}
	blurred := blur(shading, cameraShape, cameraShake, operators.BoundaryReflect, 0).Data
	photo, power := Image{Shape: cameraShape, Channels: 3, Data: make([]float64, 3*pixels)}, 0.0
	for c, level := range ground {
		sites := vec.Normal(pixels, 4)
		for i := range sites {
			if i/width%2+i%2 != c {
				sites[i] = 0
			}
		}
		bilinear := PSF{[]int{3, 3}, []float64{0.25, 0.5, 0.25, 0.5, 1, 0.5, 0.25, 0.5, 0.25}}
		if c == 1 {
			bilinear.Data = []float64{0, 0.25, 0, 0.25, 1, 0.25, 0, 0.25, 0}
		}
		for i, grain := range blur(sites, cameraShape, bilinear, operators.BoundaryPeriodic, 0).Data {
			photo.Data[3*i+c], power = level*blurred[i]+sensorNoise*grain, power+square(sensorNoise*grain)/float64(3*pixels)
		}
	}
	res := testutil.Must(Restore(t.Context(), photo, cameraShake, Options{}))
	testutil.Near(t, "noise", res.Noise, math.Sqrt(power), 0.2)
	var chroma float64
	for i, s := range shading {
		chroma += square(res.Image.Data[3*i]-res.Image.Data[3*i+2]-s*(ground[0]-ground[2])) / float64(pixels)
	}
	if t.Logf("red less blue errs by %.4f", math.Sqrt(chroma)); math.Sqrt(chroma) > math.Sqrt(2*power)/2 {
		t.Error("that is over half of the data's")
	}
}
