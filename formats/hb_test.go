package formats

import (
	"slices"
	"testing"
)

var hbForms = map[string]struct {
	want *Array
	rhs  []float64
}{
	"t\n3 1 1 1\nrsa 2 2 2 0\n(3I1) (2I1) (2D8.1)\n133\n12\n 1.0D 01-2.0-001\n":                             {want: matrix(2, 2, 10, -0.2, -0.2, 0)},
	"t\n3 1 1 1 0\nIZA 2 2 1\n(3I2) (2I2) (2I2)\n 1 2 2\n 2\n 5\n":                                          {want: matrix(2, 2, 0, -5, 5, 0)},
	"\n2 1 1 0\npra 1 2 1 0\n(3I2) (2I2)\n 1 1 2\n 1\n":                                                     {want: matrix(1, 2, 0, 1)},
	"t\n4 1 1 1 1\nRRA 2 1 2 0\n(2I2) (2I2) (1P2F5.1) (4F3.0)\nF 2\n 1 3\n 1 2\n 15.0  250\n 1. 2. 3. 4.\n": {matrix(2, 1, 1.5, 2.5), []float64{1, 2}},
	"t\n6 1 1 1 3\nRRA 2 1 1 0\n(2I2) (2I2) (F3.0) (F3.0)\nM 1 1\n 1 2\n 1\n 3.\n 1 2\n 2\n 7.\n":           {matrix(2, 1, 3, 0), []float64{0, 7}},
}

func TestHarwellBoeing(t *testing.T) {
	for form, c := range hbForms {
		for _, data := range encodings(t, form) {
			f, err := decode("", data)
			check(t, err)
			wantArray(t, f, c.want, 0)
			if !slices.Equal(f.RHS, c.rhs) {
				t.Errorf("%q: right-hand side %v", form, f.RHS)
			}
		}
	}
	wantArray(t, mustRead(t, matSamples+"square.rua"), matrix(3, 3, -0.25, 0, -0.5, 0, -0.75, 0, -1, 0, -1.25), 0)
}

func TestHarwellBoeingErrors(t *testing.T) {
	const formats = "\n(3I2) (3I2) (3F4.1)\n"
	for text, want := range map[string]string{
		"CUA 1 1 1" + formats: "imaginary",
		"RUA 2 1 2\n(2I2) (2I2) (2E9.2)\n 1 3\n 1 2\n 1.00E+02 2.00": "truncated",
		"RSE 1 1 1" + formats:                "assemble",
		"RUA 1 1 999999999" + formats:        "header calls for",
		"RUA 1 1 1" + formats + " 1 3\n":     "line 5: the column pointers",
		"RUA 1 1 1" + formats + " 1 2\n 2\n": `line 6: "2" is not a row`,
		"RUA 1 1 1" + formats + " 1 2\n 1\n": "line 7: the file is truncated",
	} {
		_, err := decode("a.rua", "t\n3 1 1 1\n"+text)
		wantError(t, err, want)
	}
}

func TestRealHarwellBoeing(t *testing.T) {
	for _, name := range []string{"lsq/illc1033", "lsq/well1850"} {
		path := realData(t, name)
		f := mustRead(t, path+".rra")
		want, err := mustRead(t, path+".mtx").dense()
		check(t, err)
		wantArray(t, f, want, 0)
		wantArray(t, &File{Array: vector(f.RHS...)}, mustRead(t, path+".b.txt").Array, 0)
	}
}

func FuzzHarwellBoeing(f *testing.F) {
	for form := range hbForms {
		f.Add([]byte(form))
	}
	fuzzFormat(f, ".hb")
}
