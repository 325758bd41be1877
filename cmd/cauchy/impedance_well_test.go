package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestImpedanceWithAWell(t *testing.T) {
	t.Chdir(t.TempDir())
	const inlines, crosslines, samples, at = 2, 12, 200, 12 + 1
	s := scene.Stacked(inlines, crosslines, samples, 0.005)
	vec.Scale(s.Data, -500, s.Data)
	var numbered []float64
	for i := range inlines * crosslines {
		numbered = slices.Concat(numbered, []float64{float64(7 + i/crosslines), float64(100 + 2*(i%crosslines))}, s.Data[i*samples:][:samples])
	}
	testutil.OK(t, formats.Write("cube.txt", &formats.File{Array: &formats.Array{Shape: []int{inlines * crosslines, samples + 2}, Data: numbered}}))
	testutil.OK(t, writeDemoWell("well.las", s.Truth[at*samples:][:samples]))
	const common = "impedance cube.txt --interval 0.004 -o z.npy "

	got := report(t, common+"--well well.las --well-inline 8 --well-crossline 102 --wavelet-out w.txt --background-out low.sgy --plot z.svg")
	phase, wavelet := got["tie_phase"].(float64), read("w.txt").Data
	if got["well_trace"] != 14.0 || math.Abs(phase) < 165 || math.Abs(got["well_start"].(float64)+0.002) > 0.002 {
		t.Errorf("report: %v", got)
	}
	testutil.Near(t, "the wavelet's peak", wavelet[len(wavelet)/2], -500, 0.15)
	vec.Scale(s.Truth, 1e6, s.Truth)
	if before, after := scene.LogError(read("low.sgy").Data, s.Truth), scene.LogError(read("z.npy").Data, s.Truth); after > 0.8*before {
		t.Errorf("the error is %.3f, and the background's %.3f", after, before)
	}

	got = report(t, common+"--background 5 --wavelet-out w.txt --plot z.svg")
	if wavelet = read("w.txt").Data; !strings.Contains(got["wavelet"].(string), "zero phase") || got["warning"] == nil || slices.Max(wavelet) != wavelet[len(wavelet)/2] {
		t.Errorf("without a well: %v", got)
	}

	testutil.OK(t, os.WriteFile("times.txt", []byte("MD (m),TWT (s)\n0,0\n900,800\n"), 0o600))
	for line, says := range map[string]string{
		"--well well.las":                                       "--well-trace",
		"--well well.las --well-trace 25":                       "1 to 24",
		"--well well.las --well-crossline 102":                  "2 traces",
		"--well well.las --well-inline 8 --well-crossline 101":  "100 to 122",
		"--well well.las --well-trace 2 --max-shift 40":         "0.04",
		"--well well.las --well-trace 2 --depth-time times.txt": "times.txt: no reading",
		"--well well.las --well-trace 2 --wavelet-out cube.txt": "input",
		"--well w.txt --well-trace 2":                           "w.txt: it is not a well log",
		"--well well.las --well-trace 2 --tie 0.8":              "measures it",
		"--background 5 --wavelet w.txt --tie 80":               "at most 1",
		"--background 5 --depth-time times.txt":                 "needs --well",
	} {
		if status, _, stderr := call(t.Context(), strings.Fields(common+line)...); status == exitOK || !strings.Contains(stderr, says) {
			t.Errorf("%s: exit status %d with %q, want %q", line, status, stderr, says)
		}
	}
}

func TestImpedanceAtTheF3Well(t *testing.T) {
	path := testutil.Data(t, "well/export_inline362.ascii")
	folder := filepath.Dir(path)
	t.Chdir(t.TempDir())
	got := report(t, "impedance --interval 0.004 --well-crossline 336 -o z.npy", path,
		"--well", filepath.Join(folder, "F02-1_logs.las"), "--depth-time", filepath.Join(folder, "F02-1_TD.txt"))
	if got["well_error"].(float64) > 1.02*got["well_error_background"].(float64) || got["well_trace"] != 37.0 ||
		fmt.Sprint(got["shape"]) != "[951 463]" || !strings.Contains(got["warning"].(string), "the tie is") {
		t.Errorf("report: %v", got)
	}
}
