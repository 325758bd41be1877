package formats

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/internal/testutil"
)

func readLine(t *testing.T, text string) (*ResistivityLine, error) {
	path := filepath.Join(t.TempDir(), "line.dat")
	testutil.OK(t, os.WriteFile(path, []byte(text), 0o600))
	return Limits{}.ReadResistivity(path)
}

// places returns the x of a reading's A, B, M and N, with −1 for infinity.
func (l *ResistivityLine) places(i int) (x []float64) {
	q := l.Quadrupoles[i]
	for _, e := range []int{q.A, q.B, q.M, q.N} {
		if x = append(x, -1); e >= 0 {
			x[len(x)-1] = l.Electrodes[e][0]
		}
	}
	return x
}

const (
	fourElectrodes = "4# electrodes\n# x z\n0 0\n2 0\n4 0\n6 0\n"
	ohmPlain       = fourElectrodes + "1\n#a b m n r err\n1 4 2 3 5 0.02\n"
	generalHead    = "Line\n2\n11\n0\nType of measurement (0=app. resistivity,1=resistance)\n"
	errorHead      = "Error estimate for data present\nType of error estimate (0=same unit as data)\n0\n"
	wennerPlain    = "Line\n2.0\n1\n1\n0\n0\n0,2,100\n"
)

// Each form is one Wenner reading of 5 Ω ± 2% with a = 2 m, which is 20π Ωm.
var wennerForms = []string{
	ohmPlain,
	ohmPlain + "0\n",
	fourElectrodes + "1\n1 4 2 3 62.831853 0.02\n",
	fourElectrodes + "1\n# err/% P1 P2 C1 C2 U/mV I(mA) ip\n2 2 3 1 4 500 100 7\n",
	fourElectrodes + "1\n# a b m n rho_a/Ohmm k err/Ohm\n1 4 2 3 50 10 0.1\n",
	fourElectrodes + "1\n# a b m n r/kOhm err\n1 4 2 3 0,005 2\n",
	fourElectrodes + "3\n# a b m n err i k r rhoa u valid\n1 4 2 3 0.02 0 0 0 62.831853 0 1\n1 1 9 3 0 0 0 0 3 0 0\n1 2 3 4 0 0 0 0 nan 0 1\n",
	"4\n# x y z\n0 7 0\n2 7 0\n4 7 0\n6 7 0\n1\n# a b m n r err\n1 4 2 3 5 0.02\n",
	"4\n# x y z\n10 10 3\n11.2 11.6 3\n12.4 13.2 3\n13.6 14.8 3\n1\n# a b m n r err\n1 4 2 3 5 0.02\n",
	"# a title\n4\n# x/cm y\n0 0\n200 0\n400 0\n600 0\n1\n# a b m n r err\n1 4 2 3 5 0.02\n",
	"Line\n2\n1\n1\n1\n0\n" + errorHead + "3 2 62.831853 1.25663706\n0\n0\n",
	"17\n2\n1\nType of measurement\n1\n1\n0\n0\n" + errorHead + "0 2 5 0.1\n",
	generalHead + "1\n1\n1\n1\nChargeability\nmV/V\n0.1,1\n" + errorHead + "4 0 0 6 0 2 0 4 0 5 0.1 30 3\n0,0,0,0\n",
	generalHead + "0\n1\n2\n0\n" + errorHead + "4,0,0,6,0,2,0,4,0,62.831853,1.25663706\n0\nGlobal Coordinates present\nNumber of coordinate points\n1\nLocal Longitude Latitude\n0 5 6\n0\n0\n",
}

func TestResistivityFormsAgree(t *testing.T) {
	for _, form := range wennerForms {
		l, err := readLine(t, form)
		if err != nil || len(l.Quadrupoles) != 1 {
			t.Fatalf("%q gave %v, %v", form, l, err)
		}
		q := l.Quadrupoles[0]
		testutil.Close(t, form, append(l.places(0), q.Resistance, 100*q.RelativeError), []float64{0, 6, 2, 4, 5, 2}, 1e-7)
	}
}

