package regularize

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/illposed"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

var blunders = []int{17, 90, 91, 200}

// spoiled is Phillips's problem with 1% of noise, and its answer and noise level.
func spoiled(correlation float64, relative, blundered bool) (_ lsq.Problem, x []float64, sigma float64) {
	p := illposed.Hansen(240)[1]
	exact, _ := p.Data(illposed.Noise{}, 0)
	b, sigma := p.Data(illposed.Noise{Level: 0.01, Correlation: correlation}, 5)
	for i, signal := range exact {
		if relative {
			b[i] = signal + (b[i]-signal)*math.Hypot(0.15, 0.01*signal/sigma)
		}
		if blundered && slices.Contains(blunders, i) {
			b[i] += 60 * sigma
		}
	}
	return lsq.Problem{A: testutil.Must(operators.Matrix(p.A)), B: b}, p.X, sigma
}

func TestUnknownNoiseTellsTheKinds(t *testing.T) {
	oracle := testutil.Must(illposed.NewOracle(illposed.Hansen(240)[1]))
	for _, c := range []struct {
		correlation         float64
		relative, blundered bool
	}{{0, false, false}, {0.7, false, false}, {0, true, false}, {0, false, true}, {0.7, true, true}} {
		p, x, sigma := spoiled(c.correlation, c.relative, c.blundered)
		got := testutil.Must(Tune(t.Context(), p, Tikhonov{}, UnknownNoise{}, lsq.Settings{History: true}))
		n := got.Noise
		if (n.Correlation != nil) != (c.correlation != 0) || (n.Deviations != nil) != c.relative || c.blundered != slices.Equal(n.Outliers, blunders) {
			t.Fatalf("%+v: found %v %v", c, n, n.Outliers)
		}
		testutil.Near(t, "σ", n.Sigma, sigma, 0.3)
		if c.correlation != 0 {
			testutil.Near(t, "correlation", n.Correlation[0], c.correlation, 0.2)
		}
		clean, _, _ := spoiled(c.correlation, c.relative, false)
		_, least := oracle.Errors(clean.B)
		if e := floats.Distance(got.X, x, 2) / least; e > 2 || got.Warning != "" || len(got.History) != got.Iterations+1 {
			t.Errorf("%+v: %.2f times the least error, %d records of %d iterations, warning %q", c, e, len(got.History), got.Iterations, got.Warning)
		}

		plain := testutil.Must(Tune(t.Context(), p, Tikhonov{}, nil, lsq.Settings{MaxIterations: 300}))
		warning := plain.Warning
		if white := c.correlation == 0 && !c.relative && !c.blundered; white {
			if testutil.Close(t, "x under white noise", got.X, plain.X, 1e-9); warning != "" {
				t.Errorf("white noise: %q", warning)
			}
		} else if warning == "" && (c.blundered || !c.relative) {
			t.Errorf("%+v: the default rule is silent", c)
		}
	}
}

func TestUnknownNoiseInOtherUnitsAndWithGaps(t *testing.T) {
	p, _, _ := spoiled(0.7, true, true)
	p.Weights = vec.Fill(make([]float64, len(p.B)), 1)
	p.B[40], p.Weights[40] = math.NaN(), 0
	want := testutil.Must(Tune(t.Context(), p, Tikhonov{}, UnknownNoise{}, lsq.Settings{}))
	p.A = operators.Scale(1e-30, p.A)
	floats.Scale(1e20, p.B)
	floats.Scale(1e3, p.Weights)
	got := testutil.Must(Tune(t.Context(), p, Tikhonov{}, UnknownNoise{}, lsq.Settings{}))
	floats.Scale(1e-50, got.X)
	testutil.Close(t, "x", got.X, want.X, 5e-3)
	testutil.Near(t, "σ", got.Noise.Sigma, 1e23*want.Noise.Sigma, 0.02)
}

func TestUnknownNoiseFindsTheAxis(t *testing.T) {
	const side = 24
	p := illposed.Images(side)[0]
	b, _ := p.Data(illposed.Noise{Level: 0.03, Correlation: 0.8}, 1)
	b[300] += 10
	problem := lsq.Problem{A: testutil.Must(operators.Matrix(p.A)), B: b}
	n := testutil.Must(Tune(t.Context(), problem, TotalVariation{Shape: p.Shape}, UnknownNoise{p.Shape}, lsq.Settings{})).Noise
	if n.Correlation == nil || n.Correlation[0] != 0 || math.Abs(n.Correlation[1]-0.8) > 0.12 || !slices.Equal(n.Outliers, []int{300}) {
		t.Errorf("found %v", n)
	}
}

// A half is one of two goroutines' rows of an operator.
type half struct {
	operators.Operator
	rank int
	mail *[2]chan []float64
}

