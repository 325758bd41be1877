package regularize_test

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/resume"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

var interruptions = map[string]int{"hybrid": 2, "trials": 40}

// storedRun is the problem of the checkpoints in testdata, so it must not change.
func storedRun(ctx context.Context, name, path string, change float64, observer func(lsq.Progress)) ([]float64, []lsq.Record, error) {
	a, b := make(operators.Diagonal, 40), checkpoint.Probe(40, 0.1)
	for i := range a {
		a[i] = 1 / float64(1+i*i)
		b[i] += a[i]
	}
	b[0] += change
	p := lsq.Problem{A: a, B: b}
	if name == "trials" {
		p.Damp = 1e-3
	}
	var rule regularize.WeightRule
	if name == "discrepancy" {
		p.Damp, rule = 1e-3, regularize.Discrepancy{Sigma: 0.025}
	}
	res, err := regularize.Tune(ctx, p, regularize.Tikhonov{}, rule, lsq.Settings{Checkpoint: path, Observer: observer, History: true})
	return append(res.X, res.Weight), res.History, err
}

// mortal fails once it has made a number of products.
type mortal struct {
	operators.Operator
	left *int
}

func (m mortal) Apply(dst, x []float64) error {
	if *m.left--; *m.left < 0 {
		return errors.New("killed")
	}
	return m.Operator.Apply(dst, x)
}

func TestTheHybridSearchResumesWithinAPoint(t *testing.T) {
	defer func(interval time.Duration) { checkpoint.Interval = interval }(checkpoint.Interval)
	checkpoint.Interval = 0
	a, b := make(operators.Diagonal, 300), checkpoint.Probe(300, 0.1)
	for i := range a {
		a[i] = 1 / float64(1+i)
		b[i] += a[i]
	}
	run := func(path string, life int) (res regularize.Tuned, products int, err error) {
		left := life
		res, err = regularize.Tune(t.Context(), lsq.Problem{A: mortal{a, &left}, B: b}, regularize.Tikhonov{}, nil, lsq.Settings{Checkpoint: path})
		return res, life - left, err
	}
	want, all, err := run("", 1e6)
	testutil.OK(t, err)
	for _, life := range []int{all / 3, all / 2, all - 3} {
		path := filepath.Join(t.TempDir(), "state")
		_, _, err := run(path, life)
		testutil.ErrorSays(t, err, "killed")
		got, products, err := run(path, 1e6)
		if err != nil || !slices.Equal(got.X, want.X) || products >= all {
			t.Errorf("killed after %d of %d products, it took %d more to the weight %v, not %v: %v", life, all, products, got.Weight, want.Weight, err)
		}
	}
}

func TestUncertaintyRefusesACheckpoint(t *testing.T) {
	_, err := regularize.Uncertainty(t.Context(), lsq.Problem{A: operators.Identity(2)}, regularize.Sampling{}, lsq.Settings{Checkpoint: filepath.Join(t.TempDir(), "state")})
	testutil.ErrorSays(t, err, "leave Checkpoint empty")
}

func TestAnInterruptedRunEndsAsAnUnbrokenOne(t *testing.T) {
	for name, after := range interruptions {
		spared := 1
		if name == "hybrid" { // Its search shows no steps, so there are none to spare.
			spared = 0
		}
		resume.Run(storedRun).EndsAsUnbroken(t, name, after, spared, 0)
	}
}

func TestVersion1CheckpointsStillResume(t *testing.T) {
	for _, name := range []string{"hybrid", "trials", "discrepancy"} {
		resume.Run(storedRun).FromSample(t, name, "../testdata/checkpoint/v1/tune-"+name+".ckpt")
	}
}
