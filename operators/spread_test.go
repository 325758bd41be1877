package operators_test

import (
	"sync"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/testgroup"
	"github.com/cauchy/cauchy/operators"
)

// onHalves runs f on both halves of the stack of top and bottom.
func onHalves[T any](top, bottom operators.Operator, f func(a operators.Operator) T) (results [2]T) {
	halves := testgroup.Pair(top, bottom)
	var group sync.WaitGroup
	group.Go(func() { results[0] = f(halves[0]) })
	group.Go(func() { results[1] = f(halves[1]) })
	group.Wait()
	return results
}

func TestToolsOnSpreadOperators(t *testing.T) {
	top, bottom := randomTable(2, 5, 1), randomTable(7, 5, 2)
	whole := testutil.Must(operators.VStack(top, bottom))
	norms := func(a operators.Operator) []float64 { return testutil.Must(operators.SquaredColumnNorms(a, nil)) }
	for _, got := range onHalves(top, bottom, norms) {
		testutil.Close(t, "exact norms", got, norms(whole), 1e-14)
	}
	norm := func(a operators.Operator) float64 { return testutil.Must(operators.Norm(a)) }
	for _, got := range onHalves(top, bottom, norm) {
		testutil.Near(t, "norm", got, norm(whole), 1e-10)
	}
	for _, err := range onHalves(top, bottom, func(a operators.Operator) error {
		rows, _ := a.Dims()
		product := testutil.Must(operators.Product(operators.Diagonal(vec.Normal(rows, 1)), a, randomTable(5, 5, 3)))
		return operators.DotTest(testutil.Must(operators.VStack(operators.Scale(2, a), testutil.Must(operators.Sum(a, product)))))
	}) {
		testutil.OK(t, err)
	}
	lazy := operators.Func(7, 5, func(dst, x []float64) error { return bottom.Apply(dst[:6], x) }, bottom.Adjoint)
	for _, err := range onHalves(top, lazy, operators.DotTest) {
		testutil.ErrorSays(t, err, "dst")
	}

	// Probes shared by the processes would count similar rows twice over.
	g := testutil.Must(operators.Gradient(30, 30))
	for _, other := range []operators.Operator{g, operators.Scale(1.5, g)} {
		for _, got := range onHalves(g, other, norms) {
			checkProbedNorms(t, got, norms(testutil.Must(operators.VStack(g, other))))
		}
	}
}

func TestAlgebraRefusesToMisuseSpreadOperators(t *testing.T) {
	local := randomTable(3, 3, 1)
	spread := operators.Scale(2, testgroup.Pair(local, local)[0])
	failure := func(_ operators.Operator, err error) error { return err }
	for _, err := range []error{
		failure(operators.VStack(spread, local)),
		failure(operators.HStack(local, spread)),
		failure(operators.BlockDiagonal(local, spread)),
		failure(operators.Sum(local, spread)),
		failure(operators.Transpose(spread)),
		failure(operators.Product(local, operators.Identity(3), spread)),
		failure(operators.Kronecker(local, spread)),
	} {
		testutil.ErrorSays(t, err, "spread over processes")
	}
	if operators.GroupOf(operators.Scale(2, local)) != nil {
		t.Error("a local operator has a group")
	}
}
