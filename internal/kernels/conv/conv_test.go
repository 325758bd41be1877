package conv

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

var methods = map[string]func(correlation) method{
	"cheapest": cheapest,
	"direct":   chooseDirect,
	"spectral": func(c correlation) method { return newSpectral(c) },
	"smallest tiles": func(c correlation) method {
		shape := make([]int, len(c.axes))
		for a := range shape {
			lengths := c.transformLengths(a)
			shape[a] = lengths[min(2, len(lengths)-1)]
		}
		return newSpectralOfShape(c, shape)
	},
}

// problem takes the edge after Reflect to mean unknown borders.
func problem(shape, psfShape []int, psf []float64, edge Edge) Problem {
	p := Problem{shape, slices.Clone(shape), make([]int, len(shape)), psfShape, psf, edge}
	if edge > Reflect {
		p.Edge = Zero
		for a, n := range psfShape {
			p.Model[a] += n - 1
			p.Origin[a] = (n - 1) / 2
		}
	}
	return p
}

// byDefinition returns A x, Aᵀy and the squared column norms of diag(weights)·A,
// from the matrix's rows one by one.
func byDefinition(p Problem, x, y, weights []float64) (ax, aty, norms []float64) {
	ax, aty, norms = make([]float64, len(y)), make([]float64, len(x)), make([]float64, len(x))
	row, data := make([]float64, len(x)), strides(p.Data)
	var columns []int
	var visit func(i, a, k, j int)
	visit = func(i, a, k, j int) {
		if a == len(data) {
			row[j] += p.PSF[k]
			columns = append(columns, j)
			return
		}
		n, taps := p.Model[a], p.PSFShape[a]
		for tap := range taps {
			at := p.Origin[a] + i/data[a]%p.Data[a] - tap + taps/2
			for p.Edge != Zero && (at < 0 || at >= n) {
				side := min(max(at, -1), 1)
				if p.Edge == Periodic {
					at -= side * n
				} else {
					at = (side+1)*n - 1 - at
				}
			}
			if 0 <= at && at < n {
				visit(i, a+1, k*taps+tap, j*n+at)
			}
		}
	}
	for i := range y {
		columns = columns[:0]
		visit(i, 0, 0, 0)
		for _, j := range columns {
			ax[i] += row[j] * x[j]
			aty[j] += row[j] * y[i]
			norms[j] += row[j] * row[j] * weights[i] * weights[i]
			row[j] = 0
		}
	}
	return ax, aty, norms
}

func nans(n int) []float64 { return vec.Fill(make([]float64, n), math.NaN()) }

func check(t *testing.T, p Problem) {
	t.Helper()
	what := fmt.Sprint(p.Data, p.Model, p.PSFShape, " edge ", p.Edge, " ")
	rows, cols := Size(p.Data), Size(p.Model)
	x, y, weights := vec.Normal(cols, 1), vec.Normal(rows, 2), vec.Normal(rows, 3)
	clear(weights[:rows/2])
	ax, aty, norms := byDefinition(p, x, y, weights)
	near := func(what string, got, want []float64) {
		t.Helper()
		// The 1 gives a scale to a product that is all zeros.
		testutil.Close(t, what, append(got, 1), append(want, 1), 1e-12)
	}
	for name, choose := range methods {
		plan, forward, back := newPlan(p, choose), nans(rows), nans(cols)
		plan.Apply(forward, nans(cols)) // Nothing of this may stay behind.
		plan.Apply(forward, x)
		plan.Adjoint(back, y)
		near(what+name+" Apply", forward, ax)
		near(what+name+" Adjoint", back, aty)
	}
	_, _, plain := byDefinition(p, x, y, vec.Fill(make([]float64, rows), 1))
	for _, c := range [][2][]float64{{weights, norms}, {nil, plain}} {
		got := nans(cols)
		testutil.OK(t, New(p).SquaredColumnNorms(got, c[0]))
		for j, want := range c[1] {
			if !(math.Abs(got[j]-want) <= 1e-9*want) {
				t.Fatalf("%scolumn %d has squared norm %g, want %g", what, j, got[j], want)
			}
		}
	}
}

