package spmv

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

// A pattern gives each row's columns. It is built to land in one layout.
type pattern struct {
	name, layout string
	rows, cols   int
	row          func(i int, rng *rand.Rand) []int
}

func scattered(least, most, cols int) func(int, *rand.Rand) []int {
	return func(_ int, rng *rand.Rand) []int {
		row := make([]int, least+rng.IntN(most-least+1))
		for k := range row {
			row[k] = rng.IntN(cols)
		}
		return row
	}
}

// strided gives rows of n evenly spread columns, alike within a group.
func strided(n, cols int) func(int, *rand.Rand) []int {
	return func(i int, _ *rand.Rand) []int {
		row := make([]int, n)
		for k := range row {
			row[k] = (i/rowGroup + k*(cols/n)) % cols
		}
		return row
	}
}

// runs gives rows of short runs, which reach both edges.
func runs(cols int) func(int, *rand.Rand) []int {
	return func(i int, _ *rand.Rand) []int {
		rng := rand.New(rand.NewPCG(uint64(i/4), 0)) // Neighbours are alike, as rays are.
		row := []int{0, cols - 1}
		for range 30 + rng.IntN(20) {
			j := rng.IntN(cols - 2)
			row = append(row, j, j+1, j+2)
		}
		return row
	}
}

// rays gives n parallel strips across an n×n grid, at each of a fan of angles.
func rays(n int) func(int, *rand.Rand) []int {
	return func(i int, _ *rand.Rand) (row []int) {
		for y := range n {
			x := (i + y*(i/n)/32) % (n - 1)
			row = append(row, y*n+x, y*n+x+1)
		}
		return row
	}
}

func band(i int, _ *rand.Rand) []int {
	return slices.DeleteFunc([]int{i - 90, i - 1, i, i + 1, i + 90}, func(j int) bool { return j < 0 || j >= 16_001 || j%50 == 7 })
}

var patterns = []pattern{
	{"no rows", "csr16", 0, 3, nil},
	{"no entries", "", 9, 3, scattered(0, 0, 3)},
	{"short rows", "sell16", 9001, 700, scattered(0, 9, 700)},
	{"long rows", "csr16", 301, 1500, scattered(100, 300, 1500)},
	{"staged short rows", "sell16", 9000, 2100, strided(9, 2100)},
	{"staged long rows", "csr16", 700, 2500, strided(150, 2500)},
	{"scattered", "tiles", 9001, 140_000, scattered(0, 12, 140_000)},
	{"scattered full columns", "columns", 9001, 70_000, scattered(10, 30, 70_000)},
	{"scattered with long columns", "columns", 9001, 40_000, func(i int, rng *rand.Rand) []int {
		return append(scattered(10, 20, 40_000)(i, rng), rng.IntN(120))
	}},
	{"runs with long gaps", "pairs", 41, 300_000, func(i int, _ *rand.Rand) []int {
		row := []int{299_999}
		for k := range 200 {
			row = append(row, k+k/100*(65_430+i), 270_000+k)
		}
		return row
	}},
	{"runs of many pieces", "pairs", 43, 2000, func(i int, rng *rand.Rand) []int { return rng.Perm(2000)[:i%7*333] }},
	{"staged rays", "pairs", 184 * 8, 184 * 184, rays(184)},
	{"runs", "pairs", 301, 700, runs(700)},
	{"staged runs", "pairs", 1001, 2305, runs(2305)},
	{"bridged gaps", "sell16", 2000, 150_000, func(i int, _ *rand.Rand) []int { return append(strided(20, 2000)(i, nil), 140_000) }},
	{"long gaps", "sell32", 3000, 400_000, strided(2, 400_000)},
	{"long gaps in ragged rows", "csr32", 7, 400_000, strided(2, 400_000)},
	{"band", "diagonals", 16_001, 16_001, band},
	{"band with a full row", "diagonals", 16_001, 16_001, func(i int, rng *rand.Rand) []int {
		if i == 5000 {
			return rng.Perm(16_001)
		}
		return band(i, rng)
	}},
	{"nearly full rows", "full", 21, 4500, func(i int, rng *rand.Rand) []int {
		if i%5 == 3 {
			return []int{i, 4000}
		}
		return rng.Perm(4500 - i)[:4300]
	}},
	{"few entries in a column", "", 30_000, 45_000, scattered(2, 2, 45_000)},
}

func (p pattern) source() Source {
	rng := rand.New(rand.NewPCG(1, 2))
	start, index := []int{0}, []int(nil)
	for i := range p.rows {
		index = append(index, p.row(i, rng)...)
		start = append(start, len(index))
	}
	// Eighths are exact in float32, and so are sums of a few of them.
	values := make([]float64, len(index))
	for k := range values {
		values[k] = float64(rng.IntN(99)-49) / 8
	}
	return testutil.Must(FromCSR(p.rows, p.cols, start, index, values))
}

