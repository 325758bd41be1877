package formats

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// encodings returns the text in each form of Unicode.
func encodings(t *testing.T, text string) []string {
	t.Helper()
	forms := []string{text}
	for _, e := range []encoding.Encoding{
		unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	} {
		form, err := e.NewEncoder().String(text)
		check(t, err)
		forms = append(forms, form)
	}
	return forms
}

// tableForms all hold the same numbers. Each maps to its names, joined by "|".
var tableForms = map[string]string{
	"1.5 -2\n1234.5 4\n":                                            "",
	"  1.5\t\t-2  \r\n\r\n 1234.5\t4 # note":                        "",
	"0.15D+01 -2d0\r1.2345E3 +4.\r\x1a":                             "",
	"1,5 -2\n1234,5 4\n":                                            "",
	"1.5,\t-2\n1234.5,\t4\n":                                        "",
	"Survey of 2024\n1.5,-2\n1234.5,4\n":                            "",
	"x,g\n1.5, -2,\n1234.5, 4,\n,,\n":                               "x|g",
	"x;g\n1,5;-2\n1.234,5;4\n":                                      "x|g",
	"x\tg\n1,5\t−2\n1\u00a0234,5\t４\n":                              "x|g",
	"sep=;\n;x;g\n;1.5;-2\n;1234.5;4\n":                             "x|g",
	"# made today\n# x\tg\n1.5\t-2\n% between\n1234.5\t4\n":         "x|g",
	"My data\nx g\n1.5 -2\n1234.5 4\n":                              "x|g",
	"Rows,2\nDate,2024-01-05\n\nx,g\nm,mGal\n1.5,-2\n1234.5,4":      "x|g",
	"| x | g |\n|1.5|-2|\n|1234.5|4|\n":                             "x|g",
	"2theta,g\n1.5,-2\n1234.5,4\n":                                  "2theta|g",
	"x (m) g [mGal]\n1.5 -2\n1234.5 4\n":                            "x (m)|g [mGal]",
	"East pos   Höhe\n1.5 -2\n1234.5 4\n":                           "East pos|Höhe",
	`"x, m","""g"""` + "\n" + `"1.5","-2"` + "\n" + `"1,234.5","4"`: `x, m|"g"`,
}

func TestTableForms(t *testing.T) {
	for form, names := range tableForms {
		t.Run(form, func(t *testing.T) {
			for _, data := range encodings(t, form) {
				f, err := decode("", data)
				check(t, err)
				wantArray(t, f, matrix(2, 2, 1.5, -2, 1234.5, 4), 0)
				if got := strings.Join(f.Table.Names, "|"); got != names {
					t.Fatalf("names %q, want %q", got, names)
				}
			}
		})
	}
}

func TestTableCodePageAndLines(t *testing.T) {
	f, err := decode("", "H\xf6he;g\r\n1;2\r\n\r\n# note\r\n3;4\r\n")
	check(t, err)
	if f.Table.Names[0] != "Höhe" || !slices.Equal(f.Table.Lines, []int{2, 5}) {
		t.Errorf("got %+v", f.Table)
	}
}

func TestTableCommas(t *testing.T) {
	for text, want := range map[string]*Array{
		"a,b\n1,5\n2,25\n":       matrix(2, 2, 1, 5, 2, 25),
		"sep=,\n1,5\n2,25\n":     matrix(2, 2, 1, 5, 2, 25),
		"1,5\n2,-25\n":           matrix(2, 2, 1, 5, 2, -25),
		"1,5,3\n":                matrix(1, 3, 1, 5, 3),
		"depth\n1,5\n2,25\n":     vector(1.5, 2.25),
		"sep=;\n1,5\n2,25\n":     vector(1.5, 2.25),
		"1,5\n2,05\n":            vector(1.5, 2.05),
		"1\n2,25\n":              vector(1, 2.25),
		"1,234;5\n":              matrix(1, 2, 1.234, 5),
		"1,234\t0,5\n":           matrix(1, 2, 1.234, 0.5),
		"1,234\t1,234,567.5\n":   matrix(1, 2, 1234, 1234567.5),
		"1.234;2.345,5;0,25;7\n": matrix(1, 4, 1234, 2345.5, 0.25, 7),
	} {
		t.Run(text, func(t *testing.T) {
			f, err := decode("", text)
			check(t, err)
			wantArray(t, f, want, 0)
		})
	}
}