func (h half) Group() operators.Group { return h }
func (h half) Rank() int              { return h.rank }
func (half) Size() int                { return 2 }
func (half) Abort(error)              {}

func (h half) Sum(values []float64) error {
	h.mail[1-h.rank] <- slices.Clone(values)
	floats.Add(values, <-h.mail[h.rank])
	return nil
}

func (h half) Adjoint(dst, y []float64) error {
	if err := h.Operator.Adjoint(dst, y); err != nil {
		return err
	}
	return h.Sum(dst)
}

func TestUnknownNoiseOverProcesses(t *testing.T) {
	p, _, _ := spoiled(0.7, true, true)
	want := testutil.Must(Tune(t.Context(), p, Tikhonov{}, UnknownNoise{}, lsq.Settings{}))
	dense, mail := testutil.Must(operators.ToDense(p.A)), [2]chan []float64{make(chan []float64, 2), make(chan []float64, 2)}
	var got [2]Tuned
	var both sync.WaitGroup
	for rank, rows := range [][2]int{{0, 100}, {100, 240}} {
		a := half{testutil.Must(operators.Matrix(dense.Slice(rows[0], rows[1], 0, 240))), rank, &mail}
		both.Add(1)
		go func() {
			defer both.Done()
			got[rank] = testutil.Must(Tune(t.Context(), lsq.Problem{A: a, B: p.B[rows[0]:rows[1]]}, Tikhonov{}, UnknownNoise{}, lsq.Settings{}))
		}()
	}
	both.Wait()
	testutil.Close(t, "x", got[1].X, want.X, 0.01)
	if !slices.Equal(got[0].Noise.Outliers, blunders[:3]) || !slices.Equal(got[1].Noise.Outliers, []int{100}) {
		t.Errorf("outliers %v and %v", got[0].Noise.Outliers, got[1].Noise.Outliers)
	}
}

func TestUnknownNoiseFailsSoftly(t *testing.T) {
	p, _, _ := spoiled(0.7, false, true)
	_, err := Tune(t.Context(), p, Tikhonov{}, UnknownNoise{[]int{7, 7}}, lsq.Settings{})
	testutil.ErrorSays(t, err, "shape [7 7]")
	_, err = Tune(t.Context(), lsq.Problem{A: p.A, B: p.B, Misfit: Huber{1}}, Tikhonov{}, UnknownNoise{}, lsq.Settings{})
	testutil.ErrorSays(t, err, "Misfit")

	for name, b := range map[string][]float64{"few": {1, 2, 4}, "zero": make([]float64, 50)} {
		got := testutil.Must(Tune(t.Context(), lsq.Problem{A: operators.Identity(len(b)), B: b}, Tikhonov{}, UnknownNoise{}, lsq.Settings{}))
		if !strings.Contains(got.Warning, "too little residual") || vec.FirstNonFinite(got.X) >= 0 {
			t.Errorf("%s: %v, %q", name, got.X, got.Warning)
		}
	}

	want := testutil.Must(Tune(t.Context(), p, Tikhonov{}, UnknownNoise{}, lsq.Settings{}))
	over, cancel := context.WithCancel(t.Context())
	cancel()
	midway, cancel := context.WithCancel(t.Context())
	defer cancel()
	settings := lsq.Settings{Checkpoint: filepath.Join(t.TempDir(), "state"), Observer: func(lsq.Progress) { cancel() }}
	for _, ctx := range []context.Context{over, midway} {
		if got := testutil.Must(Tune(ctx, p, Tikhonov{}, UnknownNoise{}, settings)); got.Status != lsq.Cancelled || len(got.X) != len(want.X) {
			t.Errorf("%v with %d values", got.Status, len(got.X))
		}
	}
	testutil.Close(t, "resumed", testutil.Must(Tune(t.Context(), p, Tikhonov{}, UnknownNoise{}, settings)).X, want.X, 1e-6)
}

func TestDefaultRuleIsNeverFarOffInSilence(t *testing.T) {
	p := illposed.Hansen(64)[1]
	a, oracle := testutil.Must(operators.Matrix(p.A)), testutil.Must(illposed.NewOracle(p))
	for _, noise := range []illposed.Noise{{Level: 0.01, Correlation: 0.7}, {Level: 0.005, Gain: 0.01}} {
		for seed := range uint64(6) {
			b, _ := p.Data(noise, seed)
			got := testutil.Must(Tune(t.Context(), lsq.Problem{A: a, B: b}, Tikhonov{}, nil, lsq.Settings{}))
			if _, least := oracle.Errors(b); floats.Distance(got.X, p.X, 2) > 10*least && got.Warning == "" {
				t.Errorf("%+v, seed %d: %.1f times the least error", noise, seed, floats.Distance(got.X, p.X, 2)/least)
			}
		}
	}
}