// products multiplies straight from the source.
func products(src Source, x, y []float64) (ax, aty []float64) {
	ax, aty = make([]float64, src.Rows), make([]float64, src.Cols)
	for i := range src.Rows {
		cols, values := src.Entries(src.Start[i], src.Start[i+1])
		for k, j := range cols {
			ax[i] += values[k] * x[j]
			aty[j] += values[k] * y[i]
		}
	}
	return ax, aty
}

func garbage(n int) []float64 { return vec.Fill(make([]float64, n), math.NaN()) }

func checkProducts(t *testing.T, m *Matrix, src Source) {
	x, y, w := vec.Normal(src.Cols, 1), vec.Normal(src.Rows, 2), vec.Normal(src.Rows, 3)
	ax, aty := products(src, x, y)
	u, v := garbage(src.Rows), garbage(src.Cols)
	m.Apply(u, x)
	testutil.Close(t, "A x", u, ax, 1e-13)
	m.Adjoint(v, y)
	testutil.Close(t, "Aᵀy", v, aty, 1e-13)

	u = garbage(src.Rows)
	m.Sweep(u, v, x, 0, nil)
	_, want := products(src, x, ax)
	testutil.Close(t, "the plain sweep's v", v, want, 1e-13)

	copy(u, y)
	squares := m.Sweep(u, v, x, -2, w)
	for i := range ax {
		ax[i] = w[i]*ax[i] - 2*y[i]
		y[i] = w[i] * ax[i]
	}
	_, want = products(src, x, y)
	testutil.Close(t, "the weighted sweep's u", u, ax, 1e-13)
	testutil.Close(t, "the weighted sweep's v", v, want, 1e-13)
	testutil.Near(t, "‖u‖²", squares, vec.Dot(ax, ax), 1e-13)
}

func checkOrder(t *testing.T, m *Matrix) {
	next := make([]int, m.rows)
	m.Each(0, m.rows, 0, m.cols, func(i, j int, _ float64) {
		if j < next[i] {
			t.Fatalf("row %d visits column %d after %d", i, j, next[i]-1)
		}
		next[i] = j + 1
	})
}

func TestRouteFollowsRaysThroughTheAngles(t *testing.T) {
	const n, angles, together = 256, 4, 64
	src := pattern{rows: n * angles, cols: n * n, row: rays(n)}.source()
	var spans []span
	for first := 0; first < src.Rows; first += together {
		spans = append(spans, span{first: first, end: first + together})
	}
	got := route(src, bundle(src, spans, 1))
	for k, s := range got[:angles] {
		if s.first != k*n {
			t.Errorf("panel %d starts at row %d, not %d", k, s.first, k*n)
		}
	}
	if slices.SortFunc(got, func(a, b span) int { return a.first - b.first }); !slices.Equal(got, spans) {
		t.Errorf("the route takes in %v, not %v", got, spans)
	}
}

func TestEveryLayoutMatchesThePlainProducts(t *testing.T) {
	defer pool.SetWorkers(0)
	for _, p := range patterns {
		src := p.source()
		for workers, options := range map[int]Options{1: {}, 2: {Float32: true}, 3: {}, 4: {Lean: true}} {
			t.Run(fmt.Sprintf("%s/%d workers/%+v", p.name, workers, options), func(t *testing.T) {
				pool.SetWorkers(workers)
				m := testutil.Must(New(src, options))
				if workers == 1 && (!strings.Contains(m.Kernel(), p.layout) || m.staged != strings.HasPrefix(p.name, "staged")) {
					t.Errorf("layout %q, staged %v: the pattern no longer tests %s", m.Kernel(), m.staged, p.layout)
				}
				if workers == 3 && p.name == "few entries in a column" && m.transpose == nil {
					t.Error("the pattern no longer tests the stored transpose")
				}
				checkProducts(t, m, src)
				checkOrder(t, m)
				checkProducts(t, testutil.Must(m.Slice(0, p.rows, 0, p.cols)), src)
			})
		}
	}
}

func TestAssemblyMatchesItsGoTwins(t *testing.T) {
	double, single, chosen := doubleKernels, singleKernels, cpu.Kernels
	defer func() { doubleKernels, singleKernels = double, single }()
	sweeps := func() (all [][]float64) {
		doubleKernels, singleKernels = chooseKernels()
		for _, p := range patterns {
			src := p.source()
			for _, options := range []Options{{}, {Float32: true}} {
				out := make([]float64, p.rows+p.cols)
				testutil.Must(New(src, options)).Sweep(out[:p.rows], out[p.rows:], vec.Normal(p.cols, 1), 0, nil)
				all = append(all, out)
			}
		}
		return all
	}
	cpu.Kernels = cpu.Portable
	want := sweeps()
	cpu.Kernels = chosen
	testutil.EachFamily(t, func(t *testing.T) {
		if !cpu.SIMD() {
			return
		}
		for k, got := range sweeps() {
			testutil.Close(t, patterns[k/2].name, got, want[k], 1e-13)
		}
	})
}

