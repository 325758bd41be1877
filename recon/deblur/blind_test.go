package deblur

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// pebbles returns a picture of overlapping disks of all sizes, whose statistics are a photograph's.
func pebbles(rows, cols int) []float64 {
	rng, picture := rand.New(rand.NewPCG(1, 2)), make([]float64, rows*cols)
	for n := range len(picture) / 40 {
		y, x, grey := rng.IntN(rows), rng.IntN(cols), 0.1+0.8*rng.Float64()
		radius := min(3/math.Sqrt(rng.Float64()), 30)
		if n == 0 {
			radius = float64(rows + cols)
		}
		for i := max(y-int(radius)-1, 0); i < min(y+int(radius)+2, rows); i++ {
			for j := max(x-int(radius)-1, 0); j < min(x+int(radius)+2, cols); j++ {
				cover := min(max(0.5+(radius-math.Hypot(float64(i-y), float64(j-x)))/1.5, 0), 1)
				picture[i*cols+j] += cover * (grey - picture[i*cols+j])
			}
		}
	}
	return picture
}

// psfCorrelation returns the correlation of two PSFs at their best whole shift.
func psfCorrelation(a, b PSF) (best float64) {
	for d := range 15 * 15 {
		dy, dx, sum := d/15-7, d%15-7, 0.0
		for i, v := range a.Data {
			y, x := i/a.Shape[1]-a.Shape[0]/2+b.Shape[0]/2+dy, i%a.Shape[1]-a.Shape[1]/2+b.Shape[1]/2+dx
			if y >= 0 && y < b.Shape[0] && x >= 0 && x < b.Shape[1] {
				sum += v * b.Data[y*b.Shape[1]+x]
			}
		}
		if sum /= vec.Norm(a.Data) * vec.Norm(b.Data); sum > best {
			best = sum
		}
	}
	return best
}

func centreOfMass(p PSF) (y, x float64) {
	for i, v := range p.Data {
		y, x = y+v*float64(i/p.Shape[1]-p.Shape[0]/2), x+v*float64(i%p.Shape[1]-p.Shape[1]/2)
	}
	return y, x
}

var (
	pebbleShape = []int{96, 112}
	handShake   = PSF{[]int{11, 11}, scene.Shake(11)}
)

func blurredPebbles(psf PSF) Image {
	return blur(pebbles(pebbleShape[0], pebbleShape[1]), pebbleShape, psf, operators.BoundaryReflect, 0.004)
}

func TestEstimatePSFFindsEachKindOfBlur(t *testing.T) {
	for name, psf := range map[string]PSF{"shake": handShake, "defocus": testutil.Must(Disk(3.4)), "motion": testutil.Must(Motion(10, 35))} {
		if testing.Short() && name != "shake" {
			continue
		}
		found := testutil.Must(EstimatePSF(t.Context(), blurredPebbles(psf), PSF{}))
		y, x := centreOfMass(found.PSF)
		if like := psfCorrelation(found.PSF, psf); like < 0.9 || found.Sharp || found.Warning != "" || max(math.Abs(y), math.Abs(x)) > 0.5 {
			t.Errorf("%s: a correlation of %.2f, centred at %.1f, %.1f; sharp: %v; %q", name, like, y, x, found.Sharp, found.Warning)
		}
	}
}

func TestEstimatePSFIsNotMisled(t *testing.T) {
	if testing.Short() {
		t.Skip("several estimates")
	}
	for name, spoil := range map[string]func(*Image){
		"other units": func(m *Image) {
			for i, v := range m.Data {
				m.Data[i] = 1e-200 * (v - 50)
			}
		},
		"a gap": func(m *Image) { vec.Fill(m.Data[40*pebbleShape[1]:46*pebbleShape[1]], math.NaN()) },
		"blown lights": func(m *Image) {
			sharp := pebbles(pebbleShape[0], pebbleShape[1])
			for i := 500; i < len(sharp); i += 2111 {
				sharp[i] = 100
			}
			*m = blur(sharp, pebbleShape, handShake, operators.BoundaryReflect, 0.004)
			vec.Clamp(m.Data, 0, 1)
			m.White = 1
		},
	} {
		image := blurredPebbles(handShake)
		spoil(&image)
		if like := psfCorrelation(testutil.Must(EstimatePSF(t.Context(), image, PSF{})).PSF, handShake); like < 0.88 {
			t.Errorf("%s: a correlation of %.2f", name, like)
		}
	}
}

