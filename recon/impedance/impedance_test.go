package impedance

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/regularize"
)

func synthetic(inlines, crosslines, samples int, noise float64) (Seismic, scene.StackedSurvey) {
	s := scene.Stacked(inlines, crosslines, samples, noise)
	wavelet := testutil.Must(geo.Ricker(scene.StackedHertz, scene.StackedInterval))
	return Seismic{Shape: []int{inlines, crosslines, samples}, Data: s.Data, Wavelet: wavelet}, s
}

func TestImprovesOnTheBackground(t *testing.T) {
	for name, c := range map[string]struct {
		inlines, crosslines int
		noise               float64
	}{"trace": {1, 1, 0.005}, "section": {1, 32, 0.01}, "volume": {5, 16, 0.01}, "exact": {1, 16, 0}, "gaps": {1, 32, 0.01}} {
		seismic, s := synthetic(c.inlines, c.crosslines, 100, c.noise)
		background := slices.Clone(s.Background)
		if name == "gaps" {
			clear(seismic.Data[1000:1300])
			clear(background[1000:1100])
			seismic.Data[2050] = math.NaN()
		}
		for _, prior := range []Prior{PriorSmooth, PriorBlocky} {
			if testing.Short() && prior == PriorBlocky && name != "section" {
				continue
			}
			res := testutil.Must(Invert(t.Context(), seismic, background, Options{Prior: prior}))
			before, after := scene.LogError(s.Background, s.Truth), scene.LogError(res.Impedance, s.Truth)
			if !(after < 0.6*before) || res.Solve.Status != lsq.Converged || res.Gain != 1 || res.Solve.Warning != "" {
				t.Errorf("%s, %s: error %.3f from %.3f, %v, gain %v, %q", name, prior, after, before, res.Solve.Status, res.Gain, res.Solve.Warning)
			}
			if c.noise > 0 {
				// Three standard errors, if half of the frequencies hold only noise.
				testutil.Near(t, name+": noise", res.Noise, c.noise, 3/math.Sqrt(float64(len(s.Data))))
			}
		}
	}
}

func TestSmoothMatchesADenseSolve(t *testing.T) {
	seismic, s := synthetic(2, 3, 24, 0.01)
	seismic.Wavelet = []float64{-0.2, 0.3, 1, -0.6} // neither odd nor symmetric
	survey, err := calibrate(seismic, s.Background, Options{})
	testutil.OK(t, err)
	p, _, err := survey.pose(Options{})
	testutil.OK(t, err)
	whole := testutil.Must(operators.VStack(
		testutil.Must(operators.Product(operators.Diagonal(p.Weights), p.A)),
		p.Penalties[0].(regularize.Tikhonov).L,
		operators.Scale(p.Damp, operators.Identity(len(p.B)))))
	rows, _ := whole.Dims()
	b := make([]float64, rows)
	copy(b, p.B)
	var want mat.VecDense
	testutil.OK(t, want.SolveVec(testutil.Must(operators.ToDense(whole)), mat.NewVecDense(rows, b)))

	res := testutil.Must(Invert(t.Context(), seismic, s.Background, Options{Settings: lsq.Settings{Tolerance: 1e-10}}))
	testutil.Close(t, "x", res.Solve.X, want.RawVector().Data, 1e-7)
	testutil.Near(t, "residual", res.Solve.ResidualNorm, floats.Distance(res.Predicted, s.Data, 2), 1e-9)
	if res.Solve.Iterations > 10 {
		t.Errorf("%d iterations: the preconditioner is no longer nearly exact", res.Solve.Iterations)
	}
}

func TestUnitsAndPolarity(t *testing.T) {
	seismic, s := synthetic(1, 16, 100, 0.01)
	invert := func(scale float64, background []float64, o Options) Result {
		scaled := seismic
		scaled.Data = floats.ScaleTo(make([]float64, len(s.Data)), scale, s.Data)
		return testutil.Must(Invert(t.Context(), scaled, background, o))
	}
	plain := invert(1, []float64{5}, Options{})
	reversed := invert(-300, vec.Fill(make([]float64, 100), 5000), Options{Gain: -300})
	floats.Scale(1e-3, reversed.Impedance)
	testutil.Close(t, "impedance", reversed.Impedance, plain.Impedance, 1e-4)
	testutil.Near(t, "noise", reversed.Noise, 300*plain.Noise, 1e-3)

	loud, faint := invert(1e5, []float64{5}, Options{}), invert(1e-9, []float64{5}, Options{})
	testutil.Close(t, "arbitrary units", loud.Impedance, faint.Impedance, 1e-4)
	if loud.Solve.Warning == "" || loud.Gain < 0.5e5 || loud.Gain > 2e5 {
		t.Errorf("gain %v with the warning %q", loud.Gain, loud.Solve.Warning)
	}
	testutil.Near(t, "objective", reversed.Solve.Objective, 300*300*plain.Solve.Objective, 1e-3)
	for _, o := range []Options{{Strength: 10}, {Noise: 0.05}} {
		if stiff := invert(1, []float64{5}, o); stiff.Solve.ResidualNorm <= plain.Solve.ResidualNorm {
			t.Errorf("%+v fits no less closely than the default", o)
		}
	}
}

