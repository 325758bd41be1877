package interpolate

import (
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/resume"
	"github.com/cauchy/cauchy/lsq"
)

// fill also checks what holds of every result.
func fill(t *testing.T, g Gather) Result {
	t.Helper()
	before, samples := slices.Clone(g.Data), g.Shape[len(g.Shape)-1]
	res, err := Fill(t.Context(), g, Options{})
	testutil.OK(t, err)
	for i, v := range before {
		dead := slices.Contains(res.Filled, i/samples) || slices.Contains(res.Unfilled, i/samples)
		bits := math.Float64bits(v)
		if math.Float64bits(g.Data[i]) != bits || !dead && math.Float64bits(res.Data[i]) != bits || !vec.Finite(res.Data[i]) {
			t.Fatalf("sample %d was %v, is %v, and gave %v", i, v, g.Data[i], res.Data[i])
		}
	}
	return res
}

// straightLines is the baseline, written apart from the package's own.
func straightLines(data []float64, samples int, dead []int) []float64 {
	out := slices.Clone(data)
	for _, x := range dead {
		left, right := x, x
		for slices.Contains(dead, left) {
			left--
		}
		for slices.Contains(dead, right) {
			right++
		}
		share := float64(x-left) / float64(right-left)
		if left < 0 {
			left = right
		} else if right == len(data)/samples {
			right = left
		}
		for t := range samples {
			out[x*samples+t] = (1-share)*data[left*samples+t] + share*data[right*samples+t]
		}
	}
	return out
}

func skipIfSlow(t *testing.T) {
	if testing.Short() || testutil.Race() {
		t.Skip("a full-sized gather")
	}
}

func TestCrossingEventsBeatLinearBy10dB(t *testing.T) {
	skipIfSlow(t)
	const traces, samples = 40, 220
	for name, c := range map[string]struct {
		dead             func(int) bool
		curvature, noise float64
	}{
		"scattered":        {dead: scene.Scattered(0.4)},
		"every other":      {dead: func(x int) bool { return x%2 == 1 }},
		"gap and edges":    {dead: func(x int) bool { return x < 2 || x > 37 || x >= 16 && x < 24 }},
		"curved and noisy": {scene.Scattered(0.4), 0.02, 0.03},
	} {
		events := scene.CrossingEvents()
		for i := range events {
			events[i].Curvature = c.curvature
		}
		truth := scene.EventGather(traces, samples, 10, events)
		data := slices.Clone(truth)
		scene.AddNoise(data, c.noise)
		data = scene.KillTraces(data, samples, c.dead)
		res := fill(t, Gather{Shape: []int{traces, samples}, Data: data})
		got := scene.TraceSNR(res.Data, truth, samples, res.Filled)
		linear := scene.TraceSNR(straightLines(data, samples, res.Filled), truth, samples, res.Filled)
		if t.Logf("%s: %.1f dB, linear %.1f dB", name, got, linear); !(got >= linear+10) || res.Solve.Warning != "" && (res.Validated || !strings.Contains(res.Solve.Warning, "cannot be judged")) {
			t.Errorf("%s falls short; warning %q", name, res.Solve.Warning)
		}
		if res.Validated && math.Abs(res.ValidationSNR-got) > 3 {
			t.Errorf("%s claims %.1f dB", name, res.ValidationSNR)
		}
	}
}

func TestEventAliasedAtItsPeak(t *testing.T) {
	const traces, samples = 16, 110
	truth := scene.EventGather(traces, samples, 5, []scene.Event{{Time: 55, Slope: 5.5, Amplitude: 1}})
	res := fill(t, Gather{Shape: []int{traces, samples}, Data: scene.KillTraces(truth, samples, func(x int) bool { return x%5 == 3 })})
	if snr := scene.TraceSNR(res.Data, truth, samples, res.Filled); !(snr > 15) {
		t.Errorf("%.1f dB", snr)
	}
}

func TestMobil(t *testing.T) {
	skipIfSlow(t)
	truth := testutil.Must(formats.Read(testutil.Data(t, "geophysics/mobil.npy"))).Array
	gaps := testutil.Must(formats.Read(testutil.Data(t, "geophysics/mobil-gaps.npy"))).Array
	res := fill(t, Gather{Shape: gaps.Shape, Data: gaps.Data})
	if snr := scene.TraceSNR(res.Data, truth.Data, gaps.Shape[1], res.Filled); len(res.Filled) != 24 || !(snr >= 14.5) {
		t.Errorf("%.2f dB on %d traces", snr, len(res.Filled))
	}
}

func TestCubeWithADeadRowAndColumn(t *testing.T) {
	const rows, cols, samples = 7, 8, 40
	var truth []float64
	for row := range rows {
		truth = append(truth, scene.EventGather(cols, samples, 8, []scene.Event{{Time: 16 + 1.3*float64(row), Slope: -1.5, Amplitude: 1}})...)
	}
	data := scene.KillTraces(truth, samples, func(i int) bool { return i/cols == 3 || i%cols == 4 })
	res := fill(t, Gather{Shape: []int{rows, cols, samples}, Data: data})
	if snr := scene.TraceSNR(res.Data, truth, samples, res.Filled); len(res.Filled) != rows+cols-1 || !(snr > 20) {
		t.Errorf("%.1f dB on %d traces", snr, len(res.Filled))
	}
}

