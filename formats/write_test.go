package formats

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"codeberg.org/sbinet/npyio"
	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

func roundTrip(t *testing.T, name string, f *File) *File {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, Write(path, f))
	return mustRead(t, path)
}

func TestRoundTripIsExact(t *testing.T) {
	dense := matrix(3, 2, 1, 5, math.Pi, -math.MaxFloat64, math.SmallestNonzeroFloat64, 1e21)
	whole := matrix(2, 2, 1, 5, 2, 250)
	csr := mustRead(t, samples+"matrix/csr.npz")
	for _, name := range []string{"a.npy", "a.npz", "a.MTX", "a.txt", "a.csv", "a.tsv", "a.mtx.gz", "a.NPY.GZ"} {
		t.Run(name, func(t *testing.T) {
			wantArray(t, roundTrip(t, name, &File{Array: dense}), dense, 0)
			wantArray(t, roundTrip(t, name, &File{Array: whole}), whole, 0)
			got := roundTrip(t, name, csr)
			wantArray(t, got, sampleMatrix, 0)
			if (got.Sparse != nil) != (got.Format == "mtx" || got.Format == "npz") {
				t.Errorf("sparse is %v", got.Sparse != nil)
			}
		})
	}
	for _, a := range []*Array{{[]int{}, []float64{3}}, matrix(0, 3), vector(1, 2)} {
		wantArray(t, roundTrip(t, "a.npy", &File{Array: a}), a, 0)
	}
}

func TestNamesRoundTrip(t *testing.T) {
	names := []string{"x (m)", `a, "b"`, "Höhe über NN"}
	for _, name := range []string{"a.txt", "a.csv", "a.tsv"} {
		got := roundTrip(t, name, &File{Array: sampleMatrix, Table: &Table{Names: names}})
		if !slices.Equal(got.Table.Names, names) {
			t.Errorf("%s: names %q", name, got.Table.Names)
		}
	}
}

func TestNpyAgreesWithNpyio(t *testing.T) {
	want := matrix(100, 90, randomValues(9000)...)
	var theirs bytes.Buffer
	check(t, npyio.Write(&theirs, mat.NewDense(100, 90, want.Data)))
	f, err := decode("", theirs.Bytes())
	check(t, err)
	wantArray(t, f, want, 0)

	path := filepath.Join(t.TempDir(), "a.npy")
	check(t, Write(path, f))
	var got mat.Dense
	check(t, npyio.Read(bytes.NewReader(bytesOf(t, path)), &got))
	if !mat.Equal(&got, mat.NewDense(100, 90, want.Data)) {
		t.Error("npyio reads other values")
	}
}

func TestRefusedWriteKeepsTheOldFile(t *testing.T) {
	cube := &Array{[]int{1, 1, 2}, []float64{1, 2}}
	for _, c := range []struct {
		name  string
		file  *File
		cause string
	}{
		{"a.npy", nil, "exactly one"},
		{"a.npy", &File{Array: matrix(2, 2, 1)}, "does not match"},
		{"a.npz", &File{Sparse: sparse.NewCSR(2, 2, []int{0, 1}, nil, nil)}, "row pointers"},
		{"a.mtx", &File{Sparse: sparse.NewCSR(1, 2, []int{0, 1}, []int{2}, []float64{1})}, "column 2"},
		{"a.npy", &File{Sparse: sparse.NewCSR(1, 1<<30, []int{0, 0}, nil, nil)}, "too large"},
		{"a.png", &File{Array: cube}, "height × width"},
		{"a.png", &File{Array: matrix(1, 2, 0, math.NaN())}, "index 1 is NaN"},
		{"a.png", &File{Array: sampleMatrix, Picture: &Picture{Alpha: []float64{1}}}, "alpha"},
		{"a.mtx", &File{Array: cube}, "two dimensions"},
		{"a.csv", &File{Array: vector(math.Inf(1))}, "Inf"},
		{"a.csv", &File{Array: sampleMatrix, Table: &Table{Names: []string{"x"}}}, "names"},
		{"a.doc", &File{Array: sampleMatrix}, ".npy"},
		{"a.mtx.bz2", &File{Array: sampleMatrix}, "extension"},
	} {
		path := filepath.Join(t.TempDir(), c.name)
		check(t, os.WriteFile(path, []byte("old"), 0o600))
		wantError(t, Write(path, c.file), c.name, c.cause)
		if string(bytesOf(t, path)) != "old" {
			t.Errorf("%s: the old file is gone", c.name)
		}
	}
}

func TestCheckOutput(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, Write("in.npz", &File{Array: sampleMatrix}))
	check(t, os.Link("in.npz", "link.npz"))
	check(t, CheckOutput("out.npy", "in.npz", "gaussian:2", ""))
	check(t, CheckOutput("in.npz"))
	wantError(t, CheckOutput("./in.npz", "in.npz"), "overwrite the input")
	wantError(t, CheckOutput("link.npz", "in.npz:arr_0"), "overwrite the input")
	wantError(t, CheckOutput("out"), "extension")
	wantError(t, CheckOutput("absent/out.npy"), "folder absent does not exist")
	if left := glob(t, "*"); len(left) != 2 {
		t.Errorf("the folder holds %v", left)
	}
}
