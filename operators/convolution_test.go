package operators_test

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

func ExampleConvolution() {
	x := []float64{0, 0, 1, 0, 0, 10}
	for _, boundary := range []operators.Boundary{operators.BoundaryZero, operators.BoundaryPeriodic, operators.BoundaryReflect} {
		blur, err := operators.Convolution([]int{6}, []float64{1, 2, 3}, []int{3}, boundary)
		if err != nil {
			panic(err)
		}
		y := make([]float64, 6)
		if err := blur.Apply(y, x); err != nil {
			panic(err)
		}
		fmt.Println(boundary, y)
	}
	// Output:
	// zero [0 1 2 3 10 20]
	// periodic [30 1 2 3 10 20]
	// reflect [0 1 2 3 10 30]
}

func ExampleBoundary_ModelShape() {
	fmt.Println(operators.BoundaryUnknown.ModelShape([]int{100, 200}, []int{5, 4}))
	// Output: [104 203] [2 1]
}

// The expected values are scipy.ndimage.convolve's, and for unknown borders
// scipy.signal.convolve's in "valid" mode.
func TestConvolutionMatchesSciPy(t *testing.T) {
	x := []float64{1, 4, 9, 16, 25, 36, 49, 64, 81, 100, 121, 144}
	psf := []float64{1, -2, 3, 5, 7, -11, 13, 17}
	for boundary, want := range map[operators.Boundary][]float64{
		operators.BoundaryUnknown:  {281, 1409},
		operators.BoundaryPeriodic: {676, 281, 240, 801, 2244, 1409, 1376, 2617, 3332, 2369, 2272, 3833},
		operators.BoundaryReflect:  {226, 281, 384, 606, 1266, 1409, 1712, 2174, 2746, 2961, 3416, 4062},
		operators.BoundaryZero:     {84, 281, 208, 798, 436, 1409, 1120, 2702, 800, 2354, 1689, 3929},
	} {
		shape := []int{3, 4}
		if boundary == operators.BoundaryUnknown {
			shape = []int{2, 1}
		}
		a := testutil.Must(operators.Convolution(shape, psf, []int{2, 4}, boundary))
		got, back := make([]float64, len(want)), make([]float64, len(x))
		testutil.OK(t, a.Apply(got, x))
		testutil.Close(t, boundary.String(), got, want, 1e-14)
		testutil.OK(t, a.Adjoint(back, want))
		testutil.Near(t, boundary.String()+" dot test", vec.Dot(x, back), vec.Dot(got, want), 1e-14)
	}
}

func TestConvolutionIsSharedAndAllocatesNothing(t *testing.T) {
	for _, size := range []int{3, 21} {
		a := testutil.Must(operators.Convolution([]int{200, 210}, vec.Normal(size*size, 1), []int{size, size}, operators.BoundaryReflect))
		rows, cols := a.Dims()
		x := vec.Normal(cols, 2)
		normal := func(dst, y []float64) {
			if a.Apply(y, x) != nil || a.Adjoint(dst, y) != nil {
				t.Error("a product failed")
			}
		}
		want, y := make([]float64, cols), make([]float64, rows)
		normal(want, y)
		var wg sync.WaitGroup
		for range 3 {
			wg.Go(func() {
				got := make([]float64, cols)
				if normal(got, make([]float64, rows)); !slices.Equal(got, want) {
					t.Error("concurrent products differ")
				}
			})
		}
		wg.Wait()
		if n := testing.AllocsPerRun(3, func() { normal(want, y) }); n != 0 {
			t.Errorf("%v allocations with a %d×%[2]d PSF", n, size)
		}
	}
}

func TestConvolutionRefusesBadInput(t *testing.T) {
	one := []float64{1}
	for phrase, c := range map[string]struct {
		shape, psfShape []int
		psf             []float64
		boundary        operators.Boundary
	}{
		"at least one":   {nil, nil, one, 0},
		"number of axes": {[]int{4, 4}, []int{1}, one, 0},
		"positive":       {[]int{0}, []int{1}, one, 0},
		"too large":      {[]int{math.MaxInt, 4}, []int{1, 1}, one, 0},
		"needs 3":        {[]int{4}, []int{3}, one, 0},
		"NaN at index 1": {[]int{4}, []int{2}, []float64{1, math.NaN()}, 0},
		"Boundary(7)":    {[]int{4}, []int{1}, one, 7},
	} {
		_, err := operators.Convolution(c.shape, c.psf, c.psfShape, c.boundary)
		testutil.ErrorSays(t, err, phrase)
	}
	a := testutil.Must(operators.Convolution([]int{4}, []float64{1, 1}, []int{2}, operators.BoundaryUnknown))
	short := make([]float64, 4)
	testutil.ErrorSays(t, a.Apply(short, short), "4×5")
	testutil.ErrorSays(t, a.Adjoint(short, short), "4×5")
	testutil.ErrorSays(t, a.(operators.ColumnNormer).SquaredColumnNorms(short, nil), "4×5")
}