func TestStorageStaysWithinItsBounds(t *testing.T) {
	defer pool.SetWorkers(0)
	for _, p := range append(slices.Clone(patterns), pattern{"large", "", 100_000, 20_000, scattered(4, 12, 20_000)}) {
		src := p.source()
		if src.size() < 10_000 {
			continue // Headers outweigh so few entries.
		}
		csr := float64(12*src.size() + 4*src.Rows)
		for _, workers := range []int{1, 2, 32} {
			pool.SetWorkers(workers)
			for bound, options := range map[float64]Options{2: {}, 1: {Lean: true}} {
				if got := float64(testutil.Must(New(src, options)).Bytes()) / csr; got > bound {
					t.Errorf("%s, %d workers, %+v: %.3f times the bytes of CSR", p.name, workers, options, got)
				}
			}
		}
	}
}

func TestAnyMatrixCanBeSharedOutByColumns(t *testing.T) {
	defer pool.SetWorkers(0)
	pool.SetWorkers(3)
	for _, p := range patterns {
		t.Run(p.name, func(t *testing.T) {
			src := p.source()
			checkProducts(t, testutil.Must(build(src, Options{Lean: true}, byColumnsPlan)), src)
		})
	}
}

func TestScatteredMatrixIsSharedByColumnsOnceItsVectorsOutgrowTheCache(t *testing.T) {
	for _, c := range []struct {
		name                      string
		rows, cols, perRow, parts int
		fullRow, want             bool
	}{
		{"wide", 300_000, 1_000_000, 8, 2, false, true},
		{"narrow", 300_000, 400_000, 8, 2, false, false},
		{"long columns", 100_000, 1_000_000, 100, 2, false, false},
		{"many workers", 300_000, 1_000_000, 8, 16, false, false},
		{"a full row", 300_000, 1_000_000, 8, 2, true, false},
	} {
		start, rng := make([]int, c.rows+1), rand.New(rand.NewPCG(1, 2))
		for i := range start {
			start[i] = i * c.perRow
		}
		if c.fullRow {
			start[c.rows] += c.cols
		}
		src := Source{c.rows, c.cols, start, func(lo, hi int) ([]int, []float64) { return scattered(hi-lo, hi-lo, c.cols)(0, rng), nil }}
		if got := survey(src, c.parts, false).byColumns; got != c.want {
			t.Errorf("%s: shared by columns is %v", c.name, got)
		}
	}
}

func TestBadEntriesAreNamed(t *testing.T) {
	for want, bad := range map[string]entry{
		"(2, 1) of the matrix is NaN":  {1, math.NaN()},
		"(2, 1) of the matrix is -Inf": {1, math.Inf(-1)},
		"(2, -1) is outside":           {-1, 1},
		"(2, 3) is outside":            {3, 1},
	} {
		src := testutil.Must(FromCSR(3, 3, []int{0, 1, 1, 3}, []int{0, bad.col, 2}, []float64{1, bad.value, 1}))
		if _, err := New(src, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSharedMatrixRepeatsBitForBitWithoutAllocating(t *testing.T) {
	p := patterns[4]
	m, x := testutil.Must(New(p.source(), Options{})), vec.Normal(p.cols, 1)
	u, want := make([]float64, p.rows), make([]float64, p.cols)
	if allocs := testing.AllocsPerRun(5, func() { m.Sweep(u, want, x, 0, nil) }); allocs != 0 {
		t.Errorf("%v allocations a sweep", allocs)
	}
	var callers sync.WaitGroup
	for range 4 {
		callers.Go(func() {
			u, v := make([]float64, p.rows), make([]float64, p.cols)
			for range 10 {
				m.Sweep(u, v, x, 0, nil)
				testutil.Close(t, "v", v, want, 0)
			}
		})
	}
	callers.Wait()
}

func TestMoreThanTwoBillionEntries(t *testing.T) {
	if os.Getenv("CAUCHY_HUGE") == "" {
		t.Skip("needs 13 GB; set CAUCHY_HUGE=1")
	}
	const width, rows = 1 << 12, 1<<19 + 64
	start, cols, values := make([]int, rows+1), make([]int, rowGroup*width), make([]float64, rowGroup*width)
	for i := range start {
		start[i] = i * width
	}
	for k := range cols {
		cols[k], values[k] = k%width, float64(1+k/width)
	}
	src := Source{rows, width, start, func(lo, hi int) ([]int, []float64) { return cols[:hi-lo], values[:hi-lo] }}
	u, v := make([]float64, rows), make([]float64, width)
	testutil.Must(New(src, Options{Lean: true, Float32: true})).Sweep(u, v, vec.Fill(make([]float64, width), 1), 0, nil)
	testutil.Near(t, "the last row", u[rows-1], rowGroup*width, 0)
	testutil.Near(t, "the last column", v[width-1], rows/rowGroup*width*(1+4+9+16+25+36+49+64), 0)
}
