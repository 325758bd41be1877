package operators_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

var transformShapes = [][]int{{1}, {2}, {7}, {64}, {211}, {1, 5, 1}, {6, 35}, {33, 17}, {3, 4, 5, 2}, {130, 127}}

// checkOrthonormal checks the adjoint, AᵀA = I and the lack of allocations, and returns A x.
func checkOrthonormal(t *testing.T, a operators.Operator, x []float64) []float64 {
	t.Helper()
	testutil.OK(t, operators.DotTest(a))
	testutil.Overlapping(t, "the product", a)
	rows, cols := a.Dims()
	y, back := make([]float64, rows), make([]float64, cols)
	allocations := testing.AllocsPerRun(3, func() {
		testutil.OK(t, a.Apply(y, x))
		testutil.OK(t, a.Adjoint(back, y))
	})
	if allocations > 0 && !testutil.Race() && cols < 1000 { // Larger ones warm up whenever a second worker first joins.
		t.Errorf("%d columns: %v allocations", cols, allocations)
	}
	testutil.Close(t, "AᵀA x", back, x, 1e-12)
	testutil.Close(t, "column norms", testutil.Must(operators.SquaredColumnNorms(a, nil)), vec.Fill(back, 1), 1e-12)
	return y
}

// bySums applies the matrix entry(k, j, n) along each axis.
func bySums(x []float64, shape []int, entry func(k, j, n float64) complex128) (re, im []float64) {
	z, stride := make([]complex128, len(x)), len(x)
	for i, v := range x {
		z[i] = complex(v, 0)
	}
	for _, n := range shape {
		stride /= n
		next := make([]complex128, len(z))
		for k := range n {
			for j := range n {
				c := entry(float64(k), float64(j), float64(n))
				for block := 0; block < len(z); block += n * stride {
					for i := block; i < block+stride; i++ {
						next[i+k*stride] += c * z[i+j*stride]
					}
				}
			}
		}
		z = next
	}
	for _, v := range z {
		re, im = append(re, real(v)), append(im, imag(v))
	}
	return re, im
}

func inputOf(a operators.Operator) []float64 {
	_, cols := a.Dims()
	return vec.Normal(cols, 1)
}

func TestFourier(t *testing.T) {
	for _, shape := range transformShapes {
		a := testutil.Must(operators.Fourier(shape...))
		re, im := bySums(inputOf(a), shape, func(k, j, n float64) complex128 {
			return cmplx.Rect(1/math.Sqrt(n), -2*math.Pi*j*k/n)
		})
		testutil.Close(t, fmt.Sprint(shape), checkOrthonormal(t, a, inputOf(a)), append(re, im...), 1e-12)
	}
}

// The FFT picks its algorithm by length.
func TestFourierLengths(t *testing.T) {
	if testing.Short() {
		t.Skip("hundreds of plans")
	}
	lengths := []int{384, 512, 768, 1000, 1024, 1080, 2048, 4096, 8192, 1 << 14, 1 << 15, 1 << 16, 3 * 5 * 7 * 11 * 13}
	for n := 1; n <= 300; n++ {
		lengths = append(lengths, n)
	}
	for _, n := range lengths {
		x, got, want := vec.Normal(n, 2), make([]float64, 2*n), make([]float64, 2*n)
		z := make([]complex128, n)
		for i, v := range x {
			z[i] = complex(v/math.Sqrt(float64(n)), 0)
		}
		for k, c := range fourier.NewCmplxFFT(n).Coefficients(nil, z) {
			want[k], want[n+k] = real(c), imag(c)
		}
		a := testutil.Must(operators.Fourier(n))
		if count := testing.AllocsPerRun(10, func() { testutil.OK(t, a.Apply(got, x)) }); count > 0 && !testutil.Race() {
			t.Errorf("length %d: %v allocations", n, count)
		}
		testutil.Close(t, fmt.Sprint("length ", n), got, want, 1e-11)
	}
}

// slabShapes have lines enough to go side by side: adjacent, transposed, and left over.
var slabShapes = [][]int{{16, 32}, {45, 20}, {150, 9}, {2, 9, 18}, {12, 25, 3}}

func TestDCT(t *testing.T) { testutil.EachFamily(t, dctBySums) }

func dctBySums(t *testing.T) {
	for _, shape := range slices.Concat(transformShapes, slabShapes) {
		a := testutil.Must(operators.DCT(shape...))
		want, _ := bySums(inputOf(a), shape, func(k, j, n float64) complex128 {
			return complex(math.Sqrt(min(k+1, 2)/n)*math.Cos(math.Pi*k*(j+0.5)/n), 0)
		})
		testutil.Close(t, fmt.Sprint(shape), checkOrthonormal(t, a, inputOf(a)), want, 1e-12)
	}
}

// The transform of a product of two of its cosines is one coefficient.
func TestDCTOfLongLines(t *testing.T) {
	const rows, n, row, k = 3, 17280, 2, 9001
	cosine := func(k, n int) []float64 {
		c := make([]float64, n)
		for j := range c {
			c[j] = math.Sqrt(2/float64(n)) * math.Cos(math.Pi*float64(k*(2*j+1)%(4*n))/float64(2*n))
		}
		return c
	}
	x, want := outerProduct(cosine(row, rows), cosine(k, n)), make([]float64, rows*n)
	want[row*n+k] = 1
	testutil.Close(t, "one cosine", checkOrthonormal(t, testutil.Must(operators.DCT(rows, n)), x), want, 1e-12)
}

