package operators_test

import (
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

func TestAnOverlappingDstIsRightOrRefused(t *testing.T) {
	const n = 16
	must := testutil.Must[operators.Operator]
	diagonal, laplacian := operators.Diagonal(vec.Normal(n, 1)), must(operators.Laplacian(n))
	matrix := must(operators.Matrix(testutil.RandomDense(n, n, 1)))
	for name, a := range map[string]operators.Operator{
		"Identity":      operators.Identity(n),
		"Diagonal":      diagonal,
		"Scale":         operators.Scale(2, must(operators.DCT(n))),
		"Transpose":     must(operators.Transpose(must(operators.Fourier(n)))),
		"Func":          operators.Func(n, n, matrix.Apply, matrix.Adjoint),
		"Product":       must(operators.Product(matrix, laplacian)),
		"Kronecker":     must(operators.Kronecker(matrix, laplacian)),
		"BlockDiagonal": must(operators.BlockDiagonal(diagonal, operators.Identity(3))),
	} {
		if !testutil.Overlapping(t, name, a) {
			t.Errorf("%s must work in place", name)
		}
	}
	for name, a := range map[string]operators.Operator{
		"Laplacian":     laplacian,
		"Matrix":        matrix,
		"Gradient":      must(operators.Gradient(4, 4)),
		"Convolution":   must(operators.Convolution([]int{n}, []float64{1, 2, 3}, []int{3}, operators.BoundaryZero)),
		"Restriction":   must(operators.Restriction(n, []int{3, 0, 1})),
		"sliced":        must(diagonal.SliceRows(2, 9)),
		"Scale":         operators.Scale(2, laplacian),
		"scaled rows":   must(operators.Product(diagonal, matrix)),
		"Sum":           must(operators.Sum(diagonal, diagonal)),
		"VStack":        must(operators.VStack(diagonal, diagonal)),
		"HStack":        must(operators.HStack(diagonal, diagonal)),
		"BlockDiagonal": must(operators.BlockDiagonal(diagonal, laplacian)),
	} {
		testutil.Overlapping(t, name, a)
	}
	x := make([]float64, n)
	_, err := matrix.(operators.Sweeper).Sweep(make([]float64, n), x, x, 0, nil)
	testutil.ErrorSays(t, err, "Sweep", "overlaps")
}
