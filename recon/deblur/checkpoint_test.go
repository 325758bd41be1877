package deblur

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/testutil"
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

// interrupt cancels a run once it has shown its progress that many times.
func interrupt(t *testing.T, name, path string, after int) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, _, err := storedRun(ctx, name, path, 0, func(lsq.Progress) {
		if after--; after == 0 {
			cancel()
		}
	})
	testutil.OK(t, err)
}

func TestAnInterruptedRunEndsAsAnUnbrokenOne(t *testing.T) {
	defer func(interval time.Duration) { checkpoint.Interval = interval }(checkpoint.Interval)
	checkpoint.Interval = time.Hour
	for name, after := range interruptions {
		path, shown := filepath.Join(t.TempDir(), "state"), 0
		count := func(lsq.Progress) { shown++ }
		want, history, err := storedRun(t.Context(), name, "", 0, count)
		testutil.OK(t, err)
		unbroken := shown
		interrupt(t, name, path, after)
		for range 2 {
			shown = 0
			got, gotHistory, err := storedRun(t.Context(), name, path, 0, count)
			testutil.OK(t, err)
			if !slices.Equal(got, want) || !slices.Equal(gotHistory, history) || shown >= unbroken {
				t.Errorf("%s: the resumed run differs, or began anew: %d steps of %d", name, shown, unbroken)
			}
		}
		_, _, err = storedRun(t.Context(), name, path, 1e-3, nil)
		testutil.ErrorSays(t, err, path, "different problem")
	}
}

func TestPatchesResumeFromEveryStep(t *testing.T) {
	want, history, err := storedRun(t.Context(), "patch", "", 0, nil)
	testutil.OK(t, err)
	for after := range history {
		path := filepath.Join(t.TempDir(), "state")
		interrupt(t, "patch", path, after+1)
		if got, _, err := storedRun(t.Context(), "patch", path, 0, nil); err != nil || !slices.Equal(got, want) {
			t.Errorf("resumed after %d steps, it differs: %v", after, err)
		}
	}
}

func TestVersion1CheckpointsStillResume(t *testing.T) {
	for _, name := range []string{"tv", "patch", "none"} {
		path := filepath.Join(t.TempDir(), "state")
		stored := testutil.Must(os.ReadFile("../../testdata/checkpoint/v1/deblur-" + name + ".ckpt"))
		testutil.OK(t, os.WriteFile(path, stored, 0o600))
		want, _, err := storedRun(t.Context(), name, "", 0, nil)
		testutil.OK(t, err)
		got, _, err := storedRun(t.Context(), name, path, 0, nil)
		testutil.OK(t, err)
		testutil.Close(t, name, got, want, 1e-4)
	}
}
