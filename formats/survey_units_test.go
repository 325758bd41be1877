package formats

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

func readSurveyText(text string) (*File, error) {
	return Limits{}.decode(strings.NewReader(text), int64(len(text)), "survey.txt", "", parseSurvey)
}

func surveyOf(t *testing.T, text string) *File {
	t.Helper()
	f, err := readSurveyText(text)
	check(t, err)
	return f
}

// says reports whether there is just one warning, with the given words, or none if there are none.
func says(warnings []string, words string) bool {
	return words == "" && warnings == nil || words != "" && len(warnings) == 1 && strings.Contains(warnings[0], words)
}

// under puts rows of x, z and g under a header, with its separator.
func under(header string) string {
	rows := "0 20 1\n100 21 2\n200 22 3\n"
	if lines := strings.Split(header, "\n"); strings.Count(lines[len(lines)-1], ",") == 2 && header[0] != '#' {
		rows = strings.ReplaceAll(rows, " ", ",")
	}
	return header + "\n" + rows
}

func TestStationUnits(t *testing.T) {
	const ft = 0.3048
	for _, c := range []struct {
		header  string
		x, z, g float64
		warning string
	}{
		{"x_mm z_cm g_gal", 1e-3, 1e-2, 1e3, ""},
		{"Easting (US survey feet),ElevFt,g (m/s²)", 1200. / 3937, ft, 1e5, ""},
		{"x [mi],height (m a.s.l.),g [10^-5 m s-2]", 1609.344, 1, 1, ""},
		{"x z g_nm_s2", 1, 1, 1e-4, ""},
		{"x,z,g (0.01 mGal)", 1, 1, 0.01, ""},
		{"x,z,g\nm,m,(1e-8 m/s2)", 1, 1, 1e-3, ""},
		{"x z g\nyards metres microGal", 0.9144, 1, 1e-3, ""},
		{"x,z,g\n\n(km),(ft),(µm/s²)", 1e3, ft, 0.1, ""},
		{"# x z g\n# ft ft uGal", ft, ft, 1e-3, ""},
		{"ft ft uGal\nx z g", ft, ft, 1e-3, ""},
		{"km m uGal", 1e3, 1, 1e-3, ""},
		{"# x z g\n# x in km", 1e3, 1, 1, ""},
		{"# distances in feet", ft, ft, 1, ""},
		{"# Line 3, coordinates in km, elevations in ft; Bouguer anomaly in uGal\nx z g", 1e3, ft, 1e-3, ""},
		{"# Units: km, m, uGal\nx z g", 1e3, 1, 1e-3, ""},
		{"Gravity survey (units: feet)\nx z_m g", ft, 1, 1, ""},
		{"# 12 km north of town, density 2.67 g/cc\nx z g", 1, 1, 1, ""},
		{"# instrument height in cm\nx z g", 1, 1, 1, "instrument height in cm"},
		{"# stations every 50 ft\nx z g", 1, 1, 1, "every 50 ft"},
		{"x_ft z g", ft, 1, 1, "z has no unit"},
		{"x_cubits z g", 1, 1, 1, `"cubits"`},
		{"x z wobble", 1, 1, 1, `"wobble"`},
	} {
		s, err := surveyOf(t, under(c.header)).Stations(StationOptions{})
		if err != nil {
			t.Errorf("%q: %v", c.header, err)
		} else if !within([]float64{s.X[1] / c.x, s.Z[1] / c.z, s.Values[1] / c.g}, []float64{100, 21, 2}, 1e-9) || !says(s.Warnings, c.warning) {
			t.Errorf("%q: %+v", c.header, s)
		}
	}
}

func TestColumnsSettleWhatIsRefused(t *testing.T) {
	for header, cause := range map[string]string{
		"x z g\ncubits m mGal":      `"cubits"`,
		"x_km z g\nm m mGal":        "under it",
		"x z g\nkm/m m mGal":        "not known",
		"x,z,g\n(5 m),m,mGal":       "not known",
		"x_km_ft z g":               "more than one unit",
		"x z g_nT":                  "not a unit of gravity",
		"x,z,g (mGal*100)":          "factor",
		"# units: ft and km\nx z g": "could be in ft or in km",
		"lon lat g":                 "too far",
		"x z g\ndeg m mGal":         "both longitude and latitude",
	} {
		f := surveyOf(t, under(header))
		_, err := f.Stations(StationOptions{})
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gave %v", header, err)
		}
		s, err := f.Stations(StationOptions{Columns: []string{"x:km", "z:m", "g:ugal"}})
		if err != nil || s.X[1] != 1e5 || s.Values[1] != 2e-3 || s.Warnings != nil {
			t.Errorf("%q: %+v, %v", header, s, err)
		}
	}
}

