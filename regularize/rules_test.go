package regularize_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/illposed"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

func TestRulesOnHansensProblems(t *testing.T) {
	if testing.Short() {
		t.Skip("rates need many runs")
	}
	const seeds = 40
	var runs, overTwice float64
	silent, alarms := map[string]float64{}, map[string]float64{}
	for k, p := range illposed.Hansen(72) {
		oracle, a := testutil.Must(illposed.NewOracle(p)), testutil.Must(operators.Matrix(p.A))
		for seed := range seeds {
			b, sigma := p.Data(illposed.Noise{Level: []float64{0.002, 0.02}[seed%2]}, uint64(5000+k*seeds+seed))
			_, least := oracle.Errors(b)
			problem, known := lsq.Problem{A: a, B: b}, regularize.Discrepancy{Sigma: sigma}
			tune := func(rule regularize.WeightRule) lsq.Result {
				return testutil.Must(regularize.Tune(t.Context(), problem, regularize.Tikhonov{}, rule, lsq.Settings{})).Result
			}
			stop := func(rule lsq.StopRule) lsq.Result {
				return testutil.Must(lsq.Solve(t.Context(), problem, lsq.Settings{Stop: rule}))
			}
			runs++
			for name, res := range map[string]lsq.Result{
				"default": tune(nil), "GCV": tune(regularize.GCV{}), "discrepancy": tune(known),
				"discrepancy stop": stop(known), "whiteness stop": stop(regularize.Whiteness{}),
			} {
				switch ratio := floats.Distance(res.X, p.X, 2) / least; {
				case ratio > 10 && res.Warning == "":
					silent[name]++
				case ratio > 2 && name == "default":
					overTwice++
				case ratio <= 2 && res.Warning != "" && name != "GCV": // It warns when it falls back.
					alarms[name]++
				}
			}
		}
	}
	for name, most := range map[string]float64{"default": 0, "GCV": 0.01, "discrepancy": 0.01, "discrepancy stop": 0.02, "whiteness stop": 0.02} {
		if silent[name] > most*runs || alarms[name] > 0.01*runs {
			t.Errorf("%s: of %v runs, %v are silently over 10 times the least error and %v are false alarms", name, runs, silent[name], alarms[name])
		}
	}
	if overTwice > 0.05*runs {
		t.Errorf("the default is over twice the least error in %v of %v runs", overTwice, runs)
	}
}

func TestRulesFailSoftly(t *testing.T) {
	p := illposed.Hansen(200)[5]
	a := testutil.Must(operators.Matrix(p.A))
	for seed := range uint64(5) {
		white, sigma := p.Data(illposed.Noise{Level: 0.01}, seed)
		coloured, _ := p.Data(illposed.Noise{Level: 0.01, Correlation: 0.8}, seed)
		for _, c := range []struct {
			b    []float64
			rule regularize.WeightRule
		}{{white, regularize.Discrepancy{Sigma: sigma / 2}}, {coloured, nil}, {coloured, regularize.GCV{}}} {
			res := testutil.Must(regularize.Tune(t.Context(), lsq.Problem{A: a, B: c.b}, regularize.Tikhonov{}, c.rule, lsq.Settings{}))
			if miss := floats.Distance(res.X, p.X, 2) / floats.Norm(p.X, 2); miss > 1 || res.Warning == "" {
				t.Errorf("seed %d, %T: relative error %.3g with the warning %q", seed, c.rule, miss, res.Warning)
			}
		}
	}
}

func TestAnExplicitTauIsKept(t *testing.T) {
	p := illposed.Hansen(100)[6]
	a := testutil.Must(operators.Matrix(p.A))
	for seed := range uint64(20) {
		b, sigma := p.Data(illposed.Noise{Level: 0.01}, seed)
		problem, rule := lsq.Problem{A: a, B: b}, regularize.Discrepancy{Sigma: sigma, Tau: 1.01}
		target := 1.01 * sigma * 10
		if res := testutil.Must(regularize.Tune(t.Context(), problem, regularize.Tikhonov{}, rule, lsq.Settings{})); res.Warning == "" {
			testutil.Near(t, "misfit", res.ResidualNorm, target, 2e-3)
		}
		if res := testutil.Must(lsq.Solve(t.Context(), problem, lsq.Settings{Stop: rule})); res.Status == lsq.NoiseLevel && res.ResidualNorm > 1.001*target {
			t.Errorf("seed %d: stopped at %v, above %v", seed, res.ResidualNorm, target)
		}
	}
}

func TestTuneReturnsItsCurve(t *testing.T) {
	// With gains g, the residual's share of datum i is w²/(w² + gᵢ²).
	gains, b := make(operators.Diagonal, 20), make([]float64, 20)
	for i := range gains {
		gains[i] = math.Pow(0.6, float64(i))
		b[i] = gains[i]*gains[i] + 1e-3*float64(1-2*(i%2))
	}
	known := regularize.Discrepancy{Sigma: 1e-3}
	for _, rule := range []regularize.WeightRule{nil, known, regularize.LCurve{}} {
		res := testutil.Must(regularize.Tune(t.Context(), lsq.Problem{A: gains, B: b}, regularize.Tikhonov{}, rule, lsq.Settings{}))
		if len(res.Curve) < 5 || !slices.IsSortedFunc(res.Curve, func(p, q regularize.CurvePoint) int { return cmp.Compare(p.Weight, q.Weight) }) {
			t.Fatalf("%T: %v", rule, res.Curve)
		}
		for _, p := range res.Curve {
			var misfit, size, dof float64
			for i, g := range gains {
				share := p.Weight * p.Weight / (p.Weight*p.Weight + g*g)
				misfit, size, dof = math.Hypot(misfit, share*b[i]), math.Hypot(size, (1-share)*b[i]/g), dof+share
			}
			testutil.Near(t, "residual norm", p.ResidualNorm, misfit, 0.01)
			testutil.Near(t, "penalty's size", p.PenaltySize, size, 0.01)
			if want, ok := map[regularize.WeightRule]float64{nil: math.Sqrt(20) * misfit / dof, known: misfit / known.Target(20)}[rule]; ok {
				testutil.Near(t, "score", p.Score, want, 0.01)
			}
		}
	}
}