func TestTableErrors(t *testing.T) {
	for text, want := range map[string]string{
		"1,5\n2,25\n":                    `line 1: "1,5" could be two columns or one number`,
		"1,234\t5\n":                     "line 1: the comma in \"1,234\" could mark decimals or thousands",
		"1,5;2\n2.345;4\n":               `line 2, column 1: "2.345" does not fit the table's decimal mark`,
		"1 2\n3\n":                       "line 2: the number of columns is 1, but on line 1 it is 2",
		"1,,3\n4,5,6\n":                  "line 1, column 2: the value is missing",
		"1\t2\t3\n4\t\t6\n":              "line 2, column 2: the value is missing",
		"x,y,z\n1.5,,3\n":                `line 1: the column "y" has no values`,
		"1 2\nTotal 3\n":                 `line 2, column 1: "Total" is not a number`,
		"1\n#N/A\n2\n":                   `line 2, column 1: "#N/A" is not a number`,
		"1\nNaN\n":                       `line 2, column 1: "NaN" is not a finite number`,
		"1\n1e999\n":                     "not a finite number",
		"x,y\n1.5,n/a\n3,4\n":            `line 2, column 2: "n/a" is not a number`,
		"x,y\nn/a,n/a\n3.5,4\n":          `line 2, column 1: "n/a" is not a number`,
		"g\nn/a\n2\n":                    `line 2, column 1: "n/a" is not a number`,
		"g\nabout 0.5\n2\n":              "line 2, column 1",
		"12kg\n3\n":                      `line 1, column 1: "12kg" is not a number`,
		"id,x\nA1,2.5\n":                 `line 2: "A1" is not a number`,
		"g\n1\n\n2\n3\n":                 "line 3: the blank line could be a missing value",
		"1\n\"\"\n2\n":                   "line 2, column 1: the value is missing",
		"A,1,2\nB,x,3\nC,4,5\n":          `line 2, column 2: "x" is not a number`,
		"A,1\nB,x\nC,4\nD,5\n":           `line 2, column 2: "x" is not a number`,
		"A,n/a\nB,1\nC,4\n":              `line 1, column 2: "n/a" is not a number`,
		"1,2.5\n2,3.5\nx,4.5\n":          `line 3, column 1: "x" is not a number`,
		"Base camp 1 2\nB 2 3\nC 4 5\n":  "line 1: the number of columns is 4",
		"A,1\nB,2\nTotal,3\n":            `line 3: the row "Total" looks like a summary`,
		"# type: sparse matrix\n1 1 2\n": "Octave",
		"# nothing\n":                    "no rows of numbers",

		strings.Repeat("1 2\n", 9000) + "3 x": "line 9001, column 2",
	} {
		_, err := decode("", text)
		wantError(t, err, want)
	}
}

func TestTableWithOneLongLine(t *testing.T) {
	const n = 40000
	f, err := decode("", strings.Repeat("0.25 ", n))
	check(t, err)
	wantArray(t, f, matrix(1, n, slices.Repeat([]float64{0.25}, n)...), 0)
}

func TestTableLabels(t *testing.T) {
	for _, text := range []string{
		"id,x,g\nA 1,1.5,-2\nB,3,4\n",
		"Survey 7\nx;id;g\n1,5;A 1;-2\n3;B;4\n",
		"# x g id\n1.5 -2 \"A 1\"\n3 4 B\n",
		"id\tx\tg\nA 1\t1,5\t-2\n\nB\t3\t4\n",
	} {
		f, err := decode("", text)
		check(t, err)
		for _, f := range []*File{f, roundTrip(t, "a.csv", f), roundTrip(t, "a.txt", f)} {
			wantArray(t, f, matrix(2, 2, 1.5, -2, 3, 4), 0)
			if got := fmt.Sprintf("%q %q %q", f.Table.Names, f.Table.LabelNames, f.Table.Labels); got != `["x" "g"] ["id"] [["A 1" "B"]]` {
				t.Errorf("%q: got %s", text, got)
			}
		}
	}
}