func TestWaveletFamilies(t *testing.T) {
	for family, moments := range map[operators.WaveletFamily]int{
		operators.Haar: 1, operators.Daubechies2: 2, operators.Daubechies3: 3,
		operators.Daubechies4: 4, operators.Daubechies6: 6, operators.Daubechies8: 8,
	} {
		for _, shape := range transformShapes {
			a := testutil.Must(operators.Wavelet(family, 0, shape...))
			checkOrthonormal(t, a, inputOf(a))
		}
		deepest := testutil.Must(operators.Wavelet(family, 5, 21, 3))
		checkOrthonormal(t, deepest, inputOf(deepest))

		// Away from the borders, a polynomial has details only from degree N on.
		for degree := range moments + 1 {
			x := make([]float64, 64)
			for i := range x {
				x[i] = math.Pow(float64(i-32)/8, float64(degree))
			}
			detail := checkOrthonormal(t, testutil.Must(operators.Wavelet(family, 1, 64)), x)[48]
			if (math.Abs(detail) < 1e-12) != (degree < moments) {
				t.Errorf("%d moments, degree %d: the detail is %g", moments, degree, detail)
			}
		}
	}
}

// A level is separable, so it takes an outer product to that of its factors' transforms.
func TestWaveletOfManyLinesIsThatOfEach(t *testing.T) {
	testutil.EachFamily(t, func(t *testing.T) {
		for family := operators.Haar; family <= operators.Daubechies8; family++ {
			for _, shape := range slabShapes {
				x, want := []float64{1}, []float64{1}
				for _, n := range shape {
					factor := vec.Normal(n, 3)
					x = outerProduct(x, factor)
					want = outerProduct(want, checkOrthonormal(t, testutil.Must(operators.Wavelet(family, 1, n)), factor))
				}
				got := checkOrthonormal(t, testutil.Must(operators.Wavelet(family, 1, shape...)), x)
				testutil.Close(t, fmt.Sprint(family, shape), got, want, 1e-13)
			}
		}
	})
}

func outerProduct(a, b []float64) (product []float64) {
	for _, u := range a {
		for _, v := range b {
			product = append(product, u*v)
		}
	}
	return product
}

func TestWaveletValues(t *testing.T) {
	const r = math.Sqrt2
	odd := testutil.Must(operators.Wavelet(operators.Haar, 2, 5))
	testutil.Close(t, "odd length", checkOrthonormal(t, odd, []float64{1, 2, 4, 8, 16}), []float64{7.5, 16, -4.5, -1 / r, -4 / r}, 1e-14)

	// From PyWavelets: coeffs_to_array(wavedecn(x, "db2", "periodization", 2)).
	x := []float64{0, 1, 4, 2, 2, 4, 1, 0, 1, 4, 2, 2, 4, 1, 0, 1}
	want := []float64{
		7.25, 0.4575317547305, -0.9285254037844, -0.4620190528383,
		0.7745190528383, -0.5155444566228, 2.886057158515, -0.9955127018922,
		0.1875, -0.7790063509461, 1.431810333988, -1.523316684934,
		2.203044456623, -3.111538105677, -0.2422277716886, -1.166265877365,
	}
	testutil.Close(t, "4×4", checkOrthonormal(t, testutil.Must(operators.Wavelet(operators.Daubechies2, 2, 4, 4)), x), want, 1e-11)

	byDefault := testutil.Must(operators.Wavelet(operators.Daubechies4, 0, 3, 100))
	three := testutil.Must(operators.Wavelet(operators.Daubechies4, 3, 3, 100))
	if x := inputOf(three); !slices.Equal(checkOrthonormal(t, byDefault, x), checkOrthonormal(t, three, x)) {
		t.Error("the default for 100 samples and 8 taps is not 3 levels")
	}
}

func TestTransformsRefuse(t *testing.T) {
	_, err := operators.Fourier()
	testutil.ErrorSays(t, err, "Fourier", "axis")
	_, err = operators.DCT(4, 0)
	testutil.ErrorSays(t, err, "DCT", "positive")
	_, err = operators.Wavelet(operators.Haar, 4, 8)
	testutil.ErrorSays(t, err, "1 to 3 levels")
	_, err = operators.Wavelet(99, 0, 8)
	testutil.ErrorSays(t, err, "unknown family")
}

func ExampleFourier() {
	a, _ := operators.Fourier(4)
	spectrum := make([]float64, 8)
	_ = a.Apply(spectrum, []float64{4, 3, 2, 1})
	fmt.Println(complex(spectrum[1], spectrum[4+1]))
	// Output: (1-1i)
}

func ExampleWavelet() {
	a, _ := operators.Wavelet(operators.Haar, 0, 4)
	coefficients := make([]float64, 4)
	_ = a.Apply(coefficients, []float64{3, 3, 1, 1})
	fmt.Printf("%.1f\n", coefficients)
	// Output: [4.0 2.0 0.0 0.0]
}

func BenchmarkTransforms(b *testing.B) {
	for _, n := range []int{1024, 1080} {
		for name, a := range map[string]operators.Operator{
			"Fourier": testutil.Must(operators.Fourier(n, n)),
			"DCT":     testutil.Must(operators.DCT(n, n)),
			"Wavelet": testutil.Must(operators.Wavelet(operators.Daubechies4, 0, n, n)),
		} {
			rows, _ := a.Dims()
			x, y := inputOf(a), make([]float64, rows)
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					testutil.OK(b, a.Apply(y, x))
				}
			})
		}
	}
}
