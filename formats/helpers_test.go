package formats

import (
	"bytes"
	"compress/gzip"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const samples = "../testdata/formats/"

// sampleMatrix is in every file of the samples' matrix folder.
var sampleMatrix = &Array{Shape: []int{4, 3}, Data: []float64{1, 0, 2, 0, 3, 0, 4, 0, 5, 0, 6, 7}}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func glob(t testing.TB, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("nothing matches %s: %v", pattern, err)
	}
	return paths
}

func bytesOf(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

func mustRead(t testing.TB, path string) *File {
	t.Helper()
	f, err := Read(path)
	check(t, err)
	return f
}

// decode reads data as if from a file of the given name.
func decode[T string | []byte](name string, data T) (*File, error) {
	return Limits{}.decode(bytes.NewReader([]byte(data)), int64(len(data)), name, "", parseWhole)
}

func gzipped(t testing.TB, data []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write(data)
	check(t, err)
	check(t, w.Close())
	return packed.Bytes()
}

func matrix(rows, cols int, data ...float64) *Array { return &Array{[]int{rows, cols}, data} }
func vector(data ...float64) *Array                 { return &Array{[]int{len(data)}, data} }

func wantArray(t *testing.T, f *File, want *Array, tolerance float64) {
	t.Helper()
	wantConsistent(t, f)
	got, err := f.dense()
	check(t, err)
	if !slices.Equal(got.Shape, want.Shape) {
		t.Fatalf("shape %v, want %v", got.Shape, want.Shape)
	}
	for i, v := range got.Data {
		if v != want.Data[i] && !(math.Abs(v-want.Data[i]) <= tolerance) {
			t.Fatalf("element %d is %v, want %v", i, v, want.Data[i])
		}
	}
}

// wantConsistent checks what Read promises of every result.
func wantConsistent(t *testing.T, f *File) {
	t.Helper()
	check(t, f.validate())
	if f.Sparse != nil {
		m := f.Sparse.RawMatrix()
		for i := range m.I {
			for k := m.Indptr[i] + 1; k < m.Indptr[i+1]; k++ {
				if m.Ind[k-1] >= m.Ind[k] {
					t.Fatalf("row %d is unsorted or has duplicates", i)
				}
			}
		}
	}
	if m := f.Metadata; m != nil && m.Axes != nil {
		count := 1
		for _, axis := range m.Axes {
			count *= axis.Size
		}
		if count != len(f.Array.Data) {
			t.Fatalf("axes %v do not fit shape %v", m.Axes, f.Array.Shape)
		}
	}
	if table := f.Table; table != nil {
		rows := f.Array.Shape[0]
		if len(table.Lines) != rows || table.Names != nil && len(table.Names)*rows != len(f.Array.Data) {
			t.Fatalf("table %+v does not fit shape %v", table, f.Array.Shape)
		}
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}
