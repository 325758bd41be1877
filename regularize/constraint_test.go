package regularize_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

const unknowns = 8

var (
	_ = []lsq.Bounded{regularize.NonNegative{}, regularize.Box{}, regularize.Bounds{}}

	inf = math.Inf(1)
)

// A set is a constraint with an independent statement of its KKT conditions.
type set struct {
	name string
	at   func(scale float64) lsq.Constraint // the set, magnified
	// violation is zero if x is in the set, at scale 1, and the direction
	// downhill is normal to the set there.
	violation func(x, downhill []float64) float64
}

func times(c float64, x []float64) []float64 { return floats.ScaleTo(make([]float64, len(x)), c, x) }
func filled(v float64) []float64             { return vec.Fill(make([]float64, unknowns), v) }

func boxViolation(lower, upper []float64) func(x, downhill []float64) float64 {
	return func(x, downhill []float64) (worst float64) {
		for j, v := range x {
			worst = max(worst, lower[j]-v, v-upper[j], min(downhill[j], upper[j]-v), min(-downhill[j], v-lower[j]))
		}
		return worst
	}
}

func affineViolation(c *mat.Dense, d []float64) func(x, downhill []float64) float64 {
	return func(x, downhill []float64) float64 {
		var cx, multipliers, normal mat.VecDense
		cx.MulVec(c, mat.NewVecDense(unknowns, x))
		if multipliers.SolveVec(c.T(), mat.NewVecDense(unknowns, downhill)) != nil {
			return inf
		}
		normal.MulVec(c.T(), &multipliers)
		return floats.Distance(cx.RawVector().Data, d, 2) + floats.Distance(normal.RawVector().Data, downhill, 2)
	}
}

func sets() []set {
	lower, upper := []float64{-inf, 0, -1, 0.5, -inf, -0.1, 0, 2}, []float64{inf, inf, 1, 0.5, -1, 0.1, 3, 3}
	normal, center := vec.Normal(unknowns, 1), vec.Normal(unknowns, 2)
	c, d := mat.NewDense(3, unknowns, vec.Normal(3*unknowns, 3)), []float64{1, 0, -2}
	// Five rows of rank three, one of them zero.
	mix := mat.NewDense(5, 3, []float64{1, 0, 0, 0, 1e6, 0, 2, -1, 0, 0, 0, 0, 1, 1, 1})
	var redundant mat.Dense
	redundant.Mul(mix, c)

	all := []set{
		{"non-negative", func(float64) lsq.Constraint { return regularize.NonNegative{} }, boxViolation(filled(0), filled(inf))},
		{"box", func(s float64) lsq.Constraint { return regularize.Box{Min: -0.2 * s, Max: 0.5 * s} }, boxViolation(filled(-0.2), filled(0.5))},
		{"bounds", func(s float64) lsq.Constraint {
			return regularize.Bounds{Lower: times(s, lower), Upper: times(s, upper)}
		}, boxViolation(lower, upper)},
		{"upper bounds", func(s float64) lsq.Constraint { return regularize.Bounds{Upper: times(s, upper)} }, boxViolation(filled(-inf), upper)},
		{"hyperplane", func(s float64) lsq.Constraint {
			return regularize.Hyperplane{C: times(1/s, normal), D: 1}
		}, affineViolation(mat.NewDense(1, unknowns, normal), []float64{1})},
		{"equality", func(s float64) lsq.Constraint {
			return regularize.Equality{C: &redundant, D: times(s, []float64{1, 0, 2, 0, -1})}
		}, affineViolation(c, d)},
		{"simplex", func(s float64) lsq.Constraint { return regularize.Simplex{Total: 2 * s} }, func(x, downhill []float64) float64 {
			level := slices.Max(downhill)
			worst := math.Abs(floats.Sum(x) - 2)
			for j, v := range x {
				worst = max(worst, -v, min(v, level-downhill[j]))
			}
			return worst
		}},
		{"ball", func(s float64) lsq.Constraint {
			return regularize.Ball{Center: times(s, center), Radius: 1.5 * s}
		}, func(x, downhill []float64) float64 {
			outward := floats.SubTo(filled(0), x, center)
			force, gap := vec.Norm(downhill), 1.5-vec.Norm(outward)
			return max(-gap, min(force, gap), floats.Distance(downhill, times(force/1.5, outward), 2))
		}},
	}
	for _, s := range all {
		if slices.Contains([]string{"box", "equality", "simplex", "ball"}, s.name) {
			all = append(all, set{"user's " + s.name, func(scale float64) lsq.Constraint {
				return regularize.Projection(testutil.Must(s.at(scale).Projector(unknowns, nil)))
			}, s.violation})
		}
	}
	return all
}

// spanning returns n values spread at random over that many decades.
func spanning(n int, decades float64, seed uint64) []float64 {
	values := make([]float64, n)
	vec.Uniform(values, seed)
	for j, v := range values {
		values[j] = math.Pow(10, v*decades/2)
	}
	return values
}

func projected(t *testing.T, c lsq.Constraint, metric, x []float64) []float64 {
	t.Helper()
	project, err := c.Projector(len(x), metric)
	testutil.OK(t, err)
	y := slices.Clone(x)
	testutil.OK(t, project(y))
	return y
}

