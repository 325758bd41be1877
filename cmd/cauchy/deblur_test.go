package main

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestDeblurKeepsTheFormOfItsInput(t *testing.T) {
	t.Chdir(t.TempDir())
	photo := testutil.Must(scene.Photo(48, 64, 0.005))
	blurred := &formats.Array{Shape: []int{48, 64, 3}, Data: photo.Blurred}
	alpha := slices.Repeat([]float64{0.2, 1}, 48*32)
	testutil.OK(t, formats.Write("in.png", &formats.File{Array: blurred, Picture: &formats.Picture{Depth: 8, Alpha: alpha}}))
	testutil.OK(t, formats.Write("in.npy", &formats.File{Array: blurred}))
	testutil.OK(t, formats.Write("psf.npy", &formats.File{Array: &formats.Array{Shape: photo.PSFShape, Data: photo.PSF}}))

	for _, kind := range []string{".png", ".npy"} {
		report(t, "deblur in"+kind+" --psf psf.npy --prior none --noise 0.005 --plot plot.svg -o out"+kind)
		out := read("out" + kind)
		if gain := scene.PSNR(out.Data, photo.Truth) - scene.PSNR(photo.Blurred, photo.Truth); gain < 5 || !slices.Equal(out.Shape, blurred.Shape) {
			t.Errorf("%s: gained %.1f dB, with shape %v", kind, gain, out.Shape)
		}
	}
	picture := testutil.Must(formats.Read("out.png")).Picture
	testutil.Close(t, "alpha", picture.Alpha, alpha, 1e-12)
	if picture.Depth != 8 {
		t.Errorf("%d bits, want 8", picture.Depth)
	}
	for _, psf := range []string{"gaussian:1.5", "gaussian:1,2", "disk:2.5", "motion:7,-30"} {
		if got := report(t, "deblur in.png -o out.jpg --boundary reflect --noise 0 --tol 0 --max-iter 3 --psf "+psf); got["iterations"] != 3.0 {
			t.Errorf("%s: %v", psf, got)
		}
	}
}

func TestDeblurLeavesOutMaskedAndTransparentPixels(t *testing.T) {
	t.Chdir(t.TempDir())
	photo := testutil.Must(scene.Photo(48, 64, 0.005))
	alpha, mask := slices.Repeat([]float64{1}, 48*64), make([]float64, 48*64)
	for x := range 64 {
		alpha[10*64+x], mask[30*64+x] = 0, 1
		photo.Blurred[3*(10*64+x)], photo.Blurred[3*(30*64+x)] = 0.01, 0.99
	}
	write := func(name string, picture *formats.Picture, data []float64, shape ...int) {
		testutil.OK(t, formats.Write(name, &formats.File{Array: &formats.Array{Shape: shape, Data: data}, Picture: picture}))
	}
	write("in.png", &formats.Picture{Depth: 16, Alpha: alpha}, photo.Blurred, 48, 64, 3)
	write("mask.png", &formats.Picture{Depth: 8}, mask, 48, 64)
	write("psf.npy", nil, photo.PSF, photo.PSFShape...)
	for prior, least := range map[string]float64{"tv": 6, "none": 3} {
		report(t, "deblur in.png --psf psf.npy --mask mask.png -o out.png --prior "+prior)
		clean := testutil.Must(scene.Photo(48, 64, 0.005)).Blurred
		if gain := scene.PSNR(read("out.png").Data, photo.Truth) - scene.PSNR(clean, photo.Truth); gain < least {
			t.Errorf("%s gained %.1f dB", prior, gain)
		}
	}
	if depth := testutil.Must(formats.Read("out.png")).Picture.Depth; depth != 16 {
		t.Errorf("%d bits, want 16", depth)
	}
}

func TestDemo(t *testing.T) {
	if testing.Short() {
		t.Skip("restores a whole picture")
	}
	t.Chdir(t.TempDir())
	report(t, "demo")
	truth := read("cauchy-demo/truth.png").Data
	if gain := scene.PSNR(read("cauchy-demo/restored.png").Data, truth) - scene.PSNR(read("cauchy-demo/blurred.png").Data, truth); gain < 6 {
		t.Errorf("gained %.1f dB", gain)
	}
	if shape := read("cauchy-demo/deblur.png").Shape; shape[1] < 1000 {
		t.Errorf("the figure has shape %v", shape)
	}
}

func TestDeblurRealPictures(t *testing.T) {
	if testing.Short() {
		t.Skip("restores eight pictures")
	}
	t.Run("none", func(t *testing.T) { deblurRealPictures(t, "--prior none", 25.5) })
	t.Run("default", func(t *testing.T) { deblurRealPictures(t, "", 28.7) })
}

func deblurRealPictures(t *testing.T, flags string, least float64) {
	table := testutil.Must(os.ReadFile(testutil.Data(t, "deblur/cases.csv")))
	cases := testutil.Must(csv.NewReader(strings.NewReader(string(table))).ReadAll())[1:]
	out, mean := filepath.Join(t.TempDir(), "out.png"), 0.0
	for _, c := range cases {
		name := testutil.Data(t, "deblur/"+c[0])
		got := report(t, "deblur "+flags, name+".png", "--psf", name+".psf.npy", "-o", out)
		restored, truth := read(out), read(name+".truth.png")
		whole, border := scene.PSNR(restored.Data, truth.Data), scene.PSNR(rim(restored), rim(truth))
		t.Logf("%-10s %.2f dB, %.2f dB at the border, in %v iterations", c[0], whole, border, got["iterations"])
		if border < whole-5 {
			t.Errorf("%s rings: %.2f dB at the border, %.2f dB in all", c[0], border, whole)
		}
		mean += whole / float64(len(cases))
	}
	t.Logf("mean %.2f dB", mean)
	if mean < least {
		t.Errorf("mean %.2f dB, want at least %v", mean, least)
	}
}

// rim returns the pixels within 16 of a grey picture's edge.
func rim(a *formats.Array) []float64 {
	var values []float64
	for i, v := range a.Data {
		if y, x := i/a.Shape[1], i%a.Shape[1]; min(y, x, a.Shape[0]-1-y, a.Shape[1]-1-x) < 16 {
			values = append(values, v)
		}
	}
	return values
}
