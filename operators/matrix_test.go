package operators_test

import (
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

func TestMatrixReadsEveryRepresentation(t *testing.T) {
	want := mat.NewDense(3, 4, []float64{7, 0, 2, 0, 0, 0, 0, 0, 0, 5, 0, -1})
	// Unsorted, with the 7 as the duplicates 3 and 4.
	csr := sparse.NewCSR(3, 4, []int{0, 3, 3, 5}, []int{0, 2, 0, 3, 1}, []float64{3, 2, 4, -1, 5})
	for name, m := range map[string]mat.Matrix{
		"dense":            want,
		"dense transposed": mat.DenseCopyOf(want.T()).T(),
		"CSR":              csr,
		"CSC":              sparse.NewCSC(3, 4, []int{0, 2, 3, 4, 5}, []int{0, 0, 2, 0, 2}, []float64{3, 4, 5, 2, -1}),
		"COO":              sparse.NewCOO(3, 4, []int{2, 0, 0, 2, 0}, []int{3, 0, 2, 1, 0}, []float64{-1, 3, 2, 5, 4}),
		"transposed twice": mat.Transpose{Matrix: csr.T()},
	} {
		for _, options := range [][]operators.MatrixOption{nil, {operators.Lean, operators.Float32}} {
			a := testutil.Must(operators.Matrix(m, options...))
			testutil.OK(t, operators.DotTest(a))
			if got := testutil.Must(operators.ToDense(a)); !mat.Equal(got, want) {
				t.Errorf("%s: got\n%v", name, mat.Formatted(got))
			}
			norms := testutil.Must(operators.SquaredColumnNorms(a, []float64{1, 9, 2}))
			testutil.Close(t, name+" column norms", norms, []float64{49, 100, 4, 4}, 0)

			rows := testutil.Must(a.(operators.RowSlicer).SliceRows(1, 3))
			corner := testutil.Must(rows.(operators.ColumnSlicer).SliceColumns(1, 4))
			if got := testutil.Must(operators.ToDense(corner)); !mat.Equal(got, want.Slice(1, 3, 1, 4)) {
				t.Errorf("%s: the slice is\n%v", name, mat.Formatted(got))
			}
		}
	}
	testutil.Close(t, "the input's values", csr.RawMatrix().Data, []float64{3, 2, 4, -1, 5}, 0)
}

func TestMatrixNamesWhatIsWrong(t *testing.T) {
	for phrase, m := range map[string]mat.Matrix{
		"nil":                          (*sparse.CSR)(nil),
		"(1, 0) of the matrix is NaN":  sparse.NewCSR(2, 2, []int{0, 1, 2}, []int{0, 0}, []float64{1, math.NaN()}),
		"(0, 1) of the matrix is +Inf": mat.NewDense(1, 2, []float64{1, math.Inf(1)}),
		"(1, 2) is outside":            sparse.NewCSR(2, 2, []int{0, 1, 2}, []int{0, 2}, []float64{1, 1}),
		"pointers":                     sparse.NewCSR(2, 2, []int{0, 3, 2}, []int{0, 1}, []float64{1, 1}),
		"do not fit float32":           mat.NewDense(1, 1, []float64{1e100}),
	} {
		_, err := operators.Matrix(m, operators.Float32)
		testutil.ErrorSays(t, err, phrase)
	}
	a := testutil.Must(operators.Matrix(mat.NewDense(2, 3, nil)))
	testutil.ErrorSays(t, a.Apply(make([]float64, 2), make([]float64, 2)), "2×3", "x of length 2")
}

func ExampleMatrix() {
	triplets := sparse.NewCOO(2, 3, []int{0, 1, 1}, []int{0, 2, 2}, []float64{1, 2, 3})
	a, err := operators.Matrix(triplets) // The two entries at (1, 2) are summed.
	if err != nil {
		log.Fatal(err)
	}
	y := make([]float64, 2)
	fmt.Println(a.Apply(y, []float64{1, 1, 1}), y)
	// Output: <nil> [1 5]
}