const smallSamples = 40

func small() Gather {
	return Gather{Shape: []int{14, smallSamples}, Data: scene.EventGather(14, smallSamples, 8, []scene.Event{{Time: 20, Slope: 1.2, Amplitude: 1}})}
}

func TestEveryKindOfDeadTrace(t *testing.T) {
	g, truth := small(), small().Data
	vec.Fill(g.Data[2*smallSamples:][:smallSamples], 7)
	vec.Fill(g.Data[5*smallSamples:][:smallSamples], math.NaN())
	g.Data[8*smallSamples+21] = math.Inf(1)
	g.Dead = make([]bool, 14)
	g.Dead[11], g.Data[11*smallSamples] = true, 1e6
	res := fill(t, g)
	if snr := scene.TraceSNR(res.Data, truth, smallSamples, res.Filled); !slices.Equal(res.Filled, []int{2, 5, 8, 11}) || !(snr > 20) {
		t.Errorf("%.1f dB on %v", snr, res.Filled)
	}
	if i := 8*smallSamples + 20; res.Data[i] != truth[i] {
		t.Error("a good sample beside a bad one was replaced")
	}
}

func TestUnitsAndWorkersChangeNothing(t *testing.T) {
	g := small()
	clear(g.Data[6*smallSamples:][:smallSamples])
	want := fill(t, g).Data
	defer pool.SetWorkers(0)
	for k, scale := range []float64{0x1p-600, 0x1p600} {
		pool.SetWorkers(1 + 2*k)
		scaled := Gather{Shape: g.Shape, Data: slices.Clone(g.Data)}
		vec.Scale(scaled.Data, scale, g.Data)
		got := fill(t, scaled).Data
		vec.Scale(got, 1/scale, got)
		testutil.Close(t, "the scaled result", got, want, 1e-9)
	}
}

func TestWarnings(t *testing.T) {
	far := Gather{Shape: []int{14 + reach + 2, smallSamples}, Data: append(small().Data, make([]float64, (reach+2)*smallSamples)...)}
	noise := Gather{Shape: []int{14, smallSamples}, Data: scene.KillTraces(vec.Normal(14*smallSamples, 1), smallSamples, scene.Scattered(0.3))}
	lone := Gather{Shape: []int{14, smallSamples}, Data: scene.KillTraces(small().Data, smallSamples, func(x int) bool { return x != 3 })}
	for says, g := range map[string]Gather{"no trace is dead": small(), "2 dead traces": far, "poorly": noise, "too few": lone} {
		if warning := fill(t, g).Solve.Warning; !strings.Contains(warning, says) {
			t.Errorf("the warning is %q, want %q", warning, says)
		}
	}
}

func TestAnyShapeAndPatternGivesFiniteTraces(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for seed := range uint64(12) {
		shape := []int{1 + random.IntN(3), 1 + random.IntN(9), minSamples + random.IntN(8)}
		if seed%5 == 0 {
			shape[0], shape[1] = 1, 300
		}
		traces := shape[0] * shape[1]
		order := random.Perm(traces)
		data := scene.KillTraces(vec.Normal(traces*shape[2], seed), shape[2], func(i int) bool { return order[i] > int(seed%7) })
		if res := fill(t, Gather{Shape: shape, Data: data}); vec.Norm(res.Data) > 20*vec.Norm(data) {
			t.Errorf("shape %v: the norm grew from %v to %v", shape, vec.Norm(data), vec.Norm(res.Data))
		}
	}
}

func TestCancelledIsLinear(t *testing.T) {
	g := small()
	g.Data = scene.KillTraces(g.Data, smallSamples, func(x int) bool { return x%5 < 2 })
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	res := testutil.Must(Fill(ctx, g, Options{}))
	if res.Solve.Status != lsq.Cancelled || len(res.Filled) != 6 {
		t.Errorf("status %v with %v filled", res.Solve.Status, res.Filled)
	}
	testutil.Close(t, "the result", res.Data, straightLines(g.Data, smallSamples, res.Filled), 1e-14)
}

func TestStatedNoiseShrinksThePrediction(t *testing.T) {
	g := small()
	clear(g.Data[6*smallSamples:][:smallSamples])
	s := testutil.Must(newSurvey(g))
	size := func(noise float64) float64 {
		stages := testutil.Must(testutil.Must(newBlend(s, 4, noiseModel{noise, 1})).predictHidden(t.Context(), s, trial{hidden: []int{6}, wanted: []int{6}}))
		return vec.Norm(stages[1][6].mean)
	}
	if clean, noisy := size(0), size(1); !(noisy < 0.1*clean) {
		t.Errorf("the norm is %v without noise and %v with it", clean, noisy)
	}
}

