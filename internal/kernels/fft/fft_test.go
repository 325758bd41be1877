package fft

import (
	"fmt"
	"slices"
	"testing"

	algofft "github.com/cwbudde/algo-fft"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func randomTile(n int, seed uint64) Tile { return Tile{vec.Normal(n, seed), vec.Normal(n, seed+100)} }

func sameTile(t *testing.T, what string, got, want Tile) {
	t.Helper()
	testutil.Close(t, what, slices.Concat(got.Re, got.Im), slices.Concat(want.Re, want.Im), 1e-14)
}

// shifted returns the flat index of i + sign·k on a periodic array.
func shifted(shape []int, i, k, sign int) (j int) {
	stride := 1
	for _, n := range slices.Backward(shape) {
		j += (i/stride%n + sign*(k/stride%n) + n) % n * stride
		stride *= n
	}
	return j
}

func TestFilterIsPeriodicConvolution(t *testing.T) { testutil.EachFamily(t, testFilter) }

func testFilter(t *testing.T) {
	for _, shape := range [][]int{{16}, {32}, {48}, {80}, {1920}, {1, 64}, {30, 16}, {64, 96}, {25, 144}, {36, 288}, {3, 8, 5, 32}} {
		p := NewPlan(shape)
		spectrum, taps := NewTile(p.size), map[int]complex128{0: 1, 1: -2i, p.size / 3: 3 + 1i, p.size - 3: 0.5}
		for k, h := range taps {
			spectrum.set(k, h)
		}
		p.Transform(spectrum)
		for sign, filter := range map[int]func(t, spectrum Tile){-1: p.Filter, 1: p.FilterAdjoint} {
			x, want := randomTile(p.size, 1), NewTile(p.size)
			for k, h := range taps {
				h = complex(real(h), -float64(sign)*imag(h))
				for i := range p.size {
					want.set(i, want.at(i)+h*x.at(shifted(shape, i, k, sign)))
				}
			}
			filter(x, spectrum)
			sameTile(t, fmt.Sprint(shape, sign), x, want)
			if n := testing.AllocsPerRun(1, func() { filter(x, spectrum) }); n != 0 {
				t.Errorf("%v: %v allocations", shape, n)
			}
		}
	}
}

func converted[T, From Float](t TileOf[From]) TileOf[T] {
	c := NewTileOf[T](len(t.Re))
	for i := range t.Re {
		c.set(i, t.at(i))
	}
	return c
}

func TestAssemblyMatchesGo(t *testing.T) {
	testutil.EachFamily(t, func(t *testing.T) {
		testKernels[float64](t, 1e-14)
		testKernels[float32](t, 1e-6)
	})
}

func testKernels[T Float](t *testing.T, tolerance float64) {
	same := func(what string, n int, kernel, twin func(TileOf[T])) {
		got, want := converted[T](randomTile(n+group, 1)), converted[T](randomTile(n+group, 1))
		kernel(got.slice(0, n))
		twin(want.slice(0, n))
		a, b := converted[float64](got), converted[float64](want)
		testutil.Close(t, fmt.Sprint(what, n), slices.Concat(a.Re, a.Im), slices.Concat(b.Re, b.Im), tolerance)
	}
	for radix := 2; radix <= maxRadix; radix++ {
		if nextRadix(radix, 32) != radix {
			continue
		}
		for _, p := range []pass[T]{newPass[T](radix, 32*radix, 1, lanes[T]()), newPass[T](radix, 3*radix, 32, lanes[T]()), newPass[T](radix, radix, 32, lanes[T]())} {
			same("split ", 192*radix, p.split, func(x TileOf[T]) { p.sweepGo(x, false) })
			same("merge ", 192*radix, p.merge, func(x TileOf[T]) { p.sweepGo(x, true) })
		}
	}
	for n := group; n <= 9*group; n += group {
		by := converted[T](randomTile(n, 2))
		same("core ", n, func(x TileOf[T]) { core(x, by, 2, -3) }, func(x TileOf[T]) { coreGo(x, by, 2, -3) })
		same("groups ", n, transformGroups, transformGroupsGo)
	}
}

// One spectrum serves both precisions, Restore undoes Transform, and sharing changes no bit.
func TestPrecisionsAndSharingAgree(t *testing.T) {
	testutil.EachFamily(t, func(t *testing.T) {
		for _, shape := range [][]int{{9, 48}, {135, 16}, {3, 5760}, {360, 400}} {
			double, single := NewPlan(shape), NewPlanOf[float32](shape)
			x, spectrum := randomTile(double.size, 1), randomTile(double.size, 2)
			shared, narrow := converted[float64](x), converted[float32](x)
			double.Filter(x, spectrum)
			double.FilterShared(shared, spectrum)
			if !slices.Equal(x.Re, shared.Re) || !slices.Equal(x.Im, shared.Im) {
				t.Errorf("%v: FilterShared differs from Filter", shape)
			}
			single.FilterShared(narrow, converted[float32](spectrum))
			testutil.Close(t, fmt.Sprint(shape), converted[float64](narrow).Re, x.Re, 2e-6)
			double.Transform(shared)
			double.Restore(shared)
			for i := range shared.Re {
				shared.set(i, scaled(1/float64(double.size), shared.at(i)))
			}
			sameTile(t, fmt.Sprint("restored ", shape), shared, x)
		}
	})
}

func TestLength(t *testing.T) {
	for n, want := range map[int][2]int{0: {1, 16}, 1: {1, 16}, 7: {8, 16}, 97: {100, 128}, 241: {243, 256}, 1025: {1080, 1152}} {
		if got := [2]int{Length(n, false), Length(n, true)}; got != want {
			t.Errorf("Length(%d) = %v, want %v", n, got, want)
		}
	}
}

func BenchmarkFilter(b *testing.B) {
	for _, shape := range [][]int{
		{16}, {256}, {512}, {768}, {1024}, {4, 256}, {5, 80}, {9, 48}, {64, 64}, {64, 256}, {128, 128}, {96, 192}, {100, 320},
		{128, 256}, {192, 192}, {256, 256}, {320, 320}, {512, 512}, {1024, 1024}, {32, 32, 64}, {64, 64, 64},
	} {
		b.Run(fmt.Sprint(shape), func(b *testing.B) {
			p := NewPlan(shape)
			x, identity := NewTile(p.size), NewTile(p.size)
			vec.Uniform(x.Re, 1)
			vec.Fill(identity.Re, 1)
			for b.Loop() {
				p.Filter(x, identity)
			}
			ns := float64(b.Elapsed().Nanoseconds()) / float64(b.N)
			b.ReportMetric(ns/float64(p.size), "ns/element")
			b.ReportMetric(Cost(shape)/ns, "estimated-cycles/ns")
		})
	}
}

// BenchmarkFilterByLibrary is the reason for a transform of our own: compare it with the 256² tile above.
func BenchmarkFilterByLibrary(b *testing.B) {
	plan := testutil.Must(algofft.NewPlan2D64(256, 256))
	x, spectrum := make([]complex128, 256*256), make([]complex128, 256*256)
	x[1] = 1
	for b.Loop() {
		testutil.OK(b, plan.Forward(spectrum, x))
		testutil.OK(b, plan.Inverse(x, spectrum))
	}
}
