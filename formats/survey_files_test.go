package formats

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/ubc"
	"github.com/cauchy/cauchy/internal/testutil"
)

func surveyFile(t *testing.T, name string) *File {
	t.Helper()
	f, err := Limits{}.ReadSurvey("testdata/survey/" + name)
	check(t, err)
	return f
}

func pickValues(picks []Pick) (values []float64) {
	for _, p := range picks {
		values = slices.Concat(values, p.Source[:], p.Receiver[:], []float64{1000 * p.Time, 1000 * p.Error})
	}
	return values
}

func within(got, want []float64, tolerance float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance })
}

func TestOneLineInManyUnits(t *testing.T) {
	want, err := surveyFile(t, "line.sgt").Picks(PickOptions{})
	check(t, err)
	for _, name := range []string{"feet.sgt", "mm.sgt", "elev.sgt", "picks_unitrow.csv", "picks_dash.csv"} {
		for _, read := range []func(string) (*File, error){Read, Limits{}.ReadSurvey} {
			f, err := read("testdata/survey/" + name)
			check(t, err)
			got, err := f.Arrivals(PickOptions{})
			check(t, err)
			if !within(pickValues(got.Picks), pickValues(want), 2e-4) || got.Warnings != nil || want[0].Source[2] != 100 {
				t.Errorf("%s: %+v", name, got)
			}
		}
	}
}

func TestOneProfileInManyUnits(t *testing.T) {
	want, err := surveyFile(t, "stations.csv").Stations(StationOptions{})
	check(t, err)
	for _, name := range []string{"units_row_km.csv", "units_row_ugal.csv"} {
		got, err := surveyFile(t, name).Stations(StationOptions{})
		check(t, err)
		if !within(slices.Concat(got.X, got.Z, got.Values), slices.Concat(want.X, want.Z, want.Values), 1e-9) || got.Warnings != nil {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestSGTHeightsUnderOtherNames(t *testing.T) {
	for _, name := range []string{"tt_elevation_header.sgt", "tt_depth_header.sgt"} {
		picks, err := surveyFile(t, name).Picks(PickOptions{})
		check(t, err)
		top := slices.MaxFunc(picks, func(a, b Pick) int { return int(1000 * (a.Receiver[2] - b.Receiver[2])) }).Receiver[2]
		if picks[0].Source[2] != -98 || top < -97 || top > -80 {
			t.Errorf("%s: the hill rises from %v to %v", name, picks[0].Source[2], top)
		}
	}
}

func TestDegreesDoNotPassAsMetres(t *testing.T) {
	for _, name := range []string{"g_degrees.txt", "g_degrees_xy.txt"} {
		f := surveyFile(t, name)
		if _, err := f.Stations(StationOptions{}); !errors.Is(err, ErrColumns) || !strings.Contains(err.Error(), "degrees") {
			t.Errorf("%s gave %v", name, err)
		}
		for columns, want := range map[string]struct {
			width    float64
			warnings int
		}{"lon lat g": {20000, 0}, "x y g": {0.2, 1}, "x:m y g": {0.2, 0}} {
			s, err := f.Stations(StationOptions{Columns: strings.Fields(columns)})
			check(t, err)
			if width := slices.Max(s.X) - slices.Min(s.X); math.Abs(width/want.width-1) > 0.02 || len(s.Warnings) != want.warnings {
				t.Errorf("%s as %s is %v m wide, with %q", name, columns, width, s.Warnings)
			}
		}
	}
}

const ubcPlain = "2\n10 20 3 0.5 0.1\n40 50 6 -0.25 0.2\n"

func TestUBCObservations(t *testing.T) {
	for text, errs := range map[string][]float64{
		ubcPlain: {0.1, 0.2},
		"! a survey\r\n\r\n 2  !! # of data\r\n! x y z g\r\n10 20 3 0.5E+00 ! base\r\n40\t50\t6\t-0.25\r\n": nil,
		"! anomaly in uGal\n2\t\t\n10 20 3 500 100\n40 50 6 -250 200":                                       {0.1, 0.2},
	} {
		f := surveyOf(t, text)
		s, err := f.Stations(StationOptions{})
		check(t, err)
		if f.Format != "ubc" || !within(slices.Concat(s.X, s.Y, s.Z, s.Values, s.Errors), append([]float64{10, 40, 20, 50, 3, 6, 0.5, -0.25}, errs...), 1e-12) {
			t.Errorf("%q gave %s %+v", text, f.Format, s)
		}
	}
	for text, says := range map[string]string{
		"3" + ubcPlain[1:]:                           "line 1: 3 stations are announced, but the file has 2",
		strings.Replace(ubcPlain, " 0.2\n", "\n", 1): "line 3: found 4 values",
		strings.Replace(ubcPlain, "50", "?", 1):      `line 3: "?" is not a number`,
	} {
		_, err := decode("obs.grv", text)
		wantError(t, err, says)
	}
	s, err := surveyFile(t, "g_ubc.grv").Stations(StationOptions{})
	check(t, err)
	if got := []float64{s.X[0], s.Y[0], s.Z[0], s.Values[0], s.Errors[249]}; !slices.Equal(got, []float64{400076.3287, 6000672.365, 100, 0.0054, 0.004}) {
		t.Errorf("got %v", got)
	}
}

func FuzzUBC(f *testing.F) {
	f.Add([]byte(ubcPlain))
	f.Add([]byte("83 -32 60000\n83 -32 0\n1\n1 2 3 83 -32 4 5\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		src, err := source.New(bytes.NewReader(data), int64(len(data)), source.Limits{MaxBytes: 1 << 20, MaxExpansion: 10})
		if err != nil {
			return
		}
		if parsed, err := ubc.Read(src); err == nil {
			wantConsistent(t, fromContent("", parsed))
		}
	})
}

func TestFieldSurveys(t *testing.T) {
	for name, want := range map[string]string{"LdM_grav_obs.grv": "x y z g err", "bush_ll.csv": "lon lat z g"} {
		f, err := Limits{}.ReadSurvey(testutil.Data(t, "geophysics/"+name))
		check(t, err)
		s, err := f.Stations(StationOptions{})
		check(t, err)
		if strings.Join(s.Columns, " ") != want || s.Warnings != nil {
			t.Errorf("%s: %v, with %+v", name, s.Columns, s.Reading)
		}
	}
	f, err := Limits{}.ReadSurvey(testutil.Data(t, "geophysics/example.sgt"))
	check(t, err)
	picks, err := f.Picks(PickOptions{})
	check(t, err)
	if all, picked := len(picks), len(slices.DeleteFunc(picks, func(p Pick) bool { return p.Time == 0 })); all != 4880 || all-picked < 233 {
		t.Errorf("%d of %d traces are picked", picked, all)
	}
}
