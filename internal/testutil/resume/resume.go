// Package resume tests that a computation goes on rightly from its checkpoint.
package resume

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

// A Run solves the problem of the given name, with a checkpoint at path unless
// that is empty. A change other than 0 makes it a slightly different problem.
type Run func(ctx context.Context, name, path string, change float64, observer func(lsq.Progress)) ([]float64, []lsq.Record, error)

// Interrupt cancels a run once it has shown its progress that many times.
func (run Run) Interrupt(t *testing.T, name, path string, after int) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, _, err := run(ctx, name, path, 0, func(lsq.Progress) {
		if after--; after == 0 {
			cancel()
		}
	})
	testutil.OK(t, err)
}

// EndsAsUnbroken interrupts a run that saves at the given interval, and checks
// that it resumes bit for bit, in at least spared fewer steps, and that another
// problem is refused.
func (run Run) EndsAsUnbroken(t *testing.T, name string, after, spared int, interval time.Duration) {
	defer func(usual time.Duration) { checkpoint.Interval = usual }(checkpoint.Interval)
	checkpoint.Interval = interval
	path, shown := filepath.Join(t.TempDir(), "state"), 0
	count := func(lsq.Progress) { shown++ }
	want, history, err := run(t.Context(), name, "", 0, count)
	testutil.OK(t, err)
	unbroken := shown
	run.Interrupt(t, name, path, after)
	for range 2 {
		shown = 0
		got, gotHistory, err := run(t.Context(), name, path, 0, count)
		testutil.OK(t, err)
		if !slices.Equal(got, want) || !slices.Equal(gotHistory, history) || shown > unbroken-spared {
			t.Errorf("%s: the resumed run differs, or began anew: %d steps of %d", name, shown, unbroken)
		}
	}
	_, _, err = run(t.Context(), name, path, 1e-3, nil)
	testutil.ErrorSays(t, err, path, "different problem")
}

// FromSample checks that a stored checkpoint leads to the unbroken run's result.
func (run Run) FromSample(t *testing.T, name, sample string) { run.NearSample(t, name, sample, 1e-4) }

// NearSample is FromSample for a method that has changed, so that the saved x is only its start.
func (run Run) NearSample(t *testing.T, name, sample string, tolerance float64) {
	path := filepath.Join(t.TempDir(), "state")
	testutil.OK(t, os.WriteFile(path, testutil.Must(os.ReadFile(sample)), 0o600))
	want, _, err := run(t.Context(), name, "", 0, nil)
	testutil.OK(t, err)
	got, _, err := run(t.Context(), name, path, 0, nil)
	testutil.OK(t, err)
	testutil.Close(t, name, got, want, tolerance)
}
