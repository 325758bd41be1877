package roof

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestTheLoopsDoAllTheirWork(t *testing.T) {
	testutil.EachFamily(t, func(t *testing.T) {
		testutil.Near(t, "products", MultiplyAdd(2, 3, 7), float64(2*3*7*chains*cpu.Lanes()), 0)
		for _, n := range []int{0, 31, 32, 1001} {
			x := vec.Normal(n, 1)
			testutil.Near(t, "sum", Read(x), floats.Sum(x), 1e-13)
		}
	})
}
