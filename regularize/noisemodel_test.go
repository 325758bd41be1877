package regularize_test

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/illposed"
	"github.com/cauchy/cauchy/internal/testutil/testgroup"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

// blundered returns the survey with 20 blunders among its first data.
func (s survey) blundered(among int) survey {
	s.b = slices.Clone(s.b)
	for k := range 20 {
		s.b[5+k*k*37%(among-5)] += float64(k%2*2-1) * 30 * s.sigma
	}
	return s
}

func TestCrossValidationWarnsOfBlundersOnce(t *testing.T) {
	clean := raySurvey(0.02, 32, 30)
	spoiled := clean.blundered(len(clean.b))
	variation := regularize.TotalVariation{Shape: clean.model}
	for _, penalty := range []lsq.Penalty{variation, regularize.Patch{Shape: clean.model}, regularize.SparseGradient{Shape: clean.model}, regularize.Tikhonov{}} {
		tuned(t, clean.problem(), penalty, nil)
		products, p := 0, spoiled.problem()
		rows, cols := p.A.Dims()
		p.A = operators.Func(rows, cols,
			func(dst, x []float64) error { products++; return clean.a.Apply(dst, x) },
			func(dst, y []float64) error { products++; return clean.a.Adjoint(dst, y) })
		got := testutil.Must(regularize.Tune(t.Context(), p, penalty, regularize.GCV{}, lsq.Settings{}))
		if strings.Count(got.Warning, "blunders") != 1 || got.Products != products {
			t.Errorf("%T: %d products counted as %d, and the warning %q", penalty, products, got.Products, got.Warning)
		}
	}
	tuned(t, spoiled.problem(), variation, regularize.UnknownNoise{Shape: clean.shape})
}

func TestProcessesAgreeOnBlundersThatOneHolds(t *testing.T) {
	s := raySurvey(0.02, 16, 30).blundered(360)
	m := testutil.Must(operators.ToDense(s.a))
	halves := testgroup.Pair(testutil.Must(operators.Matrix(m.Slice(0, 360, 0, 256))), testutil.Must(operators.Matrix(m.Slice(360, 720, 0, 256))))
	var got [2]regularize.Tuned
	var group sync.WaitGroup
	for i, a := range halves {
		group.Go(func() {
			got[i] = testutil.Must(regularize.Tune(t.Context(), lsq.Problem{A: a, B: s.b[360*i:][:360]}, regularize.TotalVariation{Shape: s.model}, nil, lsq.Settings{}))
		})
	}
	group.Wait()
	if !strings.Contains(got[0].Warning, "blunders") || got[0].Warning != got[1].Warning {
		t.Errorf("the warnings are %q and %q", got[0].Warning, got[1].Warning)
	}
}

// Tikhonov fits half of the freedom of these rays, which leaves neighbours correlated by 0.4.
func TestTheImprintOfAFitIsNotTakenForColour(t *testing.T) {
	rays := illposed.Images(24)[1]
	b, _ := rays.Data(illposed.Noise{Level: 0.001}, 1)
	tuned(t, lsq.Problem{A: testutil.Must(operators.Matrix(rays.A)), B: b}, regularize.Tikhonov{}, nil)
}

func TestNoneIsTunedAsNoPreconditioner(t *testing.T) {
	rays := raySurvey(0.03, 16, 12)
	harbour, _ := shakenHarbour(t, 1)
	for _, c := range []struct {
		lsq.Problem
		lsq.Penalty
	}{
		{rays.problem(), regularize.Tikhonov{}},
		{rays.problem(), regularize.TotalGeneralizedVariation{Shape: rays.model}},
		{harbour, regularize.TotalVariation{Shape: harbourShape}},
	} {
		want := testutil.Must(regularize.Tune(t.Context(), c.Problem, c.Penalty, nil, lsq.Settings{}))
		got := testutil.Must(regularize.Tune(t.Context(), c.Problem, c.Penalty, nil, lsq.Settings{Preconditioner: precond.None{}}))
		if got.Weight != want.Weight || got.Products != want.Products || got.Method != want.Method {
			t.Errorf("%T: weight %v by %d products of %s, against %v by %d of %s", c.Penalty, got.Weight, got.Products, got.Method, want.Weight, want.Products, want.Method)
		}
	}
}
