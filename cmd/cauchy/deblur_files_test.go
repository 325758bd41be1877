package main

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/testutil"
)

var samples = testutil.Must(filepath.Abs("testdata"))

// amongSamples moves into a folder that holds a copy of testdata.
func amongSamples(t *testing.T) {
	t.Chdir(t.TempDir())
	testutil.OK(t, os.CopyFS(".", os.DirFS(samples)))
}

// counts reads a file in its own counts.
func counts(path string) (*formats.File, []float64) {
	file := testutil.Must(formats.Read(path))
	return file, floats.ScaleTo(make([]float64, len(file.Array.Data)), fullScale(file), file.Array.Data)
}

func TestStarsThatOutgrowTheirIntegersKeepTheirFluxAndHeader(t *testing.T) {
	amongSamples(t)
	for input, psf := range map[string]string{"stars16.fits": "moffat.fits", "star_u16.fits": "gaussian:2"} {
		before, data := counts(input)
		line := "deblur " + input + " --psf " + psf
		got := report(t, line+" -o out.fits --plot plot.png")
		after, result := counts("out.fits")
		if ratio := floats.Sum(result) / floats.Sum(data); math.Abs(ratio-1) > 0.02 || slices.Max(result) <= 65535 || got["depth"] != 32.0 || got["clipped_flux"] != 0.0 {
			t.Errorf("%s keeps %.3f of its flux, up to %v: %v", input, ratio, slices.Max(result), got)
		}
		header, kept := after.Metadata.Header, len(before.Metadata.Header)
		if len(header) <= kept || !slices.Equal(header[:kept], before.Metadata.Header) || !strings.HasPrefix(header[kept], "HISTORY cauchy "+version+" deblur --psf "+psf) {
			t.Errorf("%s has the header %q", input, header)
		}
		for _, flags := range []string{" -o clipped.png", " --depth 16 -o clipped.fits"} {
			got := report(t, line+flags)
			_, clipped := counts(flags[strings.Index(flags, "clipped"):])
			lost := 1 - floats.Sum(clipped)/floats.Sum(result)
			if warning, _ := got["warning"].(string); math.Abs(got["clipped_flux"].(float64)-lost) > 1e-3 || !strings.Contains(warning, "% of the flux") {
				t.Errorf("%s%s loses %.3f of its flux: %v", input, flags, lost, got)
			}
		}
	}
}

func TestHyperstacksKeepTheirAxesAndTheirChannelsApart(t *testing.T) {
	amongSamples(t)
	for _, input := range []string{"two_channels.tif", "hyper.tif", "hyper.ome.tif"} {
		got := report(t, "deblur "+input+" --psf gaussian:1.5 --max-iter 30 --plot plot.png -o out-"+input)
		before, data := counts(input)
		after, result := counts("out-" + input)
		h := hyperstack{axes: before.Metadata.Axes}
		if h.channels() < 2 || len(got["parts"].([]any)) != len(h.parts()) || !slices.EqualFunc(after.Metadata.Axes, h.axes, sameAxis) {
			t.Fatalf("%s has the axes %v, and its result %v", input, h.axes, after.Metadata.Axes)
		}
		if input == "two_channels.tif" {
			// Channel 1 holds only a background of 100, and nothing of the ball in channel 0.
			ball, empty := h.image(data, part{}).Data, h.image(result, part{channel: 1}).Data
			if mean, deviation := stat.MeanStdDev(empty, nil); math.Abs(mean-100) > 1 || deviation > 10 || math.Abs(stat.Covariance(ball, empty, nil)) > 0.005*stat.Variance(ball, nil) {
				t.Errorf("the empty channel holds %.1f ± %.1f", mean, deviation)
			}
		}
	}
}

func sameAxis(a, b formats.Axis) bool {
	return a.Name == b.Name && a.Size == b.Size && math.Abs(a.Step-b.Step) <= 1e-6*b.Step
}

func TestPhotographsKeepTheirTags(t *testing.T) {
	amongSamples(t)
	want := testutil.Must(formats.Read("camera_tagged.jpg")).Metadata
	report(t, "deblur camera_tagged.jpg --psf shake.npy --max-iter 2 -o out.jpg")
	call(t.Context(), "convert", "camera_tagged.jpg", "out.png", "--depth", "16")
	for name, depth := range map[string]float64{"out.jpg": 8, "out.png": 16} {
		got, info := testutil.Must(formats.Read(name)).Metadata, report(t, "info "+name)
		if !bytes.Contains(got.EXIF, []byte("Test camera")) || !bytes.Equal(got.ICC, want.ICC) || info["icc_bytes"] != float64(len(want.ICC)) || info["depth"] != depth {
			t.Errorf("%s: %v", name, info)
		}
	}
}

func TestConvertKeepsAxesAndCounts(t *testing.T) {
	amongSamples(t)
	call(t.Context(), "convert", "two_channels.tif", "out.ome.tif", "--depth", "32")
	_, want := counts("two_channels.tif")
	testutil.Close(t, "counts", read("out.ome.tif").Data, want, 1e-9)
	if _, text, _ := call(t.Context(), "info", "out.ome.tif"); !strings.Contains(text, "ZCYX, 12 × 2 × 32 × 32") || !strings.Contains(text, "Z 0.3 µm, Y 0.1 µm") {
		t.Errorf("info:\n%s", text)
	}
}

func TestCubesOfIntegersKeepTheirCounts(t *testing.T) {
	t.Chdir(t.TempDir())
	want := slices.Repeat([]float64{1000}, 2*2*8*8)
	cube := &formats.File{Array: &formats.Array{Shape: []int{2, 2, 8, 8}, Data: want}}
	testutil.OK(t, formats.Write("in.fits", testutil.Must(cube.WithDepth(16))))
	for _, line := range []string{"convert in.fits out.fits", "deblur in.fits --axes TCYX --psf gaussian:0.5 -o out.fits"} {
		if status, _, stderr := call(t.Context(), strings.Fields(line)...); status != exitOK {
			t.Fatalf("%s: %s", line, stderr)
		}
		_, got := counts("out.fits")
		testutil.Close(t, line, got, want, 1e-3)
	}
}

func TestDeblurRefusesFlagsThatContradict(t *testing.T) {
	amongSamples(t)
	for flags, says := range map[string]string{
		"--gain 0": "--gain", "--read-noise -1": "--read-noise", "--background nan": "--background", "--saturation -3": "--saturation",
		"--gain 2 --noise-model white": "no gain", "--scene stars": "points", "--axes YY": "--axes",
		"--iterations 5": "--method", "--method rl --iterations 0": "at least 1", "--method rl --iterations 5 --tol 0.1": "--tol",
		"--depth 12": "16", "--depth 32 -o out.png": "cannot hold", "--depth 16 -o out.npy": "pictures",
	} {
		if status, _, stderr := call(t.Context(), strings.Fields("deblur stars16.fits --psf moffat.fits -o out.fits "+flags)...); status != exitWrongCall || !strings.Contains(stderr, says) {
			t.Errorf("%s: exit status %d with %q", flags, status, stderr)
		}
	}
}
