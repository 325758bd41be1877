package formats

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

const banner = "%%MatrixMarket matrix coordinate real general\n"

var mtxForms = map[string]*Array{
	"coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n":                        matrix(2, 2, 0, 1, 1, 1),
	"coordinate integer skew-symmetric\n2 2 1\n2 1 5":                        matrix(2, 2, 0, -5, 5, 0),
	"COORDINATE  Real\tGeneral\r% note\r\r 1 2 2\r1 2 1.5D1 % why\r1. 1 -.5": matrix(1, 2, -0.5, 15),
	"coordinate real general\n1 2 4\n1 1 3\n1 2 1\n1 1 4\n1 1 1\n":           matrix(1, 2, 8, 1),
	"coordinate real general\n1 2 0\n":                                       matrix(1, 2, 0, 0),
	"array real general\n2 2\n1 2\n3\n4\n":                                   matrix(2, 2, 1, 3, 2, 4),
	"array real symmetric\n2 2\n1\n2\n3\n":                                   matrix(2, 2, 1, 2, 2, 3),
	"array real skew-symmetric\n3 3\n1\n2\n3\n":                              matrix(3, 3, 0, -1, -2, 1, 0, -3, 2, 3, 0),
}

func TestMatrixMarketForms(t *testing.T) {
	for form, want := range mtxForms {
		t.Run(form, func(t *testing.T) {
			for _, data := range encodings(t, "%%MatrixMarket matrix "+form) {
				f, err := decode("", data)
				check(t, err)
				wantArray(t, f, want, 0)
			}
		})
	}
}

func TestMatrixMarketErrors(t *testing.T) {
	for text, want := range map[string]string{
		"2 2 1\n1 1 1\n":                 "line 1: expected a banner",
		banner:                           "ends before the matrix's size",
		banner + "2 -2 1\n":              "line 2: expected the numbers of rows",
		banner + "2 2 1\n0 1 1\n":        "line 3: row 0 is outside 1 to 2",
		banner + "2 2 1\n\n1 3 1\n":      "line 4: column 3 is outside",
		banner + "2 2 1\n1.5 1 1\n":      `"1.5" is not a row number`,
		banner + "2 2 1\n1 1\n":          "line 3: expected a row, a column and a value",
		banner + "2 2 1\n1 1 1 1\n":      "line 3: expected a row",
		banner + "2 2 1\n1 1 nan\n":      "not a finite number",
		banner + "2 2 2\n1 1 1\n":        "ends after 1 of 2 entries",
		banner + "2 2 1\n1 1 1\n2 2 2\n": "line 4: more entries",

		"%%MatrixMarket matrix coordinate complex general\n": "imaginary",
		"%%MatrixMarket matrix array real symmetric\n2 3\n":  "cannot be symmetric",
	} {
		_, err := decode("a.mtx", text)
		wantError(t, err, want)
	}
}

// The file spans several blocks and workers, in no order and with duplicates.
func TestMatrixMarketLarge(t *testing.T) {
	const rows, cols, entries = 300, 200, 100000
	rng := rand.New(rand.NewPCG(1, 2))
	want := matrix(rows, cols, make([]float64, rows*cols)...)
	var body strings.Builder
	for range entries {
		i, j, v := rng.IntN(rows), rng.IntN(cols), rng.NormFloat64()
		want.Data[i*cols+j] += v
		fmt.Fprintf(&body, "%d %d %v\r\n", i+1, j+1, v)
	}
	read := func(announced int, tail string) (*File, error) {
		return decode("", fmt.Sprintf("%s%d %d %d\n%s%s", banner, rows, cols, announced, &body, tail))
	}
	f, err := read(entries, "")
	check(t, err)
	wantArray(t, f, want, 1e-14)

	_, err = read(entries+1, "1 1 x")
	wantError(t, err, fmt.Sprintf("line %d:", entries+3))
	_, err = read(entries-10, "")
	wantError(t, err, fmt.Sprintf("line %d: more entries", entries-7))
}
