package traveltime_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/recon/traveltime"
)

// The sample is release 1.0's, after two steps.
func TestOpensTheCheckpointOfRelease1(t *testing.T) {
	picks, o := twoHoles(), traveltime.Options{Cell: 4, Rays: traveltime.Straight, Noise: holeNoise, Settings: lsq.Settings{History: true}}
	for i, time := range testutil.Must(formats.Read("../../testdata/checkpoint/v1/traveltime.times.txt")).Array.Data {
		picks[i].Time = time // As that release traced them.
	}
	fresh := testutil.Must(traveltime.Invert(t.Context(), picks, o))
	stored := testutil.Must(os.ReadFile("../../testdata/checkpoint/v1/traveltime.ckpt"))
	o.Settings.Checkpoint = filepath.Join(t.TempDir(), "state")
	testutil.OK(t, os.WriteFile(o.Settings.Checkpoint, stored, 0o600))

	_, err := traveltime.Invert(t.Context(), picks[1:], o)
	testutil.ErrorSays(t, err, "different problem")
	if !slices.Equal(stored, testutil.Must(os.ReadFile(o.Settings.Checkpoint))) {
		t.Error("another problem changed the file")
	}
	for range 2 { // The second opens what the first has left.
		res := testutil.Must(traveltime.Invert(t.Context(), picks, o))
		testutil.Near(t, "the saved model's residual", res.Solve.History[0].ResidualNorm/0.0004754636268876619, 1, 1e-6)
		testutil.Close(t, "velocity", res.Velocity, fresh.Velocity, 2e-3)
	}
}

func TestReportsTheSolve(t *testing.T) {
	picks := twoHoles()
	for i := range picks {
		picks[i].Error = holeNoise * (1 + float64(i%3)/10)
	}
	var shown []lsq.Record
	res := testutil.Must(traveltime.Invert(t.Context(), picks, traveltime.Options{Rays: traveltime.Straight, Settings: lsq.Settings{
		History: true, Observer: func(p lsq.Progress) { shown = append(shown, p.Record) },
	}}))
	var seconds float64
	for i, pick := range picks {
		seconds = math.Hypot(seconds, res.Predicted[i]-pick.Time)
	}
	s, last := res.Solve, shown[len(shown)-1]
	testutil.Near(t, "residual", s.ResidualNorm/seconds, 1, 1e-12)
	if !slices.Equal(shown, s.History) || last.ResidualNorm != s.ResidualNorm || last.Objective != s.Objective {
		t.Errorf("the observer saw %v, and the history is %v", shown, s.History)
	}
	if s.Objective <= res.ChiSquared*float64(len(picks))/2 || s.Optimality > 0.15 || s.Products < 2*s.Iterations {
		t.Errorf("objective %v, optimality %v, %d products", s.Objective, s.Optimality, s.Products)
	}
}
