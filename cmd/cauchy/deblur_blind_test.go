package main

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/recon/deblur"
)

func writeImage(t *testing.T, name string, picture *formats.Picture, data []float64, shape ...int) {
	t.Helper()
	testutil.OK(t, formats.Write(name, &formats.File{Array: &formats.Array{Shape: shape, Data: data}, Picture: picture}))
}

// shakenWorkspace moves into a folder that holds shaken.png, a picture of overlapping disks.
func shakenWorkspace(t *testing.T) scene.Photograph {
	if testing.Short() {
		t.Skip("estimates PSFs")
	}
	t.Chdir(t.TempDir())
	const side = 128
	photo := scene.Photograph{Rows: side, Cols: side, Truth: make([]float64, side*side*3), Blurred: make([]float64, side*side*3)}
	random := rand.New(rand.NewPCG(1, 2))
	for disk := range 80 { // The first fills the frame.
		y, x, radius := side*random.Float64(), side*random.Float64(), 5+2*side/float64(1+disk*disk)+12*random.Float64()
		grey := 0.1 + 0.7*random.Float64()
		for i := range side * side {
			if math.Hypot(float64(i/side)-y, float64(i%side)-x) < radius {
				copy(photo.Truth[3*i:], []float64{grey + 0.1, grey, grey / 2})
			}
		}
	}
	camera := testutil.Must(operators.Convolution([]int{side, side, 3}, scene.Shake(15), []int{15, 15, 1}, operators.BoundaryReflect))
	testutil.OK(t, camera.Apply(photo.Blurred, photo.Truth))
	scene.AddNoise(photo.Blurred, 0.003)
	writeImage(t, "shaken.png", &formats.Picture{Depth: 8}, photo.Blurred, photo.Rows, photo.Cols, 3)
	return photo
}

func gainOf(path string, photo scene.Photograph) float64 {
	return scene.PSNR(read(path).Data, photo.Truth) - scene.PSNR(photo.Blurred, photo.Truth)
}

func TestDeblurEstimatesAndSavesThePSF(t *testing.T) {
	photo := shakenWorkspace(t)
	got := report(t, "deblur shaken.png -o blind.png --psf-out psf.npy --plot plot.svg")
	psf := read("psf.npy")
	if shape, _ := got["psf_shape"].([]any); got["psf_estimated"] != true || got["psf_trusted"] != true || got["already_sharp"] != false || got["warning"] != nil ||
		!slices.Equal(shape, []any{float64(psf.Shape[0]), float64(psf.Shape[1])}) {
		t.Errorf("the PSF has shape %v, and the report is %v", psf.Shape, got)
	}
	if gain := gainOf("blind.png", photo); gain < 4 {
		t.Errorf("gained %.1f dB", gain)
	}
	if !bytes.Contains(testutil.Must(os.ReadFile("plot.svg")), []byte("Estimated PSF")) {
		t.Error("the plot lacks the PSF")
	}
	report(t, "deblur shaken.png -o again.png --psf estimated:psf.npy")
	if psnr := scene.PSNR(read("again.png").Data, read("blind.png").Data); psnr < 60 {
		t.Errorf("the saved PSF repeats the result to %.1f dB", psnr)
	}
}

func TestDeblurRefinesAGivenPSF(t *testing.T) {
	photo := shakenWorkspace(t)
	writeImage(t, "small.npy", nil, scene.Shake(11), 11, 11)
	report(t, "deblur shaken.png -o guess.png --psf small.npy")
	got := report(t, "deblur shaken.png -o refined.png --psf small.npy --refine-psf")
	if guess, refined := gainOf("guess.png", photo), gainOf("refined.png", photo); refined < max(guess, 0)+3 || got["psf_estimated"] != true {
		t.Errorf("gained %.1f dB as guessed and %.1f dB refined: %v", guess, refined, got)
	}
}

