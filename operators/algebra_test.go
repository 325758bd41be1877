package operators_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

// table is a matrix with every optional ability, in the plainest code.
type table struct {
	rows, cols int
	at         func(i, j int) float64
}

func randomTable(rows, cols int, seed uint64) table {
	entries := vec.Normal(rows*cols, seed)
	return table{rows, cols, func(i, j int) float64 { return entries[i*cols+j] }}
}

func (m table) Dims() (rows, cols int) { return m.rows, m.cols }
func (m table) At(i, j int) float64    { return m.at(i, j) }
func (m table) T() mat.Matrix          { return mat.Transpose{Matrix: m} }
func (m table) Kernel() string         { return "table" }

func (m table) Apply(dst, x []float64) error {
	clear(dst)
	for i := range dst {
		for j, v := range x {
			dst[i] += m.at(i, j) * v
		}
	}
	return nil
}

func (m table) Adjoint(dst, y []float64) error {
	clear(dst)
	for i, v := range y {
		for j := range dst {
			dst[j] += m.at(i, j) * v
		}
	}
	return nil
}

func rowWeight(weights []float64, i int) float64 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

func (m table) SquaredColumnNorms(dst, weights []float64) error {
	clear(dst)
	for i := range m.rows {
		for j := range dst {
			v := rowWeight(weights, i) * m.at(i, j)
			dst[j] += v * v
		}
	}
	return nil
}

func (m table) Sweep(u, v, x []float64, beta float64, weights []float64) (float64, error) {
	clear(v)
	for i := range u {
		if u[i] *= beta; beta == 0 {
			u[i] = 0
		}
		for j := range x {
			u[i] += rowWeight(weights, i) * m.at(i, j) * x[j]
		}
		for j := range v {
			v[j] += rowWeight(weights, i) * m.at(i, j) * u[i]
		}
	}
	return vec.Dot(u, u), nil
}

func (m table) SliceRows(lo, hi int) (operators.Operator, error) {
	return table{hi - lo, m.cols, func(i, j int) float64 { return m.at(lo+i, j) }}, nil
}

func (m table) SliceColumns(lo, hi int) (operators.Operator, error) {
	return table{m.rows, hi - lo, func(i, j int) float64 { return m.at(i, lo+j) }}, nil
}

// opaque hides all that an operator can do beyond its two products.
func opaque(a operators.Operator) operators.Operator {
	rows, cols := a.Dims()
	return operators.Func(rows, cols, a.Apply, a.Adjoint)
}

func tableOf(m mat.Matrix) table {
	rows, cols := m.Dims()
	return table{rows, cols, m.At}
}

func entriesOf(m mat.Matrix) []float64 { return mat.DenseCopyOf(m).RawMatrix().Data }

