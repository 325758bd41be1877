package deblur

import (
	"bytes"
	"compress/gzip"
	"context"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/resume"
	"github.com/cauchy/cauchy/lsq"
)

var interruptions = map[string]int{"tv": 5, "patch": 21, "none": 14, "tiles": 9}

// storedRun is the problem of the checkpoints in testdata, so it must not change.
func storedRun(ctx context.Context, name, path string, change float64, observer func(lsq.Progress)) ([]float64, []lsq.Record, error) {
	shape := []int{12, 14}
	options := Options{Prior: Prior(name), Settings: lsq.Settings{Checkpoint: path, Observer: observer, History: true, MaxIterations: 40}}
	if name == "tiles" {
		shape, options.Prior, options.Settings.MaxIterations = []int{17, 6000}, PriorTV, 5
	}
	data := checkpoint.Probe(size(shape), 0.02)
	for i := range data {
		data[i] += 0.2 + 0.1*float64(i%shape[1]/4%3)
	}
	data[0] += change
	res, err := Restore(ctx, Image{Shape: shape, Data: data}, PSF{[]int{1, 3}, []float64{0.3, 0.4, 0.3}}, options)
	return res.Image.Data, res.Solve.History, err
}

func TestAnInterruptedRunEndsAsAnUnbrokenOne(t *testing.T) {
	for name, after := range interruptions {
		resume.Run(storedRun).EndsAsUnbroken(t, name, after, 1, time.Hour)
	}
}

func TestPatchesResumeFromEveryStep(t *testing.T) {
	want, history, err := storedRun(t.Context(), "patch", "", 0, nil)
	testutil.OK(t, err)
	for after := range history {
		path := filepath.Join(t.TempDir(), "state")
		resume.Run(storedRun).Interrupt(t, "patch", path, after+1)
		if got, _, err := storedRun(t.Context(), "patch", path, 0, nil); err != nil || !slices.Equal(got, want) {
			t.Errorf("resumed after %d steps, it differs: %v", after, err)
		}
	}
}

func TestVersion1CheckpointsStillResume(t *testing.T) {
	resume.Run(storedRun).FromSample(t, "none", "../../testdata/checkpoint/v1/deblur-none.ckpt")
}

// The tiles' method is not that of release 1.0, so the two paths end near each other, and not together.
func TestVersion1TilesGoOnFromTheirX(t *testing.T) {
	const noise = 0.02 / 3.5 // The deviation of the stored run's probe.
	for _, name := range []string{"tv", "patch"} {
		path, _ := version1(t, name)
		want, unbroken, err := storedRun(t.Context(), name, "", 0, nil)
		testutil.OK(t, err)
		got, history, err := storedRun(t.Context(), name, path, 0, nil)
		testutil.OK(t, err)
		allNoise := noise * math.Sqrt(float64(len(got)))
		if start, end := history[0].ResidualNorm, unbroken[len(unbroken)-1].ResidualNorm; start > 1.5*end {
			t.Errorf("%s began at a residual of %g, and an unbroken run ends at %g", name, start, end)
		}
		if distance := floats.Distance(got, want, 2); distance > allNoise/4 {
			t.Errorf("%s ended %g from an unbroken run, where the noise has %g", name, distance, allNoise)
		}
	}
}

// twoTiles is the problem of deblur-tiles.ckpt.gz, whose first tile is finished. Its rows are
// all alike, which keeps that file small. It must not change.
func twoTiles(ctx context.Context, _, path string, _ float64, observer func(lsq.Progress)) ([]float64, []lsq.Record, error) {
	row := checkpoint.Probe(660, 0.02)
	for j := range row {
		row[j] += 0.2 + 0.1*float64(j/4%3)
	}
	options := Options{Prior: PriorTV, Noise: 0.006, Settings: lsq.Settings{Checkpoint: path, Observer: observer, History: true, MaxIterations: 12}}
	res, err := Restore(ctx, Image{Shape: []int{17, len(row)}, Data: slices.Repeat(row, 17)}, PSF{[]int{1, 3}, []float64{0.3, 0.4, 0.3}}, options)
	return res.Image.Data, res.Solve.History, err
}

// version1 returns the path of a copy of a sample, and the picture that release 1.0 gives
// if it is cancelled on opening it. Of twoTiles, that is the first row.
func version1(t *testing.T, name string) (path string, x []float64) {
	stem := "../../testdata/checkpoint/v1/deblur-" + name
	sample, err := os.ReadFile(stem + ".ckpt")
	if name == "tiles" {
		sample, err = io.ReadAll(testutil.Must(gzip.NewReader(bytes.NewReader(testutil.Must(os.ReadFile(stem + ".ckpt.gz"))))))
	}
	testutil.OK(t, err)
	path = filepath.Join(t.TempDir(), "state")
	testutil.OK(t, os.WriteFile(path, sample, 0o600))
	return path, testutil.Must(formats.Read(stem + ".x.npy")).Array.Data
}

func TestVersion1TilesKeepTheirWholeX(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, run := range map[string]resume.Run{"tv": storedRun, "patch": storedRun, "tiles": twoTiles} {
		path, want := version1(t, name)
		got, stopped, err := run(cancelled, name, path, 0, nil)
		testutil.OK(t, err)
		testutil.Close(t, name, got[:len(want)], want, 1e-12)
		if name == "tiles" {
			continue
		}
		// The residual takes in the margins too, which the picture leaves out.
		_, resumed, err := run(t.Context(), name, path, 0, nil)
		testutil.OK(t, err)
		testutil.Near(t, "the residual that the solve begins at", resumed[0].ResidualNorm, stopped[len(stopped)-1].ResidualNorm, 1e-9)
	}
}

func TestVersion1FinishedTilesStand(t *testing.T) {
	const first, second = 300, 360 // Between these columns the tiles fade into each other.
	path, stored := version1(t, "tiles")
	got, _, err := twoTiles(t.Context(), "", path, 0, nil)
	testutil.OK(t, err)
	testutil.Close(t, "the finished tile", got[:first], stored[:first], 1e-12)
	unbroken, _, err := twoTiles(t.Context(), "", "", 0, nil)
	testutil.OK(t, err)
	rest := func(x []float64) []float64 { return x[second:len(stored)] }
	if before, after := floats.Distance(rest(stored), rest(unbroken), 2), floats.Distance(rest(got), rest(unbroken), 2); !(after < before) {
		t.Errorf("the other tile went from %g to %g from an unbroken run's", before, after)
	}
}
