package precond_test

import (
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond"
)

func ExampleJacobi() {
	inverse, err := precond.Jacobi{}.Inverse(operators.Diagonal{0.5, 10})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(inverse)
	// Output: [4 0.01]
}

func opaque(a operators.Operator) operators.Operator {
	rows, cols := a.Dims()
	return operators.Func(rows, cols, a.Apply, a.Adjoint)
}

func TestJacobi(t *testing.T) {
	columns := operators.Diagonal{2, -1e-10, 0, 1e-17}
	for _, c := range []float64{1, 1e100, 1e-100} {
		for _, a := range []operators.Operator{columns, opaque(columns)} {
			got := testutil.Must(precond.Jacobi{}.Inverse(operators.Scale(c, a))).(operators.Diagonal)
			for j, want := range []float64{0.25, 1e20, 0.25, 0.25} {
				testutil.Near(t, "inverse", got[j], want/c/c, 1e-14)
			}
		}
	}
	zero := testutil.Must(precond.Jacobi{}.Inverse(operators.Diagonal{0, 0}))
	testutil.Close(t, "zero operator", zero.(operators.Diagonal), []float64{1, 1}, 0)
}

func TestDiagonalIsInverted(t *testing.T) {
	got := testutil.Must(precond.Diagonal{4, 0.5}.Inverse(operators.Identity(2)))
	testutil.Close(t, "inverse", got.(operators.Diagonal), []float64{0.25, 2}, 0)
}

func TestFromInverseAcceptsDefiniteOperators(t *testing.T) {
	const n = 200
	smooth := testutil.Must(operators.Sum(operators.Identity(n), operators.Scale(-1, testutil.Must(operators.Laplacian(n)))))
	wide := make(operators.Diagonal, n)
	for j := range wide {
		wide[j] = math.Pow(0.5, float64(j))
	}
	for _, inverse := range []operators.Operator{smooth, wide, operators.Identity(n), operators.Identity(1)} {
		for _, c := range []float64{1, 1e200, 1e-200} {
			want := operators.Scale(c, inverse)
			if got := testutil.Must(precond.FromInverse(want).Inverse(inverse)); got != want {
				t.Errorf("got %v, not the given operator", got)
			}
		}
	}
}

func TestBadPreconditioners(t *testing.T) {
	const n = 100
	oneNegative := operators.Diagonal(vec.Fill(make([]float64, n), 1))
	oneNegative[7] = -0.1
	lopsided := testutil.Must(operators.Sum(operators.Scale(5, operators.Identity(n)), testutil.Must(operators.Gradient(n))))
	for phrase, p := range map[string]precond.Preconditioner{
		"2 entries for 100":     precond.Diagonal{1, 2},
		"entry 0 is 0":          make(precond.Diagonal, n),
		"nil":                   precond.FromInverse(nil),
		"is 3×3":                precond.FromInverse(operators.Identity(3)),
		"entry 7 is -0.1":       precond.FromInverse(oneNegative),
		"not positive definite": precond.FromInverse(opaque(oneNegative)),
		"check its sign":        precond.FromInverse(operators.Scale(0, oneNegative)),
		"not symmetric":         precond.FromInverse(lopsided),
		"NaN":                   precond.FromInverse(opaque(operators.Diagonal(vec.Fill(make([]float64, n), math.NaN())))),
	} {
		_, err := p.Inverse(operators.Identity(n))
		testutil.ErrorSays(t, err, phrase)
	}
}
