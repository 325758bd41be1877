package main

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
)

type batchReport struct {
	Status string
	Failed []string
	Files  []struct{ Input, Output, Status, Error string }
}

func callBatch(ctx context.Context, t *testing.T, line string) (status int, got batchReport, stderr string) {
	t.Helper()
	status, stdout, stderr := call(ctx, strings.Fields(line+" --json")...)
	testutil.OK(t, json.Unmarshal([]byte(stdout), &got))
	return status, got, stderr
}

// writeNight moves into a folder with a.npy, b.npy, more/a.npy, psf.npy and bad.fits.
func writeNight(t *testing.T) {
	t.Chdir(t.TempDir())
	testutil.OK(t, os.Mkdir("more", 0o700))
	for i, name := range []string{"a.npy", "b.npy", "more/a.npy"} {
		photo := testutil.Must(scene.Photo(24, 32+i, 0.005))
		writeArray(t, name, photo.Blurred, 24, 32+i, 3)
		writeArray(t, "psf.npy", photo.PSF, photo.PSFShape...)
	}
	testutil.OK(t, os.WriteFile("bad.fits", []byte("SIMPLE  =                    T"), 0o600))
}

func TestBatchGoesOnPastABadFile(t *testing.T) {
	writeNight(t)
	status, got, stderr := callBatch(t.Context(), t, "deblur a.npy bad.fits psf.npy b.npy ./b.npy --psf psf.npy -o out --plot plot.svg --checkpoint state")
	if status != exitFailure || got.Status != "failed" || !slices.Equal(got.Failed, []string{"bad.fits"}) || len(got.Files) != 3 || got.Files[1].Error == "" {
		t.Fatalf("exit status %d with %+v and %q", status, got, stderr)
	}
	for _, name := range []string{"a", "b"} {
		report(t, "deblur --psf psf.npy -o alone.npy "+name+".npy")
		testutil.Close(t, name, read(filepath.Join("out", name+".npy")).Data, read("alone.npy").Data, 0)
		testutil.Must(os.Stat("plot-" + name + "_npy.svg"))
		testutil.Must(os.Stat("state-" + name + "_npy"))
	}
}

func TestBatchOutputsNeverCollide(t *testing.T) {
	writeNight(t)
	status, got, stderr := callBatch(t.Context(), t, "deblur a.npy more/a.npy --psf psf.npy -o out/ --format tif")
	if status != exitOK || read(got.Files[0].Output).Shape[1] != 32 || read(filepath.Join("out", "more-a.tif")).Shape[1] != 34 {
		t.Errorf("exit status %d with %+v and %q", status, got, stderr)
	}
	call(t.Context(), "convert", "a.npy", "a.tif")
	for line, says := range map[string]string{
		"a.npy b.npy -o .":                "overwrite",
		"b.npy more/a.npy -o more":        "overwrite",
		"a.npy a.tif -o new --format npy": "both",
		"a.npy b.npy -o x.npy":            "folder",
		"a.npy b.npy -o new --format gif": "--format",
		"a.npy -o x.npy --format tif":     "--format",
		"a.npy b.npy -o new --mask no":    "no:",
	} {
		if status, stdout, stderr := call(t.Context(), strings.Fields("deblur --psf psf.npy "+line)...); status == exitOK || stdout != "" || !strings.Contains(stderr, says) {
			t.Errorf("%s: exit status %d with %q and %q", line, status, stdout, stderr)
		}
	}
	if _, err := os.Stat("more/b.npy"); err == nil {
		t.Error("a refused batch wrote a result")
	}
}

func TestInterruptedBatchBeginsNoMoreFiles(t *testing.T) {
	writeNight(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	status, got, stderr := callBatch(ctx, t, "deblur a.npy b.npy --psf psf.npy -o out")
	if status != exitFailure || got.Status != "cancelled" || got.Files[1].Status != "not_begun" || len(testutil.Must(os.ReadDir("out"))) != 0 {
		t.Errorf("exit status %d with %+v and %q", status, got, stderr)
	}
}

func TestResultName(t *testing.T) {
	for input, want := range map[string]string{
		"m51.fits": "m51.fits", "m51.fits.fz": "m51.fits", "m51.fz": "m51.fits", "m51.fits.gz:SCI": "m51-SCI.fits", "chips.fits:2": "chips-2.fits",
		"chips.fits[SCI,2]": "chips-SCI-2.fits", "cells.ome.tif": "cells.ome.tif", "scan.BMP": "scan.png", "raw": "raw.npy", "21:30:05.fits": "21:30:05.fits", "m51.r.21:30.fits": "m51.r.21:30.fits",
	} {
		if got := resultName(input, ""); got != want {
			t.Errorf("%s gives %s, want %s", input, got, want)
		}
	}
}