func TestStationColumns(t *testing.T) {
	const rows = "\n500000 6000000 7 2 4\n500100 6000200 8 3 6\n"
	for _, c := range []struct {
		text, roles, warning string
		errors               []float64
	}{
		{"UTM_E UTM_N elev g_uGal sd" + rows, "x y z g err", "", []float64{0.004, 0.006}},
		{"E N id g err_%" + rows, "x y - g err", "", []float64{0.08, 0.18}},
		{"x y z g z_err" + rows, "x y z g -", "", nil},
		{"x y z g tide" + rows, "x y z g -", `"tide"`, nil},
		{"x y depth g station" + rows, "x y - g -", `"depth"`, nil},
		{"x,g,err\n0,1,0.5\n50,2,\n90,2,0.5\n", "x g err", "line 3", []float64{0.5, 0.5, 0.5}},
		{"x,g,err\n0,1,0\n50,2,0\n", "x g -", "not positive", nil},
		{"x y g\n21.37 -30.11 1\n33.52 -22.93 2\n", "x y g", "look like degrees", nil},
		{"x y g\n0 0 1\n2 0 2\n0 2 1\n2 2 2\n", "x y g", "", nil},
		{"x,g,unit\n0,1,uGal\n50,2,uGal\n", "x g", `"uGal"`, nil},
	} {
		s, err := surveyOf(t, c.text).Stations(StationOptions{})
		if err != nil || strings.Join(s.Columns, " ") != c.roles || !within(s.Errors, c.errors, 1e-12) || !says(s.Warnings, c.warning) {
			t.Errorf("%q: %+v, %v", c.text, s, err)
		}
	}
	_, err := surveyOf(t, "x y zone g err"+rows).Stations(StationOptions{})
	wantError(t, err, "zone 7", "zone 8")
	_, err = readSurveyText("x,z,g\n,m,mGal\n,1,2\n,3,4\n")
	wantError(t, err, `"x" has no values`)
	_, err = surveyOf(t, "x,g\n0,1\n5,\n").Stations(StationOptions{})
	wantError(t, err, "line 3: g is missing")
}

func TestPickUnitsAndColumns(t *testing.T) {
	const sgtPicks = "1\n# s g t\n1 2 0.004\n"
	level := Pick{Receiver: [3]float64{10}, Time: 0.004}
	for _, c := range []struct {
		text, columns, warning string
		want                   Pick
	}{
		{"sx_cm gx t_msec\n0 1000 4\n", "", "", level},
		{"# offsets in km, times in ms\n0 0.01 4\n", "", "", level},
		{"sx gx t err\nm m us %\n0 10 4000 5\n", "", "", Pick{Receiver: level.Receiver, Time: 0.004, Error: 0.0002}},
		{"shot sx gx t t_calc\n1 0 10 0.004 0.005\n", "", `"t_calc"`, level},
		{"a b c d\n4 7 0 0.01\n", "t:ms,-,sx:km,gx", "", level},
		{"sx sy gx gy t\n5e5 6e6 5e5 6000010 0.004\n", "", "northing", Pick{[3]float64{5e5, 6e6}, [3]float64{5e5, 6000010}, 0.004, 0}},
		{"2\n# x depth\n0 1\n10 3\n" + sgtPicks, "", "", Pick{[3]float64{0, 0, -1}, [3]float64{10, 0, -3}, 0.004, 0}},
		{"2\n# x z\n# cm cm\n0 0\n1000 0\n" + sgtPicks, "", "", level},
		{"# all lengths in cm\n2\n# x y\n0 0\n1000 0\n" + sgtPicks, "", "", level},
		{"2\n# x z\n# x in km\n0 0\n0.01 0\n" + sgtPicks, "", "", level},
		{"2\n# x hoehe\n0 1\n10 3\n" + sgtPicks, "", "hoehe", level},
		{"2\n# x hoehe\n0 1\n10 3\n" + sgtPicks, "sx,sz,gx,gz,t", "", Pick{[3]float64{0, 0, 1}, [3]float64{10, 0, 3}, 0.004, 0}},
		{"2\n# easting northing elev\n0 5 1\n10 5 3\n" + sgtPicks, "", "", Pick{[3]float64{0, 5, 1}, [3]float64{10, 5, 3}, 0.004, 0}},
	} {
		a, err := surveyOf(t, c.text).Arrivals(PickOptions{Columns: c.columns})
		if err != nil || !within(pickValues(a.Picks), pickValues([]Pick{c.want}), 1e-9) || !says(a.Warnings, c.warning) {
			t.Errorf("%q: %+v, %v", c.text, a, err)
		}
	}
	for text, cause := range map[string]string{
		"sx gx t\nm m ticks\n0 10 4\n":               `"ticks"`,
		"sx gx t_ft\n0 10 4\n":                       "not a unit of time",
		"sx sy gx gy t\n27 -25 27.001 -25.001 0.1\n": "degrees",
	} {
		if _, err := surveyOf(t, text).Picks(PickOptions{}); !errors.Is(err, ErrColumns) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gave %v", text, err)
		}
	}
}

func TestUnpickedTracesHaveTimeZero(t *testing.T) {
	const stations = "2\n# x z\n0 0\n10 0\n"
	texts := []string{
		"sx gx t_ms valid\n0 10 9 0\n0 10 4 1\n",
		stations + "2\n# s g t valid\n1 2 0.009 0\n1 2 0.004 1\n",
	}
	for _, mark := range []string{"", "NaN", "nan", "n/a", "-", "-1", "-999.25", "0"} {
		texts = append(texts, "sx,gx,t_ms\n0,10,"+mark+"\n0,10,4\n", stations+"2\n# s g t\n1 2 "+mark+"\n1 2 0.004\n")
	}
	for _, text := range texts {
		picks, err := surveyOf(t, text).Picks(PickOptions{})
		if end := [3]float64{10}; err != nil || !slices.Equal(picks, []Pick{{Receiver: end}, {Receiver: end, Time: 0.004}}) {
			t.Errorf("%q: %v, %v", text, picks, err)
		}
	}
}

func FuzzSurvey(f *testing.F) {
	for _, text := range []string{ubcPlain, sgtPlain, under("# x in km; 5 ft\nx z g\nkm m µGal"), "slon,slat,glon,glat,t\n1,2,1,3,\n1,2,1,4,5\n"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := readSurveyText(text)
		if err != nil {
			return
		}
		if s, err := file.Stations(StationOptions{}); err == nil && len(s.X) != len(s.Values) {
			t.Errorf("%+v", s)
		}
		if a, err := file.Arrivals(PickOptions{}); err == nil && len(a.Picks) != file.Array.Shape[0] {
			t.Errorf("%+v", a)
		}
	})
}