func TestRefiningImprovesAGuessInItsPlace(t *testing.T) {
	guess := testutil.Must(Motion(7, 20))
	before := psfCorrelation(guess, testutil.Must(Motion(10, 35)))
	aside := PSF{[]int{guess.Shape[0] + 6, guess.Shape[1]}, append(make([]float64, 6*guess.Shape[1]), guess.Data...)}
	found := testutil.Must(EstimatePSF(t.Context(), blurredPebbles(testutil.Must(Motion(10, 35))), aside))
	y, x := centreOfMass(found.PSF)
	if like := psfCorrelation(found.PSF, testutil.Must(Motion(10, 35))); like < 0.9 || before > 0.8 || math.Abs(y-3) > 0.5 || math.Abs(x) > 0.5 {
		t.Errorf("the correlation went from %.2f to %.2f, and the centre from 3, 0 to %.1f, %.1f", before, like, y, x)
	}
}

func TestAPictureWithoutBlurComesBackAsItIs(t *testing.T) {
	n := size(pebbleShape)
	for name, data := range map[string][]float64{
		"sharp": blurredPebbles(PSF{[]int{1, 1}, []float64{1}}).Data, "flat": slices.Repeat([]float64{3}, n), "noise": vec.Normal(n, 4),
	} {
		res := testutil.Must(Restore(t.Context(), Image{Shape: pebbleShape, Data: data}, PSF{}, Options{}))
		if warned := strings.Contains(res.Solve.Warning, "too few edges"); !res.Estimate.Sharp || !slices.Equal(res.Image.Data, data) || warned == (name == "sharp") {
			t.Errorf("%s: a PSF of %v, and the warning %q", name, res.Estimate.PSF.Shape, res.Solve.Warning)
		}
	}
}

func TestRestoreWithNoPSFSharpens(t *testing.T) {
	psf := testutil.Must(Motion(9, 0))
	image, truth := blurredPebbles(psf), pebbles(pebbleShape[0], pebbleShape[1])
	blind, known := testutil.Must(Restore(t.Context(), image, PSF{}, Options{})), testutil.Must(Restore(t.Context(), image, psf, Options{}))
	if got, best, before := scene.PSNR(blind.Image.Data, truth), scene.PSNR(known.Image.Data, truth), scene.PSNR(image.Data, truth); got-before < 0.7*(best-before) {
		t.Errorf("from %.1f dB to %.1f, and to %.1f with the true PSF", before, got, best)
	}
}

func TestACancelledEstimateLeavesThePicture(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	image := blurredPebbles(handShake)
	if res, err := Restore(ctx, image, PSF{}, Options{}); err != nil || res.Solve.Status != lsq.Cancelled || !slices.Equal(res.Image.Data, image.Data) {
		t.Errorf("%v, with the status %v", err, res.Solve.Status)
	}
}

func TestEstimatePSFNamesBadInput(t *testing.T) {
	picture := Image{Shape: []int{32, 40}, Data: vec.Normal(32*40, 1)}
	for cause, c := range map[string]struct {
		image Image
		start PSF
	}{
		"at least 32 pixels":      {Image{Shape: []int{8, 160}, Data: picture.Data}, PSF{}},
		"two axes":                {Image{Shape: []int{1280}, Data: picture.Data}, PSF{}},
		"larger than the picture": {picture, testutil.Must(Gaussian(6, 6))},
		"every pixel":             {Image{Shape: picture.Shape, Data: slices.Repeat([]float64{math.NaN()}, 1280)}, PSF{}},
	} {
		if _, err := EstimatePSF(t.Context(), c.image, c.start); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("the error %v does not say %q", err, cause)
		}
	}
}
