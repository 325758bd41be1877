package main

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/recon/deblur"
)

func psfNumbers(list any) (v []float64) {
	for _, x := range list.([]any) {
		v = append(v, x.(float64))
	}
	return v
}

// writeCells writes a hyperstack of two channels whose pixels are so many metres wide.
func writeCells(t *testing.T, path string, pixel float64) {
	axes := []formats.Axis{{Name: 'Z', Size: 5, Step: 3e-7}, {Name: 'C', Size: 2}, {Name: 'Y', Size: 16, Step: pixel}, {Name: 'X', Size: 16, Step: pixel}}
	testutil.OK(t, formats.Write(path, &formats.File{
		Array:   &formats.Array{Shape: []int{10, 16, 16}, Data: make([]float64, 2560)},
		Picture: &formats.Picture{Channels: 1, Depth: 32}, Metadata: &formats.Metadata{Axes: axes},
	}))
}

func TestPSFForEachChannelKeepsItsVoxelThroughAFile(t *testing.T) {
	t.Chdir(t.TempDir())
	writeCells(t, "cells.tif", 5e-8)
	writeCells(t, "coarse.tif", 8e-8)
	for _, line := range []string{"psf widefield:na=1.4,wavelength=500/0.65um --image cells.tif -o psf.tif --plot psf.svg", "psf psf.tif --image cells.tif"} {
		got := report(t, line)
		for c, wavelength := range []float64{500e-9, 650e-9} {
			widths := psfNumbers(got["channels"].([]any)[c].(map[string]any)["psf_fwhm_metres"])
			testutil.Close(t, line, widths[1:], slices.Repeat([]float64{0.5145 * wavelength / 1.4}, 2), 0.03)
		}
		if got["warning"] != nil {
			t.Errorf("%s: %v", line, got["warning"])
		}
	}
	if warning := fmt.Sprint(report(t, "psf psf.tif --image coarse.tif")["warning"]); !strings.Contains(warning, "x 80 nm") {
		t.Errorf("another voxel gave the warning %q", warning)
	}
}

func TestPSFCleansARawCutoutUnlessForbidden(t *testing.T) {
	t.Chdir(t.TempDir())
	star, random := testutil.Must(deblur.Gaussian(1.5, 1.5)), rand.New(rand.NewPCG(1, 1))
	data := padded(star, []int{25, 25})
	data = slices.Concat(data[len(data)-3:], data[:len(data)-3])
	for i, v := range data {
		data[i] = 1e5*v + 200 + 14*random.NormFloat64()
	}
	testutil.OK(t, formats.Write("star.npy", &formats.File{Array: &formats.Array{Shape: []int{25, 25}, Data: data}}))
	got := report(t, "psf star.npy -o clean.npy")
	testutil.Close(t, "offset", psfNumbers(got["psf_offset"]), []float64{0, 3}, 0.01)
	testutil.Near(t, "sky", got["psf_sky"].(float64), 200, 2)
	testutil.Close(t, "PSF", read("clean.npy").Data, padded(star, []int{25, 25}), 0.02)
	report(t, "psf exact:star.npy -o same.npy")
	floats.Scale(1/floats.Sum(data), data)
	testutil.Close(t, "exact", read("same.npy").Data, data, 1e-15)
}

func TestRealPSFsAreLeftAsTheyAre(t *testing.T) {
	for _, pattern := range []string{"astronomy/*psf*", "microscopy/*kernel*", "levin/*.kernel.npy", "levin/*.estimated.png", "deblur/*.psf.npy"} {
		folder, name := filepath.Split(pattern)
		for _, path := range testutil.Must(filepath.Glob(filepath.Join(testutil.Data(t, folder), name))) {
			if p := testutil.Must(psfSpec{path: path}.readPSFs())[0]; p.facts != nil || p.warning != "" {
				t.Errorf("%s: %v %s", path, p.facts, p.warning)
			}
		}
	}
}

func TestPSFSaysWhatIsWrong(t *testing.T) {
	t.Chdir(t.TempDir())
	writeCells(t, "cells.tif", 5e-8)
	for line, says := range map[string]string{
		"widefield:wavelength=520,xy=65":                            "na=1.4",
		"widefield:na=1.4,wavelength=520":                           "xy=65nm",
		"widefield:na=1.4,wavelength=0.52,xy=65":                    "0.52um",
		"widefield:na=1.4,wavelength=520,xy=65,pinhole=1":           "confocal",
		"widefield:na=1.4,wavelength=520,xy=65,depth=5um":           "sample=",
		"widefield:na=1.4,wavelength=450/520/600 --image cells.tif": "3 PSFs",
		"moffat:3,1":              "above 1",
		"stars":                   "--image",
		"beads --image cells.tif": "no star or bead",
		"cells.tif -o cells.tif":  "input",
	} {
		if status, _, stderr := call(t.Context(), strings.Fields("psf "+line)...); status == exitOK || !strings.Contains(stderr, says) {
			t.Errorf("%s: exit status %d with %q", line, status, stderr)
		}
	}
}