func outerProduct(shape []int) []float64 {
	product := []float64{1}
	for a, n := range shape {
		var next []float64
		for _, u := range product {
			for _, v := range vec.Normal(n, uint64(a)) {
				next = append(next, u*v)
			}
		}
		product = next
	}
	return product
}

func TestRandomProblemsMatchTheDefinition(t *testing.T) {
	random, trials := rand.New(rand.NewPCG(1, 2)), 400
	if testing.Short() {
		trials = 48
	}
	for trial := range trials {
		rank := 1 + random.IntN(4)
		shape, psfShape := make([]int, rank), make([]int, rank)
		for a := range shape {
			shape[a] = 1 + random.IntN([]int{90, 24, 9, 4}[rank-1])
			psfShape[a] = 1 + random.IntN([]int{120, 12, 6, 4}[rank-1])
		}
		psf := vec.Normal(Size(psfShape), uint64(trial))
		switch trial % 3 {
		case 1:
			psf = outerProduct(psfShape)
		case 2: // A few taps or none, far from the centre as likely as not.
			clear(psf)
			for range random.IntN(4) {
				psf[random.IntN(len(psf))] = 1 + random.Float64()
			}
		}
		check(t, problem(shape, psfShape, psf, Edge(trial%4)))
	}
}

func TestArraysOfManyTilesMatchTheDefinition(t *testing.T) { testutil.EachFamily(t, testManyTiles) }

func testManyTiles(t *testing.T) {
	cases := [][2][]int{
		{{32, 48}, {9, 6}}, {{70, 50, 3}, {3, 4, 1}}, {{7001}, {10}}, {{3, 2}, {14, 17}},
		{{41, 1100}, {3, 2}}, {{30, 900}, {1, 7}}, {{29, 31, 37}, {2, 3, 2}},
	}
	if testing.Short() {
		cases = cases[:4]
	}
	for _, c := range cases {
		for edge := range Edge(4) {
			check(t, problem(c[0], c[1], vec.Normal(Size(c[1]), 4), edge))
		}
	}
	check(t, problem([]int{170, 150}, []int{7, 6}, outerProduct([]int{7, 6}), Reflect))
}

func TestMethodSuitsThePSF(t *testing.T) { testutil.EachFamily(t, testMethods) }

func testMethods(t *testing.T) {
	defer pool.SetWorkers(pool.Workers())
	pool.SetWorkers(2)
	streak, almost := make([]float64, 15*15), outerProduct([]int{9, 9})
	for k := range 15 {
		streak[16*k] = 1
	}
	almost[0] *= 1 + 1e-9
	for _, c := range []struct {
		size int
		psf  []float64
		want string
	}{
		{5, vec.Normal(25, 1), "direct"}, {15, streak, "direct"}, {9, outerProduct([]int{9, 9}), "separable"},
		{27, vec.Normal(27*27, 1), "fft-tiles"},
	} {
		if got := New(problem([]int{1024, 1024}, []int{c.size, c.size}, c.psf, Zero)).Kernel(); !strings.HasSuffix(got, " "+c.want) {
			t.Errorf("size %d runs %q, want %s", c.size, got, c.want)
		}
	}
	if factors(almost, []int{9, 9}) != nil {
		t.Error("a PSF that is only nearly an outer product was taken for one")
	}
}

