package precond_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
	"github.com/cauchy/cauchy/regularize"
)

// Join two known values by the smoothest curve, which is a line.
func ExampleCholesky() {
	const n = 1001
	ends, err := operators.Restriction(n, []int{0, n - 1})
	if err != nil {
		log.Fatal(err)
	}
	slope, err := operators.Gradient(n)
	if err != nil {
		log.Fatal(err)
	}
	problem := lsq.Problem{A: ends, B: []float64{0, 8}, Penalties: []lsq.Penalty{regularize.Tikhonov{Weight: 0.1, L: slope}}}
	result, err := lsq.Solve(context.Background(), problem, lsq.Settings{Preconditioner: precond.Cholesky{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f %.2f, in under 5 iterations: %v\n", result.X[250], result.X[500], result.Iterations < 5)
	// Output: 2.00 4.00, in under 5 iterations: true
}

// scatteredMesh has a row for each vertex of a triangulation and its neighbours, numbered at random.
func scatteredMesh(side int) operators.Operator {
	random, n := rand.New(rand.NewPCG(1, 2)), side*side
	name, m := random.Perm(n), sparse.NewDOK(n+n/60, n)
	join := func(i, j int) {
		w := 0.5 + random.Float64()
		for _, pair := range [][2]int{{name[i], name[j]}, {name[j], name[i]}} {
			m.Set(pair[0], pair[1], -w)
			m.Set(pair[0], pair[0], m.At(pair[0], pair[0])+w)
		}
	}
	for i := range n - side {
		if join(i, i+side); i%side > 0 {
			flip := random.IntN(2)
			join(i, i-1)
			join(i-flip, i+side-1+flip)
		}
	}
	for k := range n / 60 {
		m.Set(n+k, k, 3)
	}
	return asOperator(m.ToCSR())
}

// randomSparse has that many entries in each row, whose sizes vary over 10².
func randomSparse(rows, cols, length int) operators.Operator {
	random, m := rand.New(rand.NewPCG(3, 4)), sparse.NewDOK(rows, cols)
	for i := range rows {
		size := math.Pow(100, random.Float64())
		m.Set(i, i%cols, size)
		for range length - 1 {
			m.Set(i, random.IntN(cols), size*random.NormFloat64())
		}
	}
	return asOperator(m.ToCSR())
}

func withRandomData(a operators.Operator) lsq.Problem {
	rows, _ := a.Dims()
	return lsq.Problem{A: a, B: vec.Normal(rows, 1)}
}

// checkFills checks that more fill takes fewer iterations to the same x, and that some beats Jacobi threefold.
func checkFills(t *testing.T, a operators.Operator) {
	t.Helper()
	p := withRandomData(a)
	want, jacobi := solveWith(t, p, precond.Jacobi{})
	counts := []int{jacobi}
	for k, fill := range []int{2, 10, math.MaxInt} {
		x, iterations := solveWith(t, p, precond.Cholesky{Fill: fill})
		testutil.Close(t, "x", x, want, 1e-5)
		if counts = append(counts, iterations); iterations > []int{jacobi, min(counts[k], jacobi/3), 4}[k] {
			t.Errorf("fill %d takes too many", fill)
		}
	}
	t.Log("iterations with Jacobi, fills of 2 and 10, and the complete factor:", counts)
}

func TestCholeskyCutsIterations(t *testing.T) {
	const side = 40
	stations := testutil.Must(operators.Restriction(side*side, rand.New(rand.NewPCG(1, 2)).Perm(side * side)[:25]))
	for name, a := range map[string]operators.Operator{
		"gridding": testutil.Must(operators.VStack(stations, operators.Scale(0.3, testutil.Must(operators.Laplacian(side, side))))),
		"mesh":     scatteredMesh(side),
		"random":   randomSparse(1000, 700, 3),
	} {
		t.Run(name, func(t *testing.T) { checkFills(t, a) })
	}
}

func TestCholeskyCutsIterationsOnSurveys(t *testing.T) {
	for _, name := range []string{"illc1033", "well1850"} {
		t.Run(name, func(t *testing.T) {
			checkFills(t, asOperator(testutil.Must(formats.Read(testutil.Data(t, "lsq/"+name+".mtx"))).Sparse))
		})
	}
}

func TestCholeskySetsRowsApart(t *testing.T) {
	const n = 900
	gradient, mesh := testutil.Must(operators.Gradient(30, 30)), scatteredMesh(30)
	for name, c := range map[string]struct {
		sparse, apart operators.Operator
		most          int
	}{
		"dense":                  {mesh, asOperator(testutil.RandomDense(5, n, 1)), 4},
		"dense and heavy":        {mesh, operators.Scale(1e4, asOperator(testutil.RandomDense(5, n, 1))), 6},
		"needed for a full rank": {gradient, asOperator(testutil.RandomDense(1, n, 1)), 6},
		"heavy":                  {mesh, operators.Scale(1e5, randomSparse(6, n, 3)), 6},
		"too many to put back":   {mesh, operators.Scale(0.01, asOperator(testutil.RandomDense(105, n, 1))), 150},
	} {
		a, want := testutil.Must(operators.VStack(c.sparse, c.apart)), vec.Normal(n, 5)
		p := withRandomData(a)
		testutil.OK(t, a.Apply(p.B, want))
		x, iterations := solveWith(t, p, precond.Cholesky{})
		testutil.Close(t, name, x, want, 1e-6)
		if iterations > c.most {
			t.Errorf("%s: %d iterations", name, iterations)
		}
	}
}

func BenchmarkCholesky(b *testing.B) {
	a := scatteredMesh(300)
	for _, fill := range []int{30, math.MaxInt} {
		b.Run(fmt.Sprint("fill ", fill), func(b *testing.B) {
			for b.Loop() {
				testutil.Must(precond.Cholesky{Fill: fill}.Inverse(a))
			}
		})
	}
}
