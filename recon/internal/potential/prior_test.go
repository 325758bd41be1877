package potential

import (
	"math"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/regularize"
)

var gravity = Physics{Constant: 6.6743e-6}

func surveyOf(s scene.GravitySurvey) Survey {
	return Survey{X: s.X, Y: s.Y, Z: s.Z, Anomaly: s.Anomaly}
}

// The dual method must find what a search by a primal one finds.
func TestAgreesWithThePrimalProblem(t *testing.T) {
	survey := surveyOf(scene.GravityProfile(25, 0.02))
	rule := regularize.Robust{Doubtful: make([]bool, 25), Sigma: 0.06, Tau: 1}
	for _, c := range []struct {
		Options
		constraint lsq.Constraint
		method     lsq.Method
	}{
		{Options{}, nil, lsq.LSQR{}},
		{Options{}, regularize.Box{Min: -150, Max: 170}, lsq.ProjectedCG{}},
		{Options{Prior: PriorCompact, Strength: 2}, nil, lsq.FISTA{}},
	} {
		c.Cell, c.Layers, c.Settings.Tolerance = 100, 8, 1e-4
		m := testutil.Must(newMesh(gravity, survey, c.Options))
		a := testutil.Must(operators.Product(testutil.Must(geo.Gravity(m.Prisms)), newFilling(m, c.Prior != PriorCompact)))
		p, weighting := lsq.Problem{A: a, B: survey.Anomaly, Constraint: c.constraint}, newDepthWeighting(m, 0, c.Options)
		weighting.refocusings = 0
		dual := testutil.Must(tune(t.Context(), p, weighting, nil, rule, c.Options))

		// The primal problem takes the weight that the dual one's objective implies.
		l, penalty := weighting.weights(), dual.Objective-dual.ResidualNorm*dual.ResidualNorm/2
		if c.Prior == PriorCompact {
			net, _ := weighting.compact(l, testutil.Must(tune(t.Context(), p, weighting, nil, rule, Options{Settings: c.Settings})).X)
			net.Weight = penalty / testutil.Must(net.Term(len(l))).Value(dual.X)
			p.Penalties = []lsq.Penalty{net}
		} else {
			weighted := make([]float64, len(l))
			vec.Mul(weighted, l, dual.X)
			p.Penalties = []lsq.Penalty{regularize.Tikhonov{L: l, Weight: math.Sqrt(2*penalty) / vec.Norm(weighted)}}
		}
		primal := testutil.Must(lsq.Solve(t.Context(), p, lsq.Settings{Method: c.method, Tolerance: 1e-8}))
		testutil.Close(t, "the source by "+c.method.Name(), dual.X, primal.X, 1e-3)
		testutil.Near(t, "the objective", dual.Objective, primal.Objective, 1e-3)
	}
}

func TestFillingIsAMeanOverTheGround(t *testing.T) {
	m := testutil.Must(newMesh(gravity, surveyOf(scene.GravityProfile(25, 0.02)), Options{Cell: 50, Layers: 8}))
	air, nx := m.air(), len(m.ground)
	source, got := vec.Normal(m.cells(), 1), make([]float64, m.cells())
	for _, decay := range []float64{0, 0.5} {
		f := newFilling(m, decay > 0)
		testutil.OK(t, operators.DotTest(operators.Func(f.cells, f.cells, f.Apply, f.Adjoint)))
		testutil.OK(t, f.Apply(got, source))
		want := make([]float64, m.cells())
		for i := range want {
			var sum, weights float64
			for j, v := range source {
				if w := math.Pow(decay, math.Abs(float64(i/nx-j/nx))+math.Abs(float64(i%nx-j%nx))); !air[j] {
					sum, weights = sum+w*v, weights+w
				}
			}
			if !air[i] {
				want[i] = sum / weights
			}
		}
		testutil.Close(t, "the model", got, want, 1e-12)
	}
	if !slices.Contains(air, true) {
		t.Error("the mesh has no air")
	}
}