func TestColumnNormsOfHugePSFs(t *testing.T) {
	p := problem([]int{40, 50}, []int{15, 15}, vec.Normal(225, 1), Reflect+1)
	weights, got := vec.Normal(2000, 2), nans(Size(p.Model))
	clear(weights[:1000])
	_, _, want := byDefinition(p, got, weights, weights)
	vec.Mul(weights, weights, weights)
	sumSquares(got, weights, p.correlation().transposed(), 0)
	testutil.Close(t, "norms by FFT", got, want, 1e-13)
	if !slices.Equal(nonZeros(got), nonZeros(want)) || slices.Min(got) < 0 {
		t.Error("norms by FFT are negative, or zero in the wrong places")
	}

	huge := Plan{problem: problem([]int{300, 300}, []int{200, 200}, vec.Normal(40000, 1), Reflect)}
	if err := huge.SquaredColumnNorms(nans(90000), nil); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("got %v, want ErrUnsupported", err)
	}
}

func TestAssemblyMatchesGo(t *testing.T) { testutil.EachFamily(t, testKernels) }

func testKernels(t *testing.T) {
	src, weights, places := vec.Normal(400, 1), vec.Normal(4, 2), []int{0, 1, 7, 130}
	for n := 1; n < 100; n++ {
		got, want := make([]float64, 400), make([]float64, 400)
		sumTaps(got[1:1+n], src, weights, places)
		sumTapsGo(want[1:1+n], src, weights, places)
		testutil.Close(t, "sumTaps", got, want, 1e-14)
		copyRows(view{got, 1, 101, 1}, view{src, 250, -110, 1}, 3, n)
		copyRowsGo(view{want, 1, 101, 1}, view{src, 250, -110, 1}, 3, n)
		testutil.Close(t, "copyRows", got, want, 1e-14)
	}
}

// BenchmarkMethods shows how well the cost model predicts: the estimated cycles
// in a nanosecond should be about the same on every line.
func BenchmarkMethods(b *testing.B) {
	for _, c := range [][2][]int{
		{{1024, 1024}, {3, 3}}, {{1024, 1024}, {5, 5}}, {{1024, 1024}, {7, 7}}, {{1024, 1024}, {9, 9}}, {{1024, 1024}, {27, 27}},
		{{1000, 1500}, {1, 21}}, {{1000, 1500}, {1, 61}}, {{512, 512, 3}, {9, 9, 1}}, {{128, 128, 128}, {3, 3, 3}}, {{128, 128, 128}, {5, 5, 5}},
	} {
		p := problem(c[0], c[1], vec.Normal(Size(c[1]), 1), Zero)
		x, y := vec.Normal(Size(p.Model), 2), make([]float64, Size(p.Data))
		for _, name := range []string{"direct", "spectral"} {
			b.Run(fmt.Sprint(c, name), func(b *testing.B) {
				e := newEngine(p.correlation(), methods[name])
				for b.Loop() {
					e.run(y, x)
				}
				b.ReportMetric(e.method.cycles()*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "estimated-cycles/ns")
			})
		}
	}
}

// BenchmarkTiles varies the chosen tile along each axis. The estimate's rate should stay level.
func BenchmarkTiles(b *testing.B) {
	for _, sizes := range [][2][]int{{{1200, 1250}, {27, 27}}, {{1500, 1300}, {45, 45}}, {{60, 200, 180}, {7, 11, 11}}} {
		p := problem(sizes[0], sizes[1], vec.Normal(Size(sizes[1]), 1), Zero)
		x, y, c := vec.Normal(Size(p.Model), 2), make([]float64, Size(p.Data)), p.correlation()
		chosen := spectralShape(c)
		for a := range chosen {
			shape := slices.Clone(chosen)
			for _, shape[a] = range c.transformLengths(a) {
				if c.spectralCycles(shape) > 1.3*c.spectralCycles(chosen) {
					continue
				}
				b.Run(fmt.Sprint(sizes, shape), func(b *testing.B) {
					e := newEngine(c, func(c correlation) method { return newSpectralOfShape(c, shape) })
					for b.Loop() {
						e.run(y, x)
					}
					b.ReportMetric(e.method.cycles()*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "estimated-cycles/ns")
				})
			}
		}
	}
}
