package main

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestDeblurTakesAGridAsAnArrayOrAMosaic(t *testing.T) {
	t.Chdir(t.TempDir())
	const rows, cols, margin, side = 48, 72, 7, 13
	smear := scene.Roll(3, 7)
	blurred, truth := smear.Blur(testutil.Must(scene.Photo(rows+2*margin, cols+2*margin, 0)).Truth, rows, cols, margin)
	scene.AddNoise(blurred, 0.003)
	writeImage(t, "rolled.png", &formats.Picture{Depth: 8}, blurred, rows, cols, 3)
	writeImage(t, "grid.npy", nil, smear.PSFs(rows, cols, 4, 6, side), 4, 6, side, side)

	got := report(t, "deblur rolled.png --psf grid.npy --psf-grid 4x6 -o array.png --psf-out mosaic.png --plot plot.svg")
	if gain := scene.PSNR(read("array.png").Data, truth) - scene.PSNR(blurred, truth); gain < 3 || fmt.Sprint(got["psf_grid"]) != "[4 6]" {
		t.Errorf("gained %.1f dB, and the report is %v", gain, got)
	}
	if !bytes.Contains(testutil.Must(os.ReadFile("plot.svg")), []byte("regions")) {
		t.Error("the plot lacks the grid")
	}
	report(t, "deblur rolled.png --psf mosaic.png --psf-grid 4x6 -o again.png")
	if alike := scene.PSNR(read("again.png").Data, read("array.png").Data); alike < 50 {
		t.Errorf("the mosaic's result is %.1f dB from the array's", alike)
	}
	for flags, phrase := range map[string]string{
		"--psf-grid 4":                    "ROWSxCOLS",
		"--psf-grid 4x6 --psf disk:3":     "needs a file",
		"--psf-grid 6x4 --psf grid.npy":   "four axes",
		"--psf-grid 5x6 --psf mosaic.png": "equal cells",
	} {
		if status, _, stderr := call(t.Context(), strings.Fields("deblur rolled.png -o bad.png "+flags)...); status == 0 || !strings.Contains(stderr, phrase) {
			t.Errorf("%s: status %d, %s", flags, status, stderr)
		}
	}
}

func TestDeblurEstimatesAGrid(t *testing.T) {
	photo := shakenWorkspace(t)
	got := report(t, "deblur shaken.png --psf-grid 1x2 -o blind.png --psf-out mosaic.npy")
	cell, _ := got["psf_shape"].([]any)
	if shape := read("mosaic.npy").Shape; len(cell) != 2 || cell[0] != float64(shape[0]) || cell[1] != float64(shape[1])/2 {
		t.Errorf("the mosaic has shape %v, and the report is %v", shape, got)
	}
	if gain := gainOf("blind.png", photo); gain < 4 {
		t.Errorf("gained %.1f dB", gain)
	}
}