func TestASavedPSFKeepsItsOrientationAndCentre(t *testing.T) {
	t.Chdir(t.TempDir())
	writeImage(t, "in.npy", nil, scene.Harbour(16, 16), 16, 16, 3)
	for _, psf := range []deblur.PSF{
		{Shape: []int{3, 4}, Data: []float64{0.4, 0.2, 0, 0, 0, 0.1, 0.05, 0, 0, 0, 0, 0.25}},
		{Shape: []int{3, 1}, Data: []float64{0.5, 0.3, 0.2}},
		{Shape: []int{1, 3}, Data: []float64{0.5, 0.3, 0.2}},
	} {
		writeImage(t, "given.npy", nil, psf.Data, psf.Shape...)
		for extension, tolerance := range map[string]float64{"npy": 1e-12, "txt": 1e-12, "csv": 1e-12, "mtx": 1e-12, "npz": 1e-12, "fits": 1e-7, "fits.gz": 1e-7, "tif": 1e-7, "png": 1e-4, "jpg": 0.03} {
			report(t, "deblur in.npy --psf given.npy --max-iter 1 -o out.npy --psf-out saved."+extension)
			source := testutil.Must(parsePSF("saved." + extension))
			testutil.OK(t, source.load())
			got, square := testutil.Must(source.loaded[0][0].normalised()), []int{7, 7}
			if len(got.Shape) != 2 || !floats.EqualApprox(padded(got.PSF, square), padded(psf, square), tolerance) {
				t.Errorf("%s: %v came back as %v", extension, psf, got.PSF)
			}
		}
	}
}

func TestASharpJPEGIsNotEncodedAgain(t *testing.T) {
	photo := shakenWorkspace(t)
	writeImage(t, "sharp.jpg", nil, photo.Truth, photo.Rows, photo.Cols, 3)
	// An encoder would drop what follows the picture.
	stored := append(testutil.Must(os.ReadFile("sharp.jpg")), "trailer"...)
	testutil.OK(t, os.WriteFile("sharp.jpg", stored, 0o600))
	got := report(t, "deblur sharp.jpg -o same.jpeg --psf-out psf.png --plot plot.png")
	if got["already_sharp"] != true || got["kernel"] == "" || !bytes.Equal(testutil.Must(os.ReadFile("same.jpeg")), stored) {
		t.Errorf("the file changed: %v", got)
	}
	report(t, "deblur sharp.jpg -o same.npy")
	testutil.Close(t, "values", read("same.npy").Data, read("sharp.jpg").Data, 0)
	testutil.Close(t, "PSF", read("psf.png").Data, []float64{1}, 0)
}

func TestEachFrameAndFileGetsItsOwnPSF(t *testing.T) {
	photo := shakenWorkspace(t)
	writeImage(t, "film.npy", nil, slices.Concat(photo.Truth, photo.Blurred), 2, photo.Rows, photo.Cols, 3)
	got := report(t, "deblur film.npy --axes TYXS -o out/ --psf-out psf.npy.gz")["files"].([]any)[0].(map[string]any)
	parts := got["parts"].([]any)
	if got["already_sharp"] != false || got["method"] != "admm" || parts[0].(map[string]any)["already_sharp"] != true {
		t.Errorf("the report is %v", got)
	}
	if sharp, shaken := read("psf-film_npy-frame0.npy.gz"), read("psf-film_npy-frame1.npy.gz"); len(sharp.Data) != 1 || len(shaken.Data) < 25 {
		t.Errorf("the PSFs have the shapes %v and %v", sharp.Shape, shaken.Shape)
	}
}

