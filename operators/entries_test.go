package operators_test

import (
	"errors"
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

// ownLister is a user's operator, which lists whatever it is told to.
type ownLister struct {
	operators.Operator
	list func(visit func(row, col int, value float64)) error
}

func (l ownLister) EachEntry(visit func(row, col int, value float64)) error { return l.list(visit) }

func TestEachEntryListsWhatTheProductsShow(t *testing.T) {
	must := testutil.Must[operators.Operator]
	thin := sparse.NewDOK(300, 200)
	for k, v := range vec.Normal(900, 1) {
		thin.Set(k%300, int(math.Abs(v)*1e6)%200, v)
	}
	dense, diagonal := must(operators.Matrix(testutil.RandomDense(6, 6, 2))), operators.Diagonal{1, -2, 0, 4, 5, 6}
	gradient, picks := must(operators.Gradient(2, 3)), must(operators.Restriction(6, []int{5, 0, 5}))
	own := ownLister{operators.Diagonal{3, 0}, func(visit func(int, int, float64)) error { visit(0, 0, 1); visit(0, 0, 2); return nil }}
	for name, a := range map[string]operators.Operator{
		"dense":            dense,
		"sparse":           must(operators.Matrix(thin.ToCSR())),
		"identity":         operators.Identity(4),
		"diagonal":         diagonal,
		"mask":             operators.Mask([]bool{true, false, true}),
		"diagonal's rows":  must(diagonal.SliceRows(2, 5)),
		"diagonal's cols":  must(diagonal.SliceColumns(1, 4)),
		"restriction":      picks,
		"gradient":         must(operators.Gradient(3, 1, 4, 2)),
		"gradient of one":  must(operators.Gradient(1)),
		"laplacian":        must(operators.Laplacian(3, 1, 4, 2)),
		"scaled":           operators.Scale(-3, gradient),
		"weighted":         must(operators.Product(diagonal, dense)),
		"columns weighted": must(operators.Product(gradient, diagonal)),
		"product":          must(operators.Product(picks, must(operators.Transpose(gradient)), gradient, dense)),
		"sum":              must(operators.Sum(dense, diagonal, must(operators.Laplacian(6)))),
		"stacks":           must(operators.VStack(must(operators.HStack(dense, diagonal)), must(operators.BlockDiagonal(picks, gradient)))),
		"kronecker":        must(operators.Kronecker(picks, gradient)),
		"a user's":         must(operators.Kronecker(must(operators.Transpose(own)), own)),
	} {
		want := testutil.Must(operators.ToDense(a))
		rows, cols := a.Dims()
		got := mat.NewDense(rows, cols, nil)
		testutil.OK(t, operators.EachEntry(a, func(i, j int, v float64) { got.Set(i, j, got.At(i, j)+v) }))
		if !mat.EqualApprox(got, want, 1e-14) {
			t.Errorf("%s: the entries differ from the products", name)
		}
	}
}

func TestEachEntryRefuses(t *testing.T) {
	must, ignore := testutil.Must[operators.Operator], func(int, int, float64) {}
	transform, full := must(operators.DCT(100)), must(operators.Matrix(testutil.RandomDense(100, 100, 1)))
	for k, a := range []operators.Operator{
		transform, must(operators.VStack(full, transform)), must(operators.Product(full, transform)),
		must(operators.Product(full, full)), must(operators.Kronecker(transform, operators.Identity(2))),
	} {
		if err := operators.EachEntry(a, ignore); !errors.Is(err, errors.ErrUnsupported) {
			t.Errorf("operator %d: %v", k, err)
		}
	}
	testutil.ErrorSays(t, operators.EachEntry(nil, ignore), "nil")

	stray := ownLister{operators.Identity(2), func(visit func(int, int, float64)) error { visit(2, 0, 1); return nil }}
	failing := ownLister{operators.Identity(2), func(func(int, int, float64)) error { return errors.New("no disk") }}
	for says, a := range map[string]operators.Operator{"entry at (2, 0)": stray, "no disk": failing} {
		for _, left := range []operators.Operator{operators.Diagonal{1, 2}, must(operators.Gradient(2))} {
			testutil.ErrorSays(t, operators.EachEntry(must(operators.Product(left, a)), ignore), says)
		}
	}
}