func denseProduct(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

// abilities are the optional ones that an operator must have in full.
type abilities int

const (
	hasNorms abilities = 1 << iota
	hasSweep
	hasRows
	hasColumns
	hasSlices = hasRows | hasColumns
	hasAll    = hasNorms | hasSweep | hasSlices
)

// checkAgainstTable compares a with want in all that a can do.
func checkAgainstTable(t *testing.T, a operators.Operator, want table, required abilities) {
	t.Helper()
	const tolerance = 1e-13
	if rows, cols := a.Dims(); rows != want.rows || cols != want.cols {
		t.Fatalf("size %d×%d, want %d×%d", rows, cols, want.rows, want.cols)
	}
	testutil.OK(t, operators.DotTest(a))
	testutil.Close(t, "entries", entriesOf(testutil.Must(operators.ToDense(a))), entriesOf(want), tolerance)
	x, y := vec.Normal(want.cols, 1), vec.Normal(want.rows, 2)
	got, expected := make([]float64, want.cols), make([]float64, want.cols)
	testutil.OK(t, errors.Join(a.Adjoint(got, y), want.Adjoint(expected, y)))
	testutil.Close(t, "adjoint", got, expected, tolerance)
	testutil.ErrorSays(t, a.Apply(y[1:], x), "length")
	testutil.ErrorSays(t, a.Adjoint(x, y[1:]), "length")

	var lacks abilities
	able := func(which abilities, err error) bool {
		if errors.Is(err, errors.ErrUnsupported) {
			lacks |= which
			return false
		}
		testutil.OK(t, err)
		return true
	}
	normer, normerOK := a.(operators.ColumnNormer)
	sweeper, sweeperOK := a.(operators.Sweeper)
	rowSlicer, rowsOK := a.(operators.RowSlicer)
	columnSlicer, columnsOK := a.(operators.ColumnSlicer)
	for which, ok := range map[abilities]bool{hasNorms: normerOK, hasSweep: sweeperOK, hasRows: rowsOK, hasColumns: columnsOK} {
		if !ok {
			lacks |= which
		}
	}
	for _, weights := range [][]float64{nil, vec.Normal(want.rows, 3)} {
		testutil.OK(t, want.SquaredColumnNorms(expected, weights))
		testutil.Close(t, "norms by any means", testutil.Must(operators.SquaredColumnNorms(a, weights)), expected, tolerance)
		if copy(got, x); normerOK && able(hasNorms, normer.SquaredColumnNorms(got, weights)) {
			testutil.Close(t, "norms", got, expected, tolerance)
		} else {
			testutil.Close(t, "dst after declining", got, x, 0)
		}
		for _, beta := range []float64{0, -0.5} {
			u, wantU := vec.Normal(want.rows, 2), vec.Normal(want.rows, 2)
			if beta == 0 {
				vec.Fill(u, math.NaN())
			}
			if !sweeperOK {
				break
			}
			if norm, err := sweeper.Sweep(u, got, x, beta, weights); able(hasSweep, err) {
				testutil.Near(t, "swept norm", norm, testutil.Must(want.Sweep(wantU, expected, x, beta, weights)), tolerance)
				testutil.Close(t, "swept v", got, expected, tolerance)
				testutil.Close(t, "swept u", u, wantU, tolerance)
			} else if beta != 0 {
				testutil.Close(t, "u after declining", u, y, 0)
			}
		}
	}
	checkSlices := func(which abilities, n int, cut, cutTable func(lo, hi int) (operators.Operator, error)) {
		for lo := range n + 1 {
			for hi := lo; hi <= n; hi += 2 {
				if part, err := cut(lo, hi); able(which, err) {
					testutil.OK(t, operators.DotTest(part))
					if lo < hi {
						testutil.Close(t, fmt.Sprint("slice ", lo, hi), entriesOf(testutil.Must(operators.ToDense(part))),
							entriesOf(testutil.Must(cutTable(lo, hi)).(table)), tolerance)
					}
				}
			}
		}
	}
	if rowsOK {
		checkSlices(hasRows, want.rows, rowSlicer.SliceRows, want.SliceRows)
	}
	if columnsOK {
		checkSlices(hasColumns, want.cols, columnSlicer.SliceColumns, want.SliceColumns)
	}
	if lacks&required != 0 {
		t.Errorf("lacks the abilities %04b", lacks&required)
	}

	allocations := testing.AllocsPerRun(3, func() {
		_, _ = a.Apply(y, x), a.Adjoint(got, y)
		if sweeperOK {
			_, _ = sweeper.Sweep(y, got, x, 0.5, nil)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations in the products", allocations)
	}
}

func TestAlgebraMatchesDenseMatrices(t *testing.T) {
	must := testutil.Must[operators.Operator]
	a, a2, b, c := randomTable(5, 3, 4), randomTable(5, 3, 5), randomTable(3, 4, 6), randomTable(2, 3, 7)
	d5, d3 := operators.Diagonal{2, -1, 0, 3, 0.5}, operators.Diagonal{-2, 4, 0.25}
	diag := func(d ...float64) mat.Matrix { return mat.NewDiagDense(len(d), d) }
	build := func(f func(m *mat.Dense)) mat.Matrix {
		var m mat.Dense
		f(&m)
		return &m
	}
	pick := must(operators.Restriction(5, []int{4, 0, 4}))
	picked := mat.NewDense(3, 5, []float64{0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1})
	above := build(func(m *mat.Dense) { m.Stack(a, c) })
	blocks := mat.NewDense(8, 7, nil)
	blocks.Slice(0, 5, 0, 3).(*mat.Dense).Copy(a)
	blocks.Slice(5, 8, 3, 7).(*mat.Dense).Copy(b)
	wide := randomTable(11, 9, 8)

	for name, c := range map[string]struct {
		a        operators.Operator
		want     mat.Matrix
		required abilities
	}{
		"func":              {opaque(a), a, 0},
		"identity":          {operators.Identity(3), diag(1, 1, 1), hasNorms | hasSlices},
		"diagonal":          {d5, diag(d5...), hasNorms | hasSlices},
		"sliced diagonal":   {must(d5.SliceRows(1, 4)), mat.DenseCopyOf(diag(d5...)).Slice(1, 4, 0, 5), hasNorms | hasSlices},
		"mask":              {operators.Mask([]bool{true, false, true}), diag(1, 0, 1), hasNorms | hasSlices},
		"restriction":       {pick, picked, hasNorms | hasRows},
		"scale":             {operators.Scale(-3, a), build(func(m *mat.Dense) { m.Scale(-3, a) }), hasAll},
		"scale of opaque":   {operators.Scale(-3, opaque(a)), build(func(m *mat.Dense) { m.Scale(-3, a) }), 0},
		"sum":               {must(operators.Sum(a, a2)), build(func(m *mat.Dense) { m.Add(a, a2) }), hasSlices},
		"product":           {must(operators.Product(a, b)), denseProduct(a, b), hasSweep | hasSlices},
		"diagonal products": {must(operators.Product(d5, d5, a, d3, operators.Scale(2, operators.Identity(3)))), denseProduct(diag(d5...), diag(d5...), a, diag(d3...), diag(2, 2, 2)), hasAll},
		"restricted":        {must(operators.Product(pick, a)), denseProduct(picked, a), hasNorms | hasSlices},
		"transpose":         {must(operators.Transpose(a)), a.T(), hasSlices},
		"transpose twice":   {must(operators.Transpose(must(operators.Transpose(operators.Scale(1, a))))), a, hasAll},
		"vstack":            {must(operators.VStack(a, c)), above, hasAll},
		"vstack, one sweep": {must(operators.VStack(opaque(a), c)), above, hasSweep},
		"vstack, one norm":  {must(operators.VStack(a, opaque(c))), above, hasSweep},
		"vstack of opaque":  {must(operators.VStack(opaque(a), opaque(c))), above, 0},
		"hstack":            {must(operators.HStack(a, d5)), build(func(m *mat.Dense) { m.Augment(a, diag(d5...)) }), hasNorms | hasSlices},
		"block diagonal":    {must(operators.BlockDiagonal(a, b)), blocks, hasAll},
		"kronecker":         {must(operators.Kronecker(a, b)), build(func(m *mat.Dense) { m.Kronecker(a, b) }), hasNorms},
		"wide kronecker":    {must(operators.Kronecker(c, wide)), build(func(m *mat.Dense) { m.Kronecker(c, wide) }), hasNorms},
	} {
		t.Run(name, func(t *testing.T) { checkAgainstTable(t, c.a, tableOf(c.want), c.required) })
	}
}

func TestAlgebraPassesOnTheKernel(t *testing.T) {
	a := randomTable(3, 3, 1)
	product := testutil.Must(operators.Product(operators.Diagonal{1, 2, 3}, a, a))
	stack := testutil.Must(operators.VStack(operators.Identity(3), operators.Scale(2, product)))
	if got := stack.(interface{ Kernel() string }).Kernel(); got != "table" {
		t.Errorf("kernel %q, want table", got)
	}
}

func TestAlgebraIsSafeToShare(t *testing.T) {
	a := randomTable(4, 4, 1)
	pair := testutil.Must(operators.Kronecker(a, testutil.Must(operators.Sum(a, a))))
	shared := testutil.Must(operators.Product(testutil.Must(operators.Gradient(4, 4)), testutil.Must(operators.HStack(pair, pair))))
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if err := operators.DotTest(shared); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
}

func TestAlgebraRefusesBadInput(t *testing.T) {
	a, b := randomTable(5, 3, 1), randomTable(4, 2, 2)
	failure := func(_ operators.Operator, err error) error { return err }
	huge := operators.Identity(math.MaxInt)
	for phrase, err := range map[string]error{
		"at least one":          failure(operators.Sum()),
		"operator 1 is nil":     failure(operators.VStack(a, nil)),
		"Transpose: operator 0": failure(operators.Transpose(nil)),
		"is 4×2 but":            failure(operators.Sum(a, b)),
		"3 columns but":         failure(operators.Product(a, b)),
		"2 columns but":         failure(operators.VStack(a, b)),
		"4 rows but":            failure(operators.HStack(a, b)),
		"Kronecker: the result": failure(operators.Kronecker(huge, a)),
		"BlockDiagonal: the":    failure(operators.BlockDiagonal(huge, a)),
		"indices[1] is 3":       failure(operators.Restriction(3, []int{0, 3})),
		"must be positive":      failure(operators.Gradient(3, 0)),
		"at least one axis":     failure(operators.Laplacian()),
		"overflows":             failure(operators.Gradient(math.MaxInt/2, 4)),
		"factor NaN":            failure(operators.Sum(a, operators.Scale(math.NaN(), a))),
		"not a range":           failure(operators.Diagonal{1}.SliceRows(0, 2)),
		"Scale: operator 0":     operators.Scale(2, nil).Apply(nil, nil),
		"negative size -1":      operators.Identity(-1).Adjoint(nil, nil),
		"one is nil":            operators.DotTest(operators.Func(5, 3, a.Apply, nil)),
	} {
		testutil.ErrorSays(t, err, phrase)
	}
}

func TestRandomSlicesOfSlices(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	d := operators.Diagonal(vec.Normal(9, 1))
	for range 100 {
		var a, want operators.Operator = d, tableOf(mat.NewDiagDense(9, d))
		for range 3 {
			rows, cols := a.Dims()
			top, left := random.IntN(rows), random.IntN(cols)
			bottom, right := top+1+random.IntN(rows-top), left+1+random.IntN(cols-left)
			cut := func(a operators.Operator) operators.Operator {
				a = testutil.Must(a.(operators.RowSlicer).SliceRows(top, bottom))
				return testutil.Must(a.(operators.ColumnSlicer).SliceColumns(left, right))
			}
			a, want = cut(a), cut(want)
			testutil.Close(t, "slice", entriesOf(testutil.Must(operators.ToDense(a))), entriesOf(want.(table)), 0)
		}
	}
}