func TestStrengthShrinksThePrediction(t *testing.T) {
	g := small()
	scene.AddNoise(g.Data, 0.1)
	clear(g.Data[6*smallSamples:][:smallSamples])
	s, last := testutil.Must(newSurvey(g)), math.Inf(1)
	for _, strength := range []float64{1e-300, 1, 3, 10, 1e300} {
		stages := testutil.Must(testutil.Must(newBlend(s, 4, noiseModel{0, strength})).predictHidden(t.Context(), s, trial{hidden: []int{6}, wanted: []int{6}}))
		size := vec.Norm(stages[1][6].mean)
		if !(size < last) {
			t.Errorf("the norm goes from %v to %v at strength %v", last, size, strength)
		}
		last = size
	}
	usual, strong := fill(t, g).Solve, testutil.Must(Fill(t.Context(), g, Options{Strength: 3})).Solve
	if slices.Equal(usual.X, strong.X) || usual.Products == 0 || !(usual.Optimality < 1e-6) || usual.Objective != usual.ResidualNorm*usual.ResidualNorm/2 {
		t.Errorf("Strength changed nothing, or the figures are wrong: %v products, optimality %v, objective %v", usual.Products, usual.Optimality, usual.Objective)
	}
}

var resumable = resume.Run(func(ctx context.Context, name, path string, change float64, observer func(lsq.Progress)) ([]float64, []lsq.Record, error) {
	const samples = 16
	g := Gather{Shape: map[string][]int{"line": {42, samples}, "cube": {6, 7, samples}}[name]}
	g.Data = scene.EventGather(42, samples, 6, []scene.Event{{Time: 8, Slope: 0.2, Amplitude: 1 + change}})
	g.Data = scene.KillTraces(g.Data, samples, func(i int) bool { return i/7 == 3 || i%7 == 4 })
	res, err := Fill(ctx, g, Options{Settings: lsq.Settings{MaxIterations: 2, Checkpoint: path, Observer: observer}})
	return res.Data, []lsq.Record{{Iteration: res.HeldOut, ResidualNorm: res.Solve.ResidualNorm, Optimality: res.Solve.Optimality}}, err
})

func TestResumesFromAnyWindow(t *testing.T) {
	for _, name := range []string{"line", "cube"} {
		windows := 0
		_, _, err := resumable(t.Context(), name, "", 0, func(lsq.Progress) { windows++ })
		testutil.OK(t, err)
		for k, after := range []int{1, windows / 2, windows} {
			if k != 1 && (testing.Short() || testutil.Race()) {
				continue
			}
			resumable.EndsAsUnbroken(t, name, after, after, time.Duration(k)*time.Hour)
		}
	}
}

func TestBadInput(t *testing.T) {
	for says, c := range map[string]struct {
		Gather
		Options
	}{
		"all 2 traces are dead": {Gather: Gather{Shape: []int{2, 4}, Data: make([]float64, 8)}},
		"traces × samples":      {Gather: Gather{Shape: []int{8}, Data: make([]float64, 8)}},
		"empty":                 {Gather: Gather{Shape: []int{0, 8}}},
		"7 values":              {Gather: Gather{Shape: []int{2, 4}, Data: make([]float64, 7)}},
		"last axis":             {Gather: Gather{Shape: []int{4, 2}, Data: make([]float64, 8)}},
		"1 entries":             {Gather: Gather{Shape: []int{2, 4}, Data: make([]float64, 8), Dead: []bool{true}}},
		"noise":                 {small(), Options{Noise: math.NaN()}},
		"strength":              {small(), Options{Strength: -1}},
		"Method":                {small(), Options{Settings: lsq.Settings{Method: lsq.LSQR{}}}},
	} {
		_, err := Fill(t.Context(), c.Gather, c.Options)
		testutil.ErrorSays(t, err, says)
	}
}

func TestHermitianInverse(t *testing.T) {
	const n = 9
	at := func(i, j int) complex128 {
		return cmplx.Rect(math.Pow(0.8, math.Abs(float64(i-j))), 0.7*float64(i*i-j*j))
	}
	h := newHermitian(n)
	h.invert(at)
	column, got := make([]complex128, n), make([]complex128, n)
	for j := range n {
		for i := range n {
			column[i] = at(i, j)
		}
		h.apply(got, column)
		got[j]--
		if off := real(dotConj(got, got)); !(off < 1e-24) {
			t.Errorf("column %d is off the identity's by %v", j, math.Sqrt(off))
		}
	}
}

func TestBestMixture(t *testing.T) {
	// Independent errors are weighted by their inverse variances; a worse copy of one is not used.
	testutil.Close(t, "the weights", testutil.Must(bestMixture([][]float64{{1, 0}, {0, 2}, {3, 0}})).X, []float64{0.8, 0.2, 0}, 1e-9)
}
