package formats

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

const sgtPlain = "3 # stations\n#x y\n0 1.5\n2 1\n4 0\n2 # picks\n#s g t\n1 2 0.004\n3 1 0.007\n"

var sgtForms = []string{
	sgtPlain,
	"\ufeff# a title\r\n\r\n" + strings.ReplaceAll(sgtPlain, "\n", "\r\n"),
	strings.ReplaceAll(sgtPlain, ".", ","),
	"3\n0 1.5\n2 1\n4 0\n2\n1 2 0.004\n3 1 0.007",
	"3\n# x y z\n0 1.5 0\n2 1 0\n4 0 0\n3\n# g s t valid\n2 1 4e-3 1\n0 0 -1 0\n1 3 7e-3 1\n0\n",
	"3\n# X Y Z\n0 0 1.5\n2 0 1\n4 0 0\n2\n# s g t\n# remark\n1 2 0.004 # clear\n3 1 0.007\n",
}

func readSGT(t *testing.T, name, text string) (*File, error) {
	path := filepath.Join(t.TempDir(), name)
	testutil.OK(t, os.WriteFile(path, []byte(text), 0o600))
	return Read(path)
}

func TestSGTIsKnownByContent(t *testing.T) {
	for _, form := range sgtForms {
		f, err := readSGT(t, "picks.dat", form)
		testutil.OK(t, err)
		if f.Format != "sgt" || strings.Join(f.Table.Names, " ") != "sx sz gx gz t" ||
			!slices.Equal(f.Array.Data, []float64{0, 1.5, 2, 1, 0.004, 4, 0, 0, 1.5, 0.007}) {
			t.Errorf("%q gave %s %v %v", form, f.Format, f.Table, f.Array)
		}
	}
}

func TestSGTFaultsNameTheLine(t *testing.T) {
	for _, c := range [][3]string{
		{"3 1 0.007", "4 1 0.007", "line 9: the pick names station 4"},
		{"1 2 0.004", "0 2 0.004", "line 8: the pick names station 0"},
		{"1 2 0.004", "1.5 2 0.004", "line 8: the pick names station 1.5"},
		{"0.007", "late", "line 9"},
		{"0.007", "7,125", "decimals or thousands"},
		{"2 # picks", "3", "line 6: 3 picks are announced"},
		{"2 # picks", "1", "line 9: more picks"},
		{"3 # stations", "4", "line 6: expected 2 values"},
		{"3 # stations", "2", "line 5: expected the number of picks"},
		{"#s g t", "#a b t", "line 8"},
	} {
		_, err := readSGT(t, "picks.sgt", strings.Replace(sgtPlain, c[0], c[1], 1))
		testutil.ErrorSays(t, err, c[2])
	}
}

func FuzzSGT(f *testing.F) {
	for _, form := range sgtForms {
		f.Add([]byte(form))
	}
	fuzzFormat(f, ".sgt")
}