// The factors are the textbook's for a = 2 m and n = 3.
func TestStandardArrays(t *testing.T) {
	for _, c := range []struct {
		code, n, middle string
		places          []float64
		factor          float64
	}{
		{"1", "", "13", []float64{10, 16, 12, 14}, 4},
		{"2", "", "11", []float64{10, -1, 12, -1}, 4},
		{"3", "3", "15", []float64{12, 10, 18, 20}, 2 * 3 * 4 * 5},
		{"4", "", "13", []float64{12, 10, 14, 16}, 12},
		{"5", "", "13", []float64{10, 14, 12, 16}, 6},
		{"6", "3", "13", []float64{10, -1, 16, 18}, 2 * 2 * 3 * 4},
		{"6", "-3", "15", []float64{18, -1, 12, 10}, 2 * 2 * 3 * 4},
		{"7", "3", "17", []float64{10, 24, 16, 18}, 2 * 3 * 4},
	} {
		for _, start := range []string{"0\n0\n10", "1\n0\n" + c.middle} {
			form := "Line\n2\n" + c.code + "\n1\n" + start + " 2 " + c.n + " 100\n0\n0\n"
			l, err := readLine(t, form)
			testutil.OK(t, err)
			testutil.Close(t, form, append(l.places(0), 100/math.Pi/l.Quadrupoles[0].Resistance), append(c.places, c.factor), 1e-12)
		}
	}
}

func TestPoleDipoleMiddleFollowsTheElectrodes(t *testing.T) {
	for _, rows := range []string{"1 2 1 9\n2 4 1 9\n", "2 2 1 9\n4 4 1 9\n"} {
		l, err := readLine(t, "Line\n2\n6\n2\n1\n0\n"+rows)
		testutil.OK(t, err)
		testutil.Close(t, rows, l.places(1), []float64{0, -1, 4, 8}, 1e-12)
	}
}

func TestRemoteElectrodesAndSigns(t *testing.T) {
	for form, want := range map[string][]float64{
		fourElectrodes + "1\n#a b m n r\n0 1 3 4 -5\n":            {0, -1, 4, 6, 5},
		fourElectrodes + "1\n#a m r\n1 4 5\n":                     {0, -1, 6, -1, 5},
		fourElectrodes + "1\n#a b m n r\n1 2 3 4 5\n":             {0, 2, 4, 6, -5},
		"3\n#x z\n0 0\n2 0\n999999 0\n1\n#a b m n r\n1 3 2 0 5\n": {0, -1, 2, -1, 5},
		generalHead + "1\n1\n1\n0\n3 0 0 4 0 6 0 5\n":             {0, -1, 4, 6, 5},
		generalHead + "1\n1\n1\n0\n2 0 0 4 0 5\n":                 {0, -1, 4, -1, 5},
	} {
		l, err := readLine(t, form)
		testutil.OK(t, err)
		testutil.Close(t, form, append(l.places(0), l.Quadrupoles[0].Resistance), want, 1e-12)
	}
}

// Each form has electrodes 2 m apart up a slope of 3 in 4, in ground that reads 100 Ωm.
func TestTopographyIsTaped(t *testing.T) {
	for _, form := range []string{
		wennerPlain + "2\n2\n0,50\n10,56\n1\n0\n0\n",
		wennerPlain + "1\n3\n-4,47\n0,50\n8,56\n2\n0\n0\n",
		strings.Replace(wennerPlain, "0,2,", "70,2,", 1) + "1\n3\n-4,47\n0,50\n8,56\n2\n",
		generalHead + "0\n1\n2\n0\n4 0 0 6 0 2 0 4 0 100\nTopography in separate list\n2\n2\n0 50\n10 56\n1\n0\n",
		generalHead + "0\n1\n2\n0\n4 0 50 6 53.6 2 51.2 4 52.4 100\n0\n",
		generalHead + "0\nType of geometric factor\n1\n1\n1\n0\n4 0 50 4.8 53.6 1.6 51.2 3.2 52.4 100\n0\n",
		fourElectrodes + "1\n#a b m n rhoa\n1 4 2 3 100\n2\n# x h for each topo point\n0 50\n10 56\n",
		"4\n#x y z\n0 50 0\n1.6 51.2 0\n3.2 52.4 0\n4.8 53.6 0\n1\n#a b m n rhoa\n1 4 2 3 100\n1\n#x z\n20 60\n",
	} {
		l, err := readLine(t, form)
		if err != nil {
			t.Fatalf("%q: %v", form, err)
		}
		for i, e := range l.Electrodes {
			testutil.Close(t, form, e[:], []float64{1.6 * float64(i), 50 + 1.2*float64(i)}, 1e-12)
			if l.Surface != nil && !slices.Contains(l.Surface, e) {
				t.Errorf("%q: the surface %v misses %v", form, l.Surface, e)
			}
		}
		testutil.Close(t, form, []float64{4 * math.Pi * l.Quadrupoles[0].Resistance}, []float64{100}, 1e-12)
	}
}

