package nonlinear_test

import (
	"context"
	"testing"
	"time"

	"github.com/cauchy/cauchy/internal/testutil/resume"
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

func TestAnInterruptedRunEndsAsAnUnbrokenOne(t *testing.T) {
	for name, after := range interruptions {
		resume.Run(storedRun).EndsAsUnbroken(t, name, after, 1, time.Hour)
	}
}

func TestVersion1CheckpointsStillResume(t *testing.T) {
	for name := range interruptions {
		resume.Run(storedRun).FromSample(t, name, "../../testdata/checkpoint/v1/nonlinear-"+name+".ckpt")
	}
}
