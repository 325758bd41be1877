package regularize

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

const polishSide, polishNoise = 64, 0.02

// toPolish returns a blurred picture, the truth, and total variation's solution.
func toPolish(t *testing.T, picture func(i, j float64) float64) (problem lsq.Problem, truth, x []float64) {
	t.Helper()
	shape := []int{polishSide, polishSide}
	for cell := range polishSide * polishSide {
		truth = append(truth, picture(float64(cell/polishSide), float64(cell%polishSide)))
	}
	psf := []float64{0.3, 0.1, 0, 0.1, 0.2, 0.1, 0, 0.05, 0.15}
	problem.A = testutil.Must(operators.Convolution(shape, psf, []int{3, 3}, operators.BoundaryReflect))
	problem.B, problem.Constraint = make([]float64, len(truth)), NonNegative{}
	testutil.OK(t, problem.A.Apply(problem.B, truth))
	vec.AddScaled(problem.B, polishNoise, vec.Normal(len(truth), 1))
	return problem, truth, testutil.Must(Tune(t.Context(), problem, TotalVariation{Shape: shape}, Spectral{Sigma: polishNoise}, lsq.Settings{})).X
}

func ripples(i, j float64) float64 {
	return max(0, 0.3+0.3*math.Sin(i/9+j/14)+0.1*math.Sin(0.7*j+0.004*i*i))
}

func TestPolishRestoresShadingInAnyUnits(t *testing.T) {
	problem, truth, start := toPolish(t, ripples)
	prior, x := Patch{Weight: polishNoise * polishNoise, Shape: []int{polishSide, polishSide}}, slices.Clone(start)
	testutil.OK(t, prior.Polish(problem, x))
	if gain := 10 * math.Log10(vec.SquaredDistance(start, truth)/vec.SquaredDistance(x, truth)); gain < 1 || slices.Min(x) < 0 {
		t.Errorf("it gains %.2f dB, and the least value is %v", gain, slices.Min(x))
	}

	const unit, weight = 1 << 20, 8
	vec.Scale(problem.B, unit, problem.B)
	vec.Scale(start, unit, start)
	problem.Weights = slices.Repeat([]float64{weight}, len(x))
	prior.Weight *= unit * unit * weight * weight
	testutil.OK(t, prior.Polish(problem, start))
	vec.Scale(start, 1.0/unit, start)
	testutil.Close(t, "in other units", start, x, 1e-6)
}

func TestPolishLeavesDrawingsAndPrint(t *testing.T) {
	for name, ink := range map[string]func(i, j int) bool{
		"a block": func(i, j int) bool { return i > 20 && j > 25 },
		"print":   func(i, j int) bool { return i%12 < 8 && (j%5 == 0 || (i+j/5)%7 == 0) },
	} {
		problem, _, start := toPolish(t, func(i, j float64) float64 {
			if ink(int(i), int(j)) {
				return 0.1
			}
			return 0.9
		})
		x := slices.Clone(start)
		testutil.OK(t, Patch{Weight: polishNoise * polishNoise, Shape: []int{polishSide, polishSide}}.Polish(problem, x))
		if !slices.Equal(x, start) {
			t.Errorf("%s has changed", name)
		}
	}
}

func TestPolishRefusesWhatItCannotDo(t *testing.T) {
	good, _, x := toPolish(t, ripples)
	for want, spoil := range map[string]func(*lsq.Problem, *Patch){
		"not a convolution": func(p *lsq.Problem, _ *Patch) { p.A = nil },
		"3 data":            func(p *lsq.Problem, _ *Patch) { p.B = p.B[:3] },
		"alike":             func(p *lsq.Problem, _ *Patch) { p.Weights = x },
		"NaN at index 0":    func(p *lsq.Problem, _ *Patch) { p.B = append([]float64{math.NaN()}, p.B[1:]...) },
		"Poisson":           func(p *lsq.Problem, _ *Patch) { p.Misfit = Poisson{} },
		"2 channels":        func(_ *lsq.Problem, p *Patch) { p.Channels = 2 },
		"weight is -1":      func(_ *lsq.Problem, p *Patch) { p.Weight = -1 },
	} {
		problem, prior := good, Patch{Weight: 1e-4, Shape: []int{polishSide, polishSide}}
		spoil(&problem, &prior)
		if err := prior.Polish(problem, x); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v does not say %q", err, want)
		}
	}
}
