package formats

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func realData(t *testing.T, path string) string {
	t.Helper()
	root := os.Getenv("CAUCHY_DATA")
	if root == "" {
		t.Skip("CAUCHY_DATA is not set")
	}
	return filepath.Join(root, path)
}

func TestRealArrays(t *testing.T) {
	for _, path := range append(glob(t, realData(t, "formats/arrays/*.np[yz]")), realData(t, "formats/arrays/duplicates.mtx")) {
		wantArray(t, mustRead(t, path), sampleMatrix, 0)
	}
	wantArray(t, mustRead(t, realData(t, "formats/arrays/b.txt")), vector(7, 6, 19, 33), 0)
	if f := mustRead(t, realData(t, "geophysics/hartousov.txt")); strings.Join(f.Table.Names, " ") != "x g" {
		t.Errorf("names %q", f.Table.Names)
	}
}

func TestRealMatrixMarket(t *testing.T) {
	identity := matrix(3, 3, 1, 0, 0, 0, 1, 0, 0, 0, 1)
	nist := matrix(5, 5, 1, 0, 0, 6, 0, 0, 10.5, 0, 0, 0, 0, 0, 0.015, 0, 0, 0, 250.5, 0, -280, 33.32, 0, 0, 0, 0, 12)
	for pattern, want := range map[string]*Array{
		"*eye3*":              identity,
		"*_general.mtx*":      identity,
		"*nist_ex1*":          nist,
		"2col*":               matrix(3, 2, 10, 20, 11, 21, 12, 22),
		"*indented*":          matrix(1, 1, 1),
		"*pattern_symmetric*": matrix(3, 3, 0, 0, 1, 0, 0, 1, 1, 1, 1),
		"*real_symmetric*":    matrix(3, 3, 0, 0, 10, 0, 0, 20, 10, 20, 30),
		"*skew*":              matrix(3, 3, 0, 0, -10, 0, 0, -20, 10, 20, 30),
	} {
		for _, path := range glob(t, realData(t, "formats/mtx/"+pattern)) {
			t.Run(filepath.Base(path), func(t *testing.T) { wantArray(t, mustRead(t, path), want, 0) })
		}
	}
}

// Three formats must agree for the known residual to come out.
func TestRealResidual(t *testing.T) {
	a := mustRead(t, realData(t, "lsq/illc1033.mtx")).Sparse
	r := mustRead(t, realData(t, "lsq/illc1033.b.txt")).Array.Data
	x := mustRead(t, realData(t, "lsq/illc1033.x.npy")).Array.Data
	a.DoNonZero(func(i, j int, v float64) { r[i] -= v * x[j] })
	norm := 0.0
	for _, v := range r {
		norm = math.Hypot(norm, v)
	}
	if math.Abs(norm-0.752157869) > 1e-8 {
		t.Errorf("residual %v", norm)
	}
}

func TestRealPictures(t *testing.T) {
	want := mustRead(t, realData(t, "formats/images/gray8.png")).Array
	for name, tolerance := range map[string]float64{"gray16.png": 0, "palette.png": 0, "rgba.png": 0, "exif-rotated.jpg": 0.05} {
		t.Run(name, func(t *testing.T) {
			f := mustRead(t, realData(t, "formats/images/"+name))
			red := &Array{Shape: f.Array.Shape[:2]}
			for i := 0; i < len(f.Array.Data); i += f.Picture.Channels {
				red.Data = append(red.Data, f.Array.Data[i])
			}
			wantArray(t, &File{Array: red}, want, tolerance)
		})
	}
}
