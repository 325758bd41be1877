package nonlinear_test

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
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
)

var interruptions = map[string]int{"lm": 3, "dogleg": 3, "gauss-newton": 3}

// storedRun is the problem of the checkpoints in testdata, so it must not change.
func storedRun(ctx context.Context, name, path string, change float64, observer func(lsq.Progress)) ([]float64, []lsq.Record, error) {
	cubes := func(x []float64) ([]float64, operators.Operator, error) {
		f, slopes := make([]float64, len(x)), make(operators.Diagonal, len(x))
		for j, v := range x {
			f[j], slopes[j] = v*v*v+change*v, 3*v*v+change
		}
		return f, slopes, nil
	}
	methods := map[string]nonlinear.Method{"dogleg": nonlinear.Dogleg{}, "gauss-newton": nonlinear.GaussNewton{}}
	res, err := nonlinear.Solve(ctx, nonlinear.Problem{Model: cubes, B: []float64{1, 8, 27}},
		nonlinear.Settings{Start: []float64{9, 0.5, 20}, Method: methods[name], Checkpoint: path, Observer: observer, History: true})
	return res.X, res.History, err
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

func TestVersion1CheckpointsStillResume(t *testing.T) {
	for name := range interruptions {
		path := filepath.Join(t.TempDir(), "state")
		stored := testutil.Must(os.ReadFile("../../testdata/checkpoint/v1/nonlinear-" + name + ".ckpt"))
		testutil.OK(t, os.WriteFile(path, stored, 0o600))
		want, _, err := storedRun(t.Context(), name, "", 0, nil)
		testutil.OK(t, err)
		got, _, err := storedRun(t.Context(), name, path, 0, nil)
		testutil.OK(t, err)
		testutil.Close(t, name, got, want, 1e-4)
	}
}