func TestInterruptedEstimate(t *testing.T) {
	shakenWorkspace(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	status, _, stderr := call(ctx, strings.Fields("deblur shaken.png -o out.png --psf-out psf.npy --plot plot.png --checkpoint state")...)
	if _, err := os.Stat("psf.npy"); status != exitOK || !strings.Contains(stderr, "interrupted while estimating") || err == nil {
		t.Fatalf("exit status %d with %q; of the PSF, %v", status, stderr, err)
	}
	testutil.Close(t, "values", read("out.png").Data, read("shaken.png").Data, 0)
}

func TestBlindRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	writeImage(t, "signal.npy", nil, make([]float64, 50), 50)
	writeImage(t, "column.npy", nil, make([]float64, 50), 50, 1)
	writeImage(t, "stack.npy", nil, make([]float64, 216), 6, 6, 6)
	writeImage(t, "k-frame1.npy", nil, make([]float64, 216), 6, 6, 6)
	const side = 128
	star, sky := testutil.Must(deblur.Gaussian(1.5, 1.5)), slices.Repeat([]float64{0.1}, side*side)
	for k := range 9 {
		for i, v := range star.Data {
			sky[(18+40*(k/3)+i/star.Shape[1])*side+18+40*(k%3)+i%star.Shape[1]] += float64(4+k) * v
		}
	}
	scene.AddNoise(sky, 0.001)
	writeImage(t, "stars.npy", nil, sky, side, side)
	galaxy := testutil.Must(deblur.Moffat(4, 2.5))
	writeImage(t, "galaxy.fits", nil, galaxy.Data, galaxy.Shape...)
	for line, says := range map[string]string{
		"galaxy.fits": "--scene extended",
		"signal.npy":  "is a signal",
		"column.npy":  "is a signal",
		"stack.npy":   "--axes TYX",
		"stack.npy --psf gaussian:1 --refine-psf": "--refine-psf does not apply",
		"stack.npy --refine-psf":                  "needs a --psf",
		"stack.npy --scene points":                "--psf stars",
		"stars.npy":                               "--psf stars",
		"stars.npy --psf-out out.npy":             "both",
		"stars.npy --psf-out stars.npy":           "overwrite",
		"stars.npy --psf-out k.gif":               "extension",
		"k-frame1.npy --axes TYX --psf-out k.npy": "overwrite",
		"stack.npy --psf disk:1 --psf-out k.png":  "cannot hold",
	} {
		if status, _, stderr := call(t.Context(), strings.Fields("deblur -o out.npy "+line)...); status == exitOK || !strings.Contains(stderr, says) {
			t.Errorf("%s: exit status %d with %q, want %q", line, status, stderr, says)
		}
	}
	if _, err := os.Stat("out.npy"); err == nil {
		t.Error("a refused call wrote a result")
	}
}

func TestOnlyRealClippingOfAPhotographIsWarnedOf(t *testing.T) {
	blurred := deblur.Image{Data: append(slices.Repeat([]float64{0.4}, 99), 0.9, 1)}
	for _, c := range []struct {
		depth        int
		edge, lights float64
		harmless     bool
	}{{8, 1.2, 1, true}, {8, 1.2, 30, true}, {8, 2, 1, false}, {16, 1.2, 1, false}} {
		restored := deblur.Image{Data: append(slices.Clone(blurred.Data[:99]), c.edge, c.lights)}
		e := exposure{file: &formats.File{Array: &formats.Array{Data: restored.Data}, Picture: &formats.Picture{Channels: 1, Depth: c.depth}}}
		if got := e.clipsHarmlessly([]restoration{{blown: blownFlux(blurred, restored)}}, lossAt("out.png", e.file)); got != c.harmless {
			t.Errorf("%+v: harmless is %v", c, got)
		}
	}
}

func TestProgressShowsAClockUntilTheFirstIterate(t *testing.T) {
	var screen strings.Builder
	p := newProgress(&screen, 50)
	end := p.await(estimating)
	p.observe(lsq.Progress{Record: lsq.Record{Iteration: 20}})
	end()
	if _, after, found := strings.Cut(screen.String(), "estimating the PSF, 0 s"); !found || !strings.Contains(after, "20/50") {
		t.Errorf("the screen reads %q", screen.String())
	}
}
