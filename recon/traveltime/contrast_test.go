package traveltime

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators/geo"
)

// A tenfold contrast under hills makes rays jump from step to step, and the linear solves stiff.
func TestFitsAStrongContrastUnderHills(t *testing.T) {
	const geophones, noise, soil, rock, depth = 48, 3e-4, 400.0, 4000.0, 17
	station := func(i float64) geo.RayPoint { return geo.RayPoint{X: 5 * i, Z: 5 * math.Sin(i/8)} }
	var picks []Pick
	random := rand.New(rand.NewPCG(1, 2))
	for shot := 3.5; shot < geophones; shot += 8 {
		for i := range geophones {
			a, b := station(shot), station(float64(i))
			head := math.Abs(a.X-b.X)/rock + (a.Z+b.Z+2*depth)*math.Sqrt(1/(soil*soil)-1/(rock*rock))
			picks = append(picks, Pick{Source: a, Receiver: b, Time: min(a.Distance(b)/soil, head) + noise*random.NormFloat64()})
		}
	}
	res := testutil.Must(Invert(t.Context(), picks, Options{Noise: noise}))
	if res.RMS > 1.1*noise || len(res.Suspects)+len(res.Warnings) > 0 || res.Solve.Products > 400*res.Solve.Iterations {
		t.Errorf("misfit %s after %d steps and %d products, suspects %v, warnings %q",
			res.FormatTime(res.RMS), res.Solve.Iterations, res.Solve.Products, res.Suspects, res.Warnings)
	}
}

func TestTheStartFollowsASteepGradient(t *testing.T) {
	const top, growth = 300.0, 40.0
	var curve []Pick
	var weights []float64
	for x := 20.0; x <= 1200; x += 20 {
		curve, weights = append(curve, Pick{Receiver: geo.RayPoint{X: x}, Time: 2 * math.Asinh(growth*x/(2*top)) / growth}), append(weights, 1)
	}
	if g := bestRamp(400, curve, weights); math.Abs(g.velocity(350)/(top+350*growth)-1) > 0.05 {
		t.Errorf("the start has %.0f m/s at 350 m", g.velocity(350))
	}
}

func TestTheGridHoldsTheDeepestRay(t *testing.T) {
	const top, growth, length = 500.0, 40.0, 240.0
	var picks []Pick
	for x := 4.0; x <= length; x += 4 {
		picks = append(picks, Pick{Receiver: geo.RayPoint{X: x}, Time: 2 * math.Asinh(growth*x/(2*top)) / growth})
	}
	l := testutil.Must(newLayout(picks, Options{}))
	testutil.Must(newProblem(t.Context(), &l, Options{}))
	if bottom, turn := l.grid.Depth[len(l.grid.Depth)-1], math.Hypot(length/2, top/growth)-top/growth; bottom < 0.98*turn {
		t.Errorf("the grid ends at %.0f m, but a ray turns at %.0f m", bottom, turn)
	}
}