func TestResumesAfterCancellation(t *testing.T) {
	seismic, s := synthetic(1, 8, 60, 0.01)
	for _, prior := range []Prior{PriorSmooth, PriorBlocky} {
		o := Options{Prior: prior}
		want := testutil.Must(Invert(t.Context(), seismic, s.Background, o))
		ctx, cancel := context.WithCancel(t.Context())
		o.Settings.Checkpoint = filepath.Join(t.TempDir(), "state")
		o.Settings.Observer = func(p lsq.Progress) {
			if p.Iteration == want.Solve.Iterations/2 {
				cancel()
			}
		}
		if cut := testutil.Must(Invert(ctx, seismic, s.Background, o)); cut.Solve.Status != lsq.Cancelled || len(cut.Impedance) != len(s.Data) {
			t.Errorf("%s: %v with %d values", prior, cut.Solve.Status, len(cut.Impedance))
		}
		cancel()
		testutil.Close(t, string(prior), testutil.Must(Invert(t.Context(), seismic, s.Background, o)).Impedance, want.Impedance, 1e-12)
	}
}

// Release 1.0.0 wrote these files, at its second iteration.
func TestResumesReleasedCheckpoints(t *testing.T) {
	seismic, s := synthetic(1, 4, 40, 0.01)
	for _, prior := range []Prior{PriorSmooth, PriorBlocky} {
		o := Options{Prior: prior}
		want := testutil.Must(Invert(t.Context(), seismic, s.Background, o))
		o.Settings.Checkpoint = filepath.Join(t.TempDir(), "state")
		saved := testutil.Must(os.ReadFile("../../testdata/checkpoint/v1/impedance-" + string(prior) + ".ckpt"))
		testutil.OK(t, os.WriteFile(o.Settings.Checkpoint, saved, 0o600))
		o.Settings.Observer = func(p lsq.Progress) {
			if p.Iteration < 2 {
				t.Errorf("%s: iteration %d is made again", prior, p.Iteration)
			}
		}
		testutil.Close(t, string(prior), testutil.Must(Invert(t.Context(), seismic, s.Background, o)).Impedance, want.Impedance, 1e-6)
	}
}

func TestRefuses(t *testing.T) {
	type input struct {
		Seismic
		Options
		background []float64
	}
	for says, spoil := range map[string]func(*input){
		"4 axes":            func(in *input) { in.Shape = []int{1, 1, 4, 40} },
		"shape [3 40]":      func(in *input) { in.Shape = []int{3, 40} },
		"last axis":         func(in *input) { in.Shape = []int{40, 4} },
		"trace 2, sample 3": func(in *input) { in.Data[42] = math.Inf(1) },
		"dead":              func(in *input) { clear(in.Data) },
		"all zeros":         func(in *input) { in.Wavelet = nil },
		"lasts":             func(in *input) { in.Wavelet = vec.Normal(999, 1) },
		"7 values":          func(in *input) { in.background = in.background[:7] },
		"positive":          func(in *input) { in.background[5] = 0 },
		"blocky":            func(in *input) { in.Prior = "tv" },
		"strength":          func(in *input) { in.Strength = -1 },
		"noise":             func(in *input) { in.Noise = math.NaN() },
		"gain":              func(in *input) { in.Gain = 1e-20 },
		"correlation":       func(in *input) { in.Tie = -0.5 },
		"nil":               func(in *input) { in.Settings.Start = in.Data },
	} {
		seismic, s := synthetic(1, 4, 40, 0.01)
		in := input{Seismic: seismic, background: s.Background}
		spoil(&in)
		_, err := Invert(t.Context(), in.Seismic, in.background, in.Options)
		testutil.ErrorSays(t, err, says)
	}
}

func TestPyLopsSection(t *testing.T) {
	if testing.Short() {
		t.Skip("a whole section")
	}
	read := func(name string) *formats.Array {
		return testutil.Must(formats.Read(testutil.Data(t, "geophysics/poststack."+name+".npy"))).Array
	}
	data := read("data")
	res := testutil.Must(Invert(t.Context(), Seismic{data.Shape, data.Data, read("wavelet").Data}, read("background").Data, Options{}))
	testutil.Near(t, "noise", res.Noise, 0.01, 0.03)
	if e := scene.LogError(res.Impedance, read("truth").Data); !(e <= 0.072) {
		t.Errorf("the error in ln impedance is %.4f", e)
	}
}