func TestProjectionsMeetKKTConditions(t *testing.T) {
	for _, s := range sets() {
		t.Run(s.name, func(t *testing.T) {
			for seed := range uint64(20) {
				x, metric := times(float64(1+seed), vec.Normal(unknowns, 10+seed)), spanning(unknowns, float64(seed%5), seed)
				y := projected(t, s.at(1), metric, x)
				downhill := floats.SubTo(filled(0), x, y)
				floats.Mul(downhill, metric)
				if v := s.violation(y, downhill); !(v <= 1e-11*(1+vec.Norm(downhill))) {
					t.Errorf("seed %d: KKT conditions violated by %g", seed, v)
				}
				for _, scale := range []float64{1e100, 1e-100} {
					got := projected(t, s.at(scale), times(1/scale/scale, metric), times(scale, x))
					testutil.Close(t, "magnified", got, times(scale, y), 1e-10)
				}
			}
		})
	}
}

func TestProjectionsOfDistantPointsInHarshMetricsAreFeasible(t *testing.T) {
	for _, s := range sets()[:8] {
		t.Run(s.name, func(t *testing.T) {
			for seed := range uint64(30) {
				far := []float64{1, 1e20, 1e100}[seed%3]
				x := times(far, vec.Normal(unknowns, seed+10))
				y := projected(t, s.at(1), spanning(unknowns, float64(seed%5*6), seed), x)
				if v := s.violation(y, filled(0)); !(v <= 1e-13*(1+vec.Norm(y))) {
					t.Errorf("seed %d: infeasible by %g", seed, v)
				}
			}
		})
	}
	testutil.Close(t, "tie", projected(t, regularize.Simplex{}, nil, []float64{1e100, -1e100, 1e100}), []float64{0.5, 0, 0.5}, 1e-15)
	testutil.Close(t, "one point", projected(t, regularize.Hyperplane{C: []float64{3}, D: 1}, nil, []float64{1e100}), []float64{1.0 / 3}, 1e-15)
}

func TestUsersProjectionInWideMetrics(t *testing.T) {
	const n = 100
	for _, c := range []lsq.Constraint{regularize.NonNegative{}, regularize.Simplex{}, regularize.Ball{Radius: 1}, regularize.Hyperplane{C: vec.Normal(n, 1), D: 1}} {
		for _, decades := range []float64{2, 4, 6, 8} {
			euclidean, calls := testutil.Must(c.Projector(n, nil)), 0
			users := regularize.Projection(func(x []float64) error { calls++; return euclidean(x) })
			metric, x := spanning(n, decades, 2), vec.Normal(n, 3)
			testutil.Close(t, fmt.Sprintf("%T over %v decades", c, decades), projected(t, users, metric, x), projected(t, c, metric, x), 1e-14*math.Pow(10, decades))
			t.Logf("%T over %v decades: %d calls", c, decades, calls)
			if _, separable := c.(lsq.Bounded); separable && calls > 2 {
				t.Errorf("%d calls for a separable set", calls)
			}
		}
	}
}

func TestBadConstraints(t *testing.T) {
	nan := math.NaN()
	for phrase, c := range map[string]lsq.Constraint{
		"use NonNegative":       regularize.Box{},
		"Min 1 above Max 0":     regularize.Box{Min: 1},
		"Min NaN":               regularize.Box{Min: nan},
		"Min +Inf":              regularize.Box{Min: inf, Max: inf},
		"1 lower and 0 upper":   regularize.Bounds{Lower: []float64{1}},
		"Lower[1] = 3":          regularize.Bounds{Lower: []float64{0, 3}, Upper: []float64{1, 2}},
		"0 coefficients":        regularize.Hyperplane{},
		"coefficients are zero": regularize.Hyperplane{C: []float64{0, 0}, D: 1},
		"holds NaN":             regularize.Hyperplane{C: []float64{1, nan}},
		"nil matrix":            regularize.Equality{},
		"1×2 matrix":            regularize.Equality{C: mat.NewDense(1, 2, nil)},
		"are inconsistent":      regularize.Equality{C: mat.NewDense(2, 2, []float64{1, 1, 2, 2}), D: []float64{1, 2.00001}},
		"Total -1":              regularize.Simplex{Total: -1},
		"Radius 0":              regularize.Ball{},
		"Center of length 1":    regularize.Ball{Center: []float64{0}, Radius: 1},
		"Projection is nil":     regularize.Projection(nil),
	} {
		_, err := c.Projector(2, nil)
		testutil.ErrorSays(t, err, phrase)
	}
	for _, s := range sets() {
		_, err := s.at(1).Projector(unknowns, filled(0))
		testutil.ErrorSays(t, err, "metric")
		testutil.ErrorSays(t, testutil.Must(s.at(1).Projector(unknowns, nil))([]float64{1}), "got 1")
	}
	for phrase, p := range map[string]regularize.Projection{
		"failed: no":     func([]float64) error { return errors.New("no") },
		"returned NaN":   func(x []float64) error { x[0] = nan; return nil },
		"did not settle": func(x []float64) error { x[0] += 1 + 2*math.Abs(x[0]); x[1] = 5*math.Sin(x[1]) + x[0]; return nil },
	} {
		testutil.ErrorSays(t, testutil.Must(p.Projector(2, []float64{1, 100}))([]float64{1, 2}), phrase)
	}
}
