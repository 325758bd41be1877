package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
)

// stars16.fits counts photons from 16 stars on a sky of 200.
func TestDetectorIsReportedAndOverruledInCounts(t *testing.T) {
	amongSamples(t)
	file := testutil.Must(formats.Read("stars16.fits"))
	const hot = 30*128 + 35
	file.Array.Data[hot] = 0.5
	testutil.OK(t, formats.Write("hot.fits", file))
	const line = "deblur hot.fits --psf moffat.fits -o out.fits "
	near := func(got map[string]any, key string, want, tolerance float64) {
		t.Helper()
		if v, ok := got[key].(float64); !ok || math.Abs(v-want) > tolerance*want {
			t.Errorf("%s is %v, want %v", key, got[key], want)
		}
	}
	got := report(t, line)
	near(got, "gain", 1, 0.25)
	near(got, "background", 200, 0.02)
	if outliers, _ := got["outliers"].([]any); got["noise_model"] != "photon" || got["scene"] != "points" || !slices.Contains(outliers, any(float64(hot))) {
		t.Errorf("measured: %v", got)
	}
	got = report(t, line+"--gain 1.25 --read-noise 3 --background 199 --scene both --max-iter 20")
	near(got, "gain", 1.25, 1e-9)
	near(got, "read_noise", 3, 1e-9)
	near(got, "background", 199, 1e-9)
	if got["scene"] != "both" {
		t.Errorf("given: %v", got)
	}
}

func TestRichardsonLucyMakesTheIterationsAskedFor(t *testing.T) {
	amongSamples(t)
	for _, method := range []string{"rl", "rl-plain"} {
		got := report(t, "deblur star_u16.fits --psf gaussian:2 -o out.fits --iterations 137 --method "+method)
		if warning, _ := got["warning"].(string); got["iterations"] != 137.0 || got["method"] != method || strings.Contains(warning, "limit") {
			t.Errorf("%s: %v", method, got)
		}
	}
}

func TestPhotonDemos(t *testing.T) {
	if testing.Short() {
		t.Skip("restores a star field and a stack")
	}
	t.Chdir(t.TempDir())
	for _, name := range []string{"astronomy", "microscopy"} {
		got := report(t, "demo -o . "+name)
		if got["correlation_restored"].(float64) < got["correlation_blurred"].(float64)+0.2 || math.Abs(got["flux_ratio"].(float64)-1) > 0.1 {
			t.Errorf("%s: %v", name, got)
		}
		if shape := read(name + ".png").Shape; shape[1] < 1000 {
			t.Errorf("the figure of %s has shape %v", name, shape)
		}
	}
}

func TestFaintResultsAreNotRoundedAway(t *testing.T) {
	t.Chdir(t.TempDir())
	photons := testutil.Must(scene.Expose(make([]float64, 32*32), []int{32, 32}, []float64{1}, []int{1, 1}, 0.4, 0))
	floats.Scale(1.0/65535, photons)
	testutil.OK(t, formats.Write("in.tif", &formats.File{Array: &formats.Array{Shape: []int{32, 32}, Data: photons}, Picture: &formats.Picture{Depth: 16}}))
	if got := report(t, "deblur in.tif --psf gaussian:1 -o out.tif"); got["depth"] != 32.0 {
		t.Errorf("by default: %v", got)
	}
	if warning, _ := report(t, "deblur in.tif --psf gaussian:1 -o out.tif --depth 16")["warning"].(string); !strings.Contains(warning, "too faint") {
		t.Errorf("with 16 bits it warns %q", warning)
	}
}
