package formats_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

const packedSample = "../testdata/packed/v1.cauchy"

func openPacked(t *testing.T, path string) *formats.Packed {
	p := testutil.Must(formats.OpenPacked(path))
	t.Cleanup(func() { testutil.OK(t, p.Close()) })
	return p
}

func TestVersion1PackedMatrixStillOpens(t *testing.T) {
	want := mat.NewDense(5, 3, []float64{1, 0, 2, 0, 3, 0, 0, 0, 0, 4, 0, 5, 0, 6, 7.5})
	p := openPacked(t, packedSample)
	testutil.OK(t, operators.DotTest(p))
	if !mat.Equal(testutil.Must(operators.ToDense(p)), want) || !mat.Equal(testutil.Must(formats.Read(packedSample)).Sparse, want) {
		t.Error("the sample has changed its meaning")
	}
}

func TestPackingInLittleMemoryKeepsEveryProduct(t *testing.T) {
	const rows, cols = 9000, 2000
	entries := 900_000 // Three blocks.
	if testing.Short() {
		entries = 40_000
	}
	text := fmt.Appendf(nil, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", rows, cols, entries)
	rng, triplets := rand.New(rand.NewPCG(1, 2)), sparse.NewCOO(rows, cols, nil, nil, nil)
	for range entries {
		i, j, v := 2*rng.IntN(rows/2-9), rng.IntN(cols), rng.IntN(19)-9
		triplets.Set(i, j, float64(v))
		text = fmt.Appendln(text, i+1, j+1, v)
	}
	in, out := filepath.Join(t.TempDir(), "A.mtx"), filepath.Join(t.TempDir(), "A.cauchy")
	testutil.OK(t, os.WriteFile(in, text, 0o600))
	testutil.OK(t, formats.Limits{MaxBytes: 1 << 19}.Pack(in, out))

	p, a := openPacked(t, out), testutil.Must(operators.Matrix(triplets))
	end := 0
	for part := range 3 {
		lo, hi := p.Share(part, 3)
		if lo != end || hi-lo < rows/4 || part == 2 && hi != rows {
			t.Fatalf("part %d has rows %d..%d", part, lo, hi)
		}
		end = hi
		want := testutil.Must(a.(operators.RowSlicer).SliceRows(lo, hi))
		sameProducts(t, testutil.Must(p.SliceRows(lo, hi)), want)
		sameProducts(t, testutil.Must(operators.Matrix(testutil.Must(p.Load(lo, hi)))), want)
	}
	sameProducts(t, p, a)
}

func sameProducts(t *testing.T, got, want operators.Operator) {
	rows, cols := want.Dims()
	x, weights := vec.Normal(cols, 1), vec.Normal(rows, 2)
	products := func(a operators.Operator) []float64 {
		ax, aty, u, v := vec.Normal(rows, 3), vec.Normal(cols, 3), vec.Normal(rows, 4), vec.Normal(cols, 4)
		testutil.OK(t, errors.Join(a.Apply(ax, x), a.Adjoint(aty, weights)))
		squares := testutil.Must(a.(operators.Sweeper).Sweep(u, v, x, 2, weights))
		return slices.Concat(ax, aty, u, v, testutil.Must(operators.SquaredColumnNorms(a, weights)), []float64{squares / float64(rows)})
	}
	testutil.Close(t, "the products", products(got), products(want), 1e-13)
}

func TestEveryDamagedByteOfAPackedMatrixIsFound(t *testing.T) {
	good, path := testutil.Must(os.ReadFile(packedSample)), filepath.Join(t.TempDir(), "A.cauchy")
	for at := range good {
		flipped := bytes.Clone(good)
		flipped[at] ^= 0x10
		for _, bad := range [][]byte{flipped, good[:at]} {
			testutil.OK(t, os.WriteFile(path, bad, 0o600))
			_, err := formats.Read(path)
			testutil.ErrorSays(t, err, path)
			p, err := formats.OpenPacked(path)
			if err == nil {
				err = errors.Join(p.Apply(make([]float64, 5), make([]float64, 3)), p.Close())
			}
			testutil.ErrorSays(t, err, path)
		}
	}
}

func TestAFileCutShortInUseIsAnError(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be cut")
	}
	path := filepath.Join(t.TempDir(), "A.cauchy")
	testutil.OK(t, formats.Pack(packedSample, path))
	p, u, x := openPacked(t, path), make([]float64, 5), make([]float64, 3)
	if allocs := testing.AllocsPerRun(20, func() { testutil.OK(t, p.Apply(u, x)) }); allocs != 0 {
		t.Errorf("%v allocations a product", allocs)
	}
	testutil.OK(t, os.Truncate(path, 0))
	testutil.ErrorSays(t, p.Apply(u, x), "cut short")
}

func TestAFileChangedAtItsEndInUseIsAnError(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be cut")
	}
	const n = 150 // Its bytes end mid-page, so that most cuts cause no fault.
	path := filepath.Join(t.TempDir(), "A.cauchy")
	write := func(path string, value float64) []byte {
		entries := sparse.NewDIA(n, n, vec.Fill(make([]float64, n), value))
		matrix := sparse.NewCOO(n, n, nil, nil, nil)
		entries.DoNonZero(matrix.Set)
		testutil.OK(t, formats.Write(path, &formats.File{Sparse: matrix.ToCSR()}))
		return testutil.Must(os.ReadFile(path))
	}
	other, good := write(path, 3), write(path, 2)
	end := len(good)
	for _, bad := range [][]byte{good[:end-1], good[:end-1000], slices.Concat(good[:end-1000], make([]byte, 1000)), other} {
		testutil.OK(t, os.WriteFile(path, good, 0o600))
		p, u, x := openPacked(t, path), make([]float64, n), vec.Normal(n, 1)
		testutil.OK(t, p.Apply(u, x))
		testutil.ErrorSays(t, p.Apply(x, x), "overlaps")
		testutil.ErrorSays(t, p.Adjoint(x, x), "overlaps")
		testutil.OK(t, os.WriteFile(path, bad, 0o600))
		testutil.ErrorSays(t, p.Apply(u, x), path, "cut short or overwritten")
		testutil.ErrorSays(t, p.Adjoint(u, x), path, "cut short or overwritten")
	}
}
