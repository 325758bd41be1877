package smooth_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq/smooth"
)

// bowl is ax² + by² + cxy.
func bowl(a, b, c float64) optimize.Problem {
	return optimize.Problem{
		Func: func(x []float64) float64 { return a*x[0]*x[0] + b*x[1]*x[1] + c*x[0]*x[1] },
		Grad: func(g, x []float64) { g[0], g[1] = 2*a*x[0]+c*x[1], 2*b*x[1]+c*x[0] },
	}
}

// power is scale·(x − centre)ᵖ.
func power(scale, centre, p float64) optimize.Problem {
	return optimize.Problem{
		Func: func(x []float64) float64 { return scale * math.Pow(x[0]-centre, p) },
		Grad: func(g, x []float64) { g[0] = scale * p * math.Pow(x[0]-centre, p-1) },
	}
}

// twoWells is ½x² + ¼y⁴ − ½y².
var twoWells = optimize.Problem{
	Func: func(x []float64) float64 { return x[0]*x[0]/2 + math.Pow(x[1], 4)/4 - x[1]*x[1]/2 },
	Grad: func(g, x []float64) { g[0], g[1] = x[0], x[1]*x[1]*x[1]-x[1] },
}

// path is a Converger that only keeps the iterates.
type path [][]float64

func (*path) Init(int) {}

func (p *path) Converged(at *optimize.Location) optimize.Status {
	*p = append(*p, slices.Clone(at.X))
	return optimize.NotTerminated
}

// iterates returns the start and the given number of steps.
func iterates(t *testing.T, p optimize.Problem, m optimize.Method, steps int, start ...float64) (seen path) {
	t.Helper()
	_, err := optimize.Minimize(p, start, &optimize.Settings{MajorIterations: steps + 1, Converger: &seen}, m)
	testutil.OK(t, err)
	return seen
}

func wantEnd(t *testing.T, p optimize.Problem, m optimize.Method, start, want []float64, distance float64) {
	t.Helper()
	result, err := optimize.Minimize(p, start, nil, m)
	if err != nil || !(floats.Distance(result.X, want, 2) <= distance) {
		t.Errorf("%T ended at %v (%v after %d, error %v), want %v", m, result.X, result.Status, result.MajorIterations, err, want)
	}
}

func cauchy() optimize.Method { return &optimize.GradientDescent{Linesearcher: &smooth.Exact{}} }

func TestExactSearchGivesTheTextbookIterates(t *testing.T) {
	got := iterates(t, bowl(5, 1, 0), cauchy(), 2, 1, 1)
	testutil.Close(t, "5x² + y²", slices.Concat(got...), []float64{1, 1, -2. / 63, 50. / 63, 20. / 189, 20. / 189}, 1e-13)
	got = iterates(t, bowl(0.5, 24.5, 0), cauchy(), 20, 49, 1)
	testutil.Close(t, "the worst case", got[20], []float64{49 * math.Pow(0.96, 20), math.Pow(0.96, 20)}, 1e-10)
}

func TestFixedStepIterates(t *testing.T) {
	got := iterates(t, power(2, 3, 2), &smooth.FixedStep{Step: 0.4}, 3, 5)
	testutil.Close(t, "2(x − 3)²", slices.Concat(got...), []float64{5, 1.8, 3.72, 2.568}, 1e-14)
}

func TestFixedStepConvergesJustUnderOneSixth(t *testing.T) {
	for seed := range uint64(3) {
		start := vec.Normal(2, seed)
		wantEnd(t, bowl(5, 2, 4), &smooth.FixedStep{Step: 0.166}, start, []float64{0, 0}, 1e-4)
		for _, step := range []float64{1. / 6, 0.167, 1} {
			_, err := optimize.Minimize(bowl(5, 2, 4), start, nil, &smooth.FixedStep{Step: step})
			testutil.ErrorSays(t, err, "diverges", "under about 0.1667")
		}
	}
}

func TestFixedStepFollowsTheFlowToFirstOrder(t *testing.T) {
	// From (1, ½), x = e⁻ᵗ and y = 1/√(1 + 3e⁻²ᵗ).
	flow := []float64{math.Exp(-1), 1 / math.Sqrt(1+3*math.Exp(-2))}
	miss := func(steps int) float64 {
		return floats.Distance(iterates(t, twoWells, &smooth.FixedStep{Step: 1 / float64(steps)}, steps, 1, 0.5)[steps], flow, 2)
	}
	testutil.Near(t, "the gain from a tenth of the step", miss(100)/miss(1000), 10, 0.01)
}

func TestLargestStepThatArmijoAccepts(t *testing.T) {
	const a, b, x, y = 3., 0.5, 1., -2.
	for _, c := range []float64{1e-4, 0.3, 0.9} {
		largest := (1 - c) * (a*a*x*x + b*b*y*y) / (a*a*a*x*x + b*b*b*y*y)
		under, over := largest*(1-1e-9), largest*(1+1e-9)
		for tried, taken := range map[float64]float64{under: under, over: over / 2} {
			m := &optimize.GradientDescent{Linesearcher: &optimize.Backtracking{DecreaseFactor: c}, StepSizer: optimize.ConstantStepSize{Size: tried}}
			testutil.Close(t, "x", iterates(t, bowl(a, b, 0), m, 1, x, y)[1], []float64{x - taken*2*a*x, y - taken*2*b*y}, 1e-13)
		}
	}
}

func TestOnlyPerturbedDescentLeavesTheSaddle(t *testing.T) {
	for _, m := range []optimize.Method{cauchy(), &smooth.FixedStep{Step: 0.1}, &smooth.BarzilaiBorwein{}} {
		wantEnd(t, twoWells, m, []float64{4, 0}, []float64{0, 0}, 1e-8)
	}
	wells := map[bool]bool{}
	for seed := range uint64(20) {
		for _, start := range [][]float64{{4, 0}, {0, 0}} {
			result, err := optimize.Minimize(twoWells, start, &optimize.Settings{GradientThreshold: 1e-6}, &smooth.Perturbed{Seed: seed})
			testutil.OK(t, err)
			testutil.Close(t, "x", result.X, []float64{0, math.Copysign(1, result.X[1])}, 1e-6)
			wells[result.X[1] > 0] = true
		}
	}
	if len(wells) != 2 {
		t.Error("every seed found the same well")
	}
}

func TestFlatMinimaAreApproachedByAPowerLaw(t *testing.T) {
	for _, p := range []float64{4, 6, 8} {
		x := iterates(t, power(1/p, 0, p), &smooth.FixedStep{Step: 0.1}, 4000, 1)
		testutil.Near(t, "the exponent", math.Log2(x[4000][0]/x[2000][0]), -1/(p-2), 0.005)
	}
}
