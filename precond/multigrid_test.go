package precond_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

// sampledField stacks samples of one cell in 40 on a roughness.
func sampledField(roughness operators.Operator) operators.Operator {
	_, n := roughness.Dims()
	cells := rand.New(rand.NewPCG(3, 4)).Perm(n)[:n/40+3]
	return testutil.Must(operators.VStack(testutil.Must(operators.Restriction(n, cells)), roughness))
}

// recoverField solves for a known x, and returns the iterations that it took.
func recoverField(t *testing.T, a operators.Operator, m precond.Multigrid) int {
	t.Helper()
	rows, n := a.Dims()
	x, b := vec.Normal(n, 1), make([]float64, rows)
	testutil.OK(t, a.Apply(b, x))
	result := testutil.Must(lsq.Solve(t.Context(), lsq.Problem{A: a, B: b}, lsq.Settings{Method: lsq.LSQR{}, Preconditioner: m}))
	testutil.Close(t, "x", result.X, x, 1e-6)
	return result.Iterations
}

func TestMultigridTakesFewIterationsOnAnyGrid(t *testing.T) {
	shapes := [][]int{{3000}, {40, 41}, {7, 500}, {1, 90, 2, 30}, {17, 16, 19}, {3, 50, 50}, {150, 160}}
	if testing.Short() {
		shapes = shapes[:4]
	}
	for _, shape := range shapes {
		for name, roughness := range map[string]func(...int) (operators.Operator, error){"gradient": operators.Gradient, "Laplacian": operators.Laplacian} {
			t.Run(fmt.Sprint(name, shape), func(t *testing.T) {
				a := sampledField(testutil.Must(roughness(shape...)))
				rows, n := a.Dims()
				listed := recoverField(t, a, precond.Multigrid{Shape: shape})
				probed := recoverField(t, operators.Func(rows, n, a.Apply, a.Adjoint), precond.Multigrid{Shape: shape})
				if listed > 40 || probed > listed+2 {
					t.Errorf("%d iterations from the entries, and %d from products", listed, probed)
				}
			})
		}
	}
}

func TestMultigridFindsTheShape(t *testing.T) {
	for _, shape := range [][]int{{48, 75}, {12, 18, 20}} {
		a := sampledField(testutil.Must(operators.Laplacian(shape...)))
		rows, n := a.Dims()
		told := recoverField(t, a, precond.Multigrid{Shape: shape})
		for _, a := range []operators.Operator{a, operators.Func(rows, n, a.Apply, a.Adjoint)} {
			if found := recoverField(t, a, precond.Multigrid{}); found > told+2 {
				t.Errorf("%v: %d iterations, against %d when told", shape, found, told)
			}
		}
	}
}

func TestMultigridWithOneAxisFarStiffer(t *testing.T) {
	const side = 64
	weights := slices.Concat(slices.Repeat([]float64{100}, side*side), slices.Repeat([]float64{1}, side*side))
	a := sampledField(testutil.Must(operators.Product(operators.Diagonal(weights), testutil.Must(operators.Gradient(side, side)))))
	if got := recoverField(t, a, precond.Multigrid{Shape: []int{side, side}}); got > 30 {
		t.Errorf("%d iterations", got)
	}
}

func TestTheCycleIsSymmetricAndPositiveInAnyUnits(t *testing.T) {
	shape := []int{70, 61}
	u, v := vec.Normal(70*61, 1), vec.Normal(70*61, 2)
	mu, mv := make([]float64, len(u)), make([]float64, len(u))
	var first float64
	for _, unit := range []float64{1, 1e-60, 1e60} {
		a := operators.Scale(unit, sampledField(testutil.Must(operators.Laplacian(shape...))))
		inverse := testutil.Must(precond.Multigrid{Shape: shape}.Inverse(a))
		testutil.OK(t, inverse.Apply(mu, u))
		testutil.OK(t, inverse.Apply(mv, v))
		energy := vec.Dot(u, mu)
		if first == 0 {
			first = energy
		}
		if !(energy > 0) || math.Abs(vec.Dot(v, mu)-vec.Dot(u, mv)) > 1e-10*energy || math.Abs(energy*unit*unit/first-1) > 1e-5 {
			t.Errorf("in units of %g: uᵀM⁻¹u is %g, vᵀM⁻¹u %g and uᵀM⁻¹v %g", unit, energy, vec.Dot(v, mu), vec.Dot(u, mv))
		}
	}
}

func TestMultigridRefusals(t *testing.T) {
	a := testutil.Must(operators.Laplacian(10, 12))
	for _, shape := range [][]int{{}, {11, 12}, {0, 120}, {-10, -12}, {math.MaxInt, math.MaxInt}} {
		_, err := precond.Multigrid{Shape: shape}.Inverse(a)
		testutil.ErrorSays(t, err, "does not fit 120 unknowns")
	}
	_, err := precond.Multigrid{}.Inverse(testutil.Must(operators.Matrix(testutil.RandomDense(200, 150, 1))))
	testutil.ErrorSays(t, err, "no grid", "Shape")
}
