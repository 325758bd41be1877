package formats

import (
	"bytes"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/formats/internal/source"
)

// octaveText is laid out as Octave saves it, with "|" for "\n# ".
func octaveText(variables ...string) string {
	return strings.ReplaceAll("# Created by Octave 7.3.0|name: "+strings.Join(variables, "\n\n|name: ")+"\n\n\n", "|", "\n# ")
}

var octaveFile = octaveText(
	"note|type: string|elements: 1|length: 2\n12",
	"b|type: matrix|rows: 4|columns: 1\n 2\n 4\n 5\n 10",
	"c|type: cell|rows: 1|columns: 1|name: <cell-element>|type: scalar\n7",
	"p|type: scalar struct|ndims: 2\n 1 1|length: 2",
	"A|type: sparse matrix|nnz: 2|rows: 2|columns: 2\n2 1 5\n1 2 6",
	"n|type: int32 matrix|ndims: 2\n 2 2\n  1\n  2\n  3\n  4",
	"A|type: global matrix|rows: 2|columns: 2\n 1 2\n 3 4",
	"cube|type: matrix|ndims: 3\n 2 1 2\n 1\n 2\n 3\n 4",
	"t|type: double_range|base, limit, increment\n0 0.3 0.1",
	"D|type: diagonal matrix|rows: 2|columns: 2\n8\n9",
	"s|type: scalar\n2.5",
	"z|type: complex scalar\n(1,2)",
)

func readOctave(text, member string) (*File, error) {
	return Limits{}.decode(strings.NewReader(text), int64(len(text)), "a.mat", member, parseWhole)
}

func TestOctaveVariablesArePickedByName(t *testing.T) {
	for name, want := range map[string]*Array{
		"b": vector(2, 4, 5, 10), "p.A": matrix(2, 2, 0, 6, 5, 0), "p.n": matrix(2, 2, 1, 3, 2, 4), "A": matrix(2, 2, 1, 2, 3, 4),
		"cube": {[]int{2, 1, 2}, []float64{1, 3, 2, 4}}, "t": matrix(1, 4, 0, 0.1, 0.2, 0.3), "D": matrix(2, 2, 8, 0, 0, 9), "s": vector(2.5),
	} {
		f, err := readOctave(octaveFile, name)
		check(t, err)
		wantArray(t, f, want, 1e-16)
	}
	for name, cause := range map[string]string{
		"": "holds b, p.A, p.n, A, cube, t, D, s, z; pick one", "q": `no array is named "q"`, "z": "imaginary", "note": "numeric array",
	} {
		_, err := readOctave(octaveFile, name)
		wantError(t, err, cause)
	}
}

func TestOctaveLoneVariableIsATable(t *testing.T) {
	f, err := readOctave(octaveText("b|type: matrix|rows: 2|columns: 1\n 2\n 4"), "")
	check(t, err)
	wantArray(t, f, vector(2, 4), 0)
	if f.Format != "text" || f.Table.Lines[1] != 7 {
		t.Errorf("got %s with %+v", f.Format, f.Table)
	}
}

func TestOctaveErrors(t *testing.T) {
	for variable, cause := range map[string]string{
		"matrix|rows: 3|columns: 1\n1\n2":                "2 of the 3 numbers",
		"matrix|rows: 1|columns: 1\n1\n2":                "more than the 1",
		"matrix|rows: 1|columns: 1\nNA":                  "not a number",
		"matrix|rows: -1":                                "not a size",
		"matrix|rows: 99999|columns: 99999":              "header calls for",
		"range\n0 1e12 1":                                "over the limit",
		"sparse matrix|nnz: 1|rows: 1|columns: 1\n2 1 5": "outside 1 × 1",
	} {
		_, err := readOctave(octaveText("x|type: "+variable), "")
		wantError(t, err, "line ", "variable x", cause)
	}
}

func FuzzOctave(f *testing.F) {
	for name := range strings.FieldsSeq("b p.A p.n cube t D") {
		f.Add([]byte(octaveFile), name)
	}
	f.Fuzz(func(t *testing.T, data []byte, member string) {
		if file, err := (Limits{MaxBytes: 1 << 20}).decode(bytes.NewReader(data), source.UnknownSize, "a.mat", member, parseWhole); err == nil {
			wantConsistent(t, file)
		}
	})
}
