package formats_test

import (
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

func TestPackedRowsListTheirEntries(t *testing.T) {
	const rows, cols = 3000, 400 // Several blocks.
	a, path := testutil.RandomDense(rows, cols, 1), filepath.Join(t.TempDir(), "a.cauchy")
	testutil.OK(t, formats.Write(path, &formats.File{Array: &formats.Array{Shape: []int{rows, cols}, Data: a.RawMatrix().Data}}))
	packed := testutil.Must(formats.OpenPacked(path))
	defer func() { testutil.OK(t, packed.Close()) }()
	for lo, hi := range map[int]int{0: rows, 7: 2990} {
		got := mat.NewDense(hi-lo, cols, nil)
		testutil.OK(t, operators.EachEntry(testutil.Must(packed.SliceRows(lo, hi)), func(i, j int, v float64) { got.Set(i, j, got.At(i, j)+v) }))
		if !mat.Equal(got, a.Slice(lo, hi, 0, cols)) {
			t.Errorf("rows %d to %d differ", lo, hi)
		}
	}
}
