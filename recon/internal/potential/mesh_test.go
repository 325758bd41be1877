package potential

import (
	"math"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/regularize"
)

func TestCellsFollowTheSurvey(t *testing.T) {
	for _, n := range []int{1200, 12_000} {
		m := testutil.Must(newMesh(gravity, surveyOf(scene.GravityHills(n, 0, 0)), Options{}))
		testutil.Near(t, "the cells' width", m.X[1]-m.X[0], 20e3/math.Sqrt(float64(n)), 0.02)
		if m.warning != "" {
			t.Errorf("%d stations: %s", n, m.warning)
		}
	}
	crowded, long := surveyOf(scene.GravityHills(1200, 0, 0)), Survey{}
	for i := range 1000 {
		crowded.X[i], crowded.Y[i] = crowded.X[i]/40, crowded.Y[i]/40
	}
	if m := testutil.Must(newMesh(gravity, crowded, Options{})); !strings.Contains(m.warning, "groups") {
		t.Errorf("for crowded stations the warning is %q", m.warning)
	}
	for i := range 60_000 {
		long.X = append(long.X, float64(i)+0.3*math.Sin(float64(i)))
	}
	if m := testutil.Must(newMesh(gravity, long, Options{})); m.X[1]-m.X[0] > 1.01 || m.cells() > usualCells {
		t.Errorf("a long profile has %d cells, %v m wide", m.cells(), m.X[1]-m.X[0])
	}
}

func TestGroundByTreeIsThatOfAllStations(t *testing.T) {
	m := testutil.Must(newMesh(gravity, surveyOf(scene.GravityHills(1200, 600, 0)), Options{}))
	nx := len(m.X) - 1
	for j, got := range m.ground {
		var sum, weights float64
		for _, s := range m.Stations {
			d := SquaredDistance(s, [3]float64{Middle(m.X, j%nx), Middle(m.Y, j/nx)})
			sum, weights = sum+s[2]/(d*d), weights+1/(d*d)
		}
		if math.Abs(got-sum/weights) > 3 {
			t.Fatalf("column %d is at %v m, want %v", j, got, sum/weights)
		}
	}
}

func TestPreconditionerSavesIterations(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	survey := surveyOf(scene.GravityHills(manyStations, 300, 0.03))
	o := Options{Layers: 8}
	m := testutil.Must(newMesh(gravity, survey, o))
	weighting := newDepthWeighting(m, 0, o)
	a := testutil.Must(operators.Product(testutil.Must(geo.Gravity(m.Prisms)), newFilling(m, true)))
	solve := func(a operators.Operator, limit int) lsq.Fitted {
		p := lsq.Problem{A: a, B: survey.Anomaly, Penalties: []lsq.Penalty{regularize.Tikhonov{L: weighting.weights(), Weight: 1}}}
		return testutil.Must(lsq.DualNewton{}.Fit(t.Context(), p, 0.03*math.Sqrt(manyStations), 1, lsq.Settings{Tolerance: 0.01, MaxIterations: limit}))
	}
	fast := weighting.preconditioned(a, true)
	want, got := solve(a, 2000), solve(fast, 2000)
	t.Logf("%d iterations, and %d without", got.Iterations, want.Iterations)
	if got.Status != lsq.NoiseLevel || 2*got.Iterations > want.Iterations {
		t.Errorf("%v after %d iterations, for %d without", got.Status, got.Iterations, want.Iterations)
	}
	testutil.Close(t, "the source", got.X, want.X, 0.01)
	if less, more := solve(fast, got.Iterations/3), solve(fast, 2*got.Iterations/3); more.ResidualNorm > less.ResidualNorm {
		t.Errorf("cut short, the misfit rises from %v to %v", less.ResidualNorm, more.ResidualNorm)
	}
}
