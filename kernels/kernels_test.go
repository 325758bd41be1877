package kernels_test

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/kernels"
)

func withWorkers(t *testing.T, n int) {
	kernels.SetWorkers(n)
	t.Cleanup(func() { kernels.SetWorkers(0) })
}

func TestForVisitsEachIndexOnce(t *testing.T) {
	withWorkers(t, 3)
	for _, c := range []struct{ n, cost, ranges int }{{-1, 1, 0}, {0, 1, 0}, {1, math.MaxInt, 1}, {2, 1e6, 2}, {100, 0, 1}, {100, 1e6, 3}, {100_001, 1, 3}} {
		visits, ranges := make([]int, max(c.n, 0)), atomic.Int64{}
		kernels.For(c.n, c.cost, func(lo, hi int) {
			ranges.Add(1)
			kernels.For(hi-lo, c.cost, func(from, to int) {
				for i := lo + from; i < lo+to; i++ {
					visits[i]++
				}
			})
		})
		if int(ranges.Load()) != c.ranges || slices.ContainsFunc(visits, func(n int) bool { return n != 1 }) {
			t.Errorf("%+v: %d ranges, or an index was not visited once", c, ranges.Load())
		}
	}
	lengths := kernels.NewLoop(func(_ struct{}, lo, hi int) float64 { return float64(hi - lo) })
	testutil.Near(t, "the longest loop", lengths.Run(math.MaxInt, 1, struct{}{}), math.MaxInt, 1e-15)
}

func TestVectorsAgreeWithGonum(t *testing.T) {
	withWorkers(t, 3)
	for _, n := range []int{0, 1, 15, 16, 33, 100_003} {
		x, y, got := vec.Normal(n, 1), vec.Normal(n, 2), make([]float64, n)
		for _, f := range [][2]float64{{2, -3}, {2, 0}, {0, -3}, {0, 0}} {
			inputs := [2][]float64{slices.Clone(x), slices.Clone(y)}
			for k, factor := range f {
				if factor == 0 {
					vec.Fill(inputs[k], math.NaN())
				}
			}
			testutil.OK(t, kernels.Combine(inputs[1], f[0], inputs[0], f[1], inputs[1]))
			testutil.Close(t, "Combine", inputs[1], floats.AddScaledTo(got, floats.ScaleTo(got, f[0], x), f[1], y), 1e-15)
		}
		testutil.OK(t, kernels.Mul(got, x, y))
		testutil.Close(t, "Mul", got, floats.MulTo(make([]float64, n), x, y), 0)
		testutil.Near(t, "Dot", testutil.Must(kernels.Dot(x, y)), floats.Dot(x, y), 1e-11)
	}
}

// gonumFFT transforms one line at a time.
func gonumFFT(shape []int, re, im []float64) {
	stride := len(re)
	for _, n := range shape {
		stride /= n
		plan, line := fourier.NewCmplxFFT(n), make([]complex128, n)
		for start := range re {
			if start/stride%n != 0 {
				continue
			}
			for k := range line {
				line[k] = complex(re[start+k*stride], im[start+k*stride])
			}
			for k, c := range plan.Coefficients(line, line) {
				re[start+k*stride], im[start+k*stride] = real(c)/math.Sqrt(float64(n)), imag(c)/math.Sqrt(float64(n))
			}
		}
	}
}

func TestFFTAgreesWithGonum(t *testing.T) {
	withWorkers(t, 3)
	shapes := [][]int{{1009}, {4096}, {7, 1, 12}, {3, 4, 5, 2}, {150, 131}}
	for n := range 130 {
		shapes = append(shapes, []int{n + 1})
	}
	for _, shape := range shapes {
		n := 1
		for _, length := range shape {
			n *= length
		}
		x := vec.Normal(2*n, 1)
		got, want, plan := slices.Clone(x), slices.Clone(x), testutil.Must(kernels.NewFFT(shape...))
		gonumFFT(shape, want[:n], want[n:])
		testutil.OK(t, plan.Forward(got[:n], got[n:]))
		testutil.Close(t, fmt.Sprint("forward ", shape), got, want, 1e-11)
		testutil.OK(t, plan.Inverse(got[:n], got[n:]))
		testutil.Close(t, fmt.Sprint("inverse ", shape), got, x, 1e-12)
	}
}

func TestBadSlicesAreRefusedAndLeftAlone(t *testing.T) {
	memory := vec.Normal(200, 1)
	before, plan := slices.Clone(memory), testutil.Must(kernels.NewFFT(8, 8))
	x, y, short := memory[:64], memory[64:128], memory[128:160]
	errorOf := func(_ any, err error) error { return err }
	for says, errs := range map[string][]error{
		"one length": {
			kernels.Combine(short, 1, x, 1, y), kernels.Combine(x, 1, short, 1, y), kernels.Combine(x, 1, y, 1, nil),
			kernels.Mul(short, x, y), kernels.Mul(x, y, short), errorOf(kernels.Dot(x, short)), errorOf(kernels.Dot(short, x)),
		},
		"overlap":     {kernels.Combine(x, 1, memory[1:65], 1, y), kernels.Mul(y, x, memory[63:127]), plan.Forward(x, x)},
		"64 elements": {plan.Forward(x, nil), plan.Inverse(short, y), plan.Forward(memory[:65], memory[65:130])},
		"positive":    {errorOf(kernels.NewFFT()), errorOf(kernels.NewFFT(4, 0)), errorOf(kernels.NewFFT(-4, -4))},
		"too large":   {errorOf(kernels.NewFFT(1<<30, 1<<30, 1<<30))},
		"from NewFFT": {new(kernels.FFT).Forward(nil, nil)},
	} {
		for _, err := range errs {
			testutil.ErrorSays(t, err, says)
		}
	}
	testutil.Close(t, "the memory", memory, before, 0)
}

func TestNothingAllocatesOnceWarm(t *testing.T) {
	if testutil.Race() {
		t.Skip("the race detector allocates")
	}
	withWorkers(t, 2)
	const rows, cols = 257, 300
	x, y, plan := vec.Normal(rows*cols, 1), vec.Normal(rows*cols, 2), testutil.Must(kernels.NewFFT(rows, cols))
	sum := kernels.NewLoop(func(x []float64, lo, hi int) float64 { return floats.Sum(x[lo:hi]) })
	negate := func(lo, hi int) { floats.Scale(-1, x[lo:hi]) }
	for name, call := range map[string]func(){
		"For":     func() { kernels.For(len(x), 1, negate) },
		"Loop":    func() { sum.Run(len(x), 1, x) },
		"Combine": func() { _ = kernels.Combine(x, 0.5, x, 0.5, y) },
		"Mul":     func() { _ = kernels.Mul(x, x, y) },
		"Dot":     func() { _, _ = kernels.Dot(x, y) },
		"FFT":     func() { _ = plan.Forward(x, y) },
	} {
		call()
		if n := testing.AllocsPerRun(3, call); n > 0 {
			t.Errorf("%s allocates %v times", name, n)
		}
	}
}