func TestBoreholesLieUnderZero(t *testing.T) {
	l, err := readLine(t, "3\n#x z\n0 -2\n0 -1\n3 -2\n1\n#a m rhoa\n1 3 100\n")
	testutil.OK(t, err)
	testutil.Close(t, "the resistance", []float64{l.Quadrupoles[0].Resistance}, []float64{100 * (1./3 + 1./5) / (4 * math.Pi)}, 1e-12)
	if !slices.Equal(l.Surface, [][2]float64{{0, 0}, {3, 0}}) {
		t.Errorf("the surface is %v", l.Surface)
	}
}

func TestResistivityFaultsAreNamed(t *testing.T) {
	for _, c := range [][4]string{
		{ohmPlain, "1 4 2 3", "1 5 2 3", "line 9: the reading names electrode 5"},
		{ohmPlain, "1 4 2 3", "1 4 2 4", "line 9: the reading uses one electrode twice"},
		{ohmPlain, "1 4 2 3", "0 3 1 2", "numbered from 0"},
		{ohmPlain, "1 4 2 3", "0 0 1 2", "both current electrodes"},
		{ohmPlain, " r ", " r/mV ", `"r/mV"`},
		{ohmPlain, " r ", " u ", "both u and i"},
		{ohmPlain, " 5 ", " 0 ", "have no values"},
		{wennerPlain, "100", "0", "no reading is valid"},
		{ohmPlain, "0.02\n", "0.02\n1 2 3 4 5 6\n", "line 10: more readings"},
		{ohmPlain, "# x z\n0 0\n2 0\n4 0\n6 0", "# x y z\n0 0 0\n2 0 0\n0 2 0\n2 2 0", "three-dimensional"},
		{sgtPlain, "", "", "travel times"},
		{"x,y\n1,2\n", "", "", "neither"},
		{wennerPlain, "2.0\n1", "2.0\n8", "line 3: array 8, equatorial"},
		{wennerPlain, "2.0\n1", "2.0\n12", "cross-borehole"},
		{wennerPlain, "2.0\n1\n1", "2.0\n1\n2", "ends before"},
		{wennerPlain, "2.0\n1\n", "2.0\n2\nRemote electrodes included\n", "remote electrodes"},
		{wennerPlain, "100", "100,5", "line 7: expected 3 values"},
		{wennerPlain, "100\n", "100\n2,2,100\n", "line 8"},
		{wennerPlain, "100\n", "100\n0\n1\n", "fixed regions"},
		{wennerPlain, "100\n", "100\n0\n0\n1\n", "water layer"},
		{wennerPlain, "100\n", "100\n2\n2\n0 0\n1 5\n1\n", "along the ground"},
	} {
		_, err := readLine(t, strings.Replace(c[0], c[1], c[2], 1))
		testutil.ErrorSays(t, err, c[3])
	}
	_, err := readSGT(t, "line.ohm", ohmPlain)
	testutil.ErrorSays(t, err, "resistivity readings")
}

func FuzzResistivity(f *testing.F) {
	for _, form := range append(wennerForms, wennerPlain+"1\n3\n-4,47\n0,50\n8,56\n2\n0\n0\n", ohmPlain+"2\n0 1\n9 2\n") {
		f.Add([]byte(form))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		src, err := source.New(bytes.NewReader(data), int64(len(data)), source.Limits{MaxBytes: 1 << 20, MaxExpansion: 10})
		if err != nil {
			return
		}
		if l, err := parseResistivity(src); err == nil {
			for i, q := range l.Quadrupoles {
				if l.places(i); q.A < 0 || q.M < 0 || !(math.Abs(q.Resistance) > 0) || !(q.RelativeError >= 0) {
					t.Errorf("%+v", q)
				}
			}
		}
	})
}
