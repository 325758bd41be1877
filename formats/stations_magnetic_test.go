package formats

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

func magneticStations(text string, columns ...string) (*Stations, error) {
	f, err := readSurveyText(text)
	if err != nil {
		return nil, err
	}
	return f.Stations(StationOptions{Magnetic: true, Columns: columns})
}

func TestUBCMagneticDialects(t *testing.T) {
	const field = "-65 12.5 57000\n"
	for _, text := range []string{
		field + "-65 12.5\n" + ubcPlain,
		field + "-65.00 12.50 1.00\n" + ubcPlain,
		field + ubcPlain,
		field + "-65 12.5 0\n" + ubcPlain,
		field + "0 0 0\n2\n10 20 3 -65 12.5 0.5 0.1\n40 50 6 -65 12.5 -0.25 0.2\n",
		"! made in 1997\r\n -65, 12.5, 5.7D+04 !! incl, decl, geomag\r\n\r\n-65 -347 1 ! ainc\r\n" + ubcPlain,
		"-65 12.5 57000 incl decl geomag\n-65 12.5 1 ainc adec idir\n2 ndat" + ubcPlain[1:],
	} {
		s, err := magneticStations(text)
		check(t, err)
		if *s.Field != (InducingField{57000, -65, 12.5}) || s.Warnings != nil ||
			!slices.Equal(slices.Concat(s.X, s.Y, s.Z, s.Values, s.Errors), []float64{10, 40, 20, 50, 3, 6, 0.5, -0.25, 0.1, 0.2}) {
			t.Errorf("%q gave %+v in %+v", text, s, s.Field)
		}
	}
	for text, says := range map[string]string{
		field + "90 0 1\n" + ubcPlain:              "line 2: the anomaly is the component at inclination 90",
		field + "0 0 0\n1\n10 20 3 90 0 0.5 0.1\n": "line 4: the anomaly is the component",
		field + "-65 12.5\n1\n10 20 3\n":           "line 4: found 3 values; every station has x, y, z, tmi",
		"57000 -65 12.5\n-65 12.5\n" + ubcPlain:    "line 1: expected the field's inclination, declination and strength",
		field + "-65 12.5\n" + "3" + ubcPlain[1:]:  "3 stations are announced",
	} {
		_, err := magneticStations(text)
		wantError(t, err, says)
	}
	_, err := surveyOf(t, field+ubcPlain).Stations(StationOptions{})
	wantError(t, err, "magnetic")
}

func TestRaglanIsRead(t *testing.T) {
	s, err := mustRead(t, testutil.Data(t, "magnetics/obs.mag")).Stations(StationOptions{Magnetic: true})
	check(t, err)
	if len(s.Errors) != 1638 || *s.Field != (InducingField{60000, 83, -32}) || s.Values[0] != 42.9 {
		t.Errorf("%d stations in %+v", len(s.Errors), s.Field)
	}
}

func TestMagneticUnits(t *testing.T) {
	for header, factor := range map[string]float64{
		"x tmi": 1, "x B(nT)": 1, "x mag_gamma": 1, "x mag_γ": 1, "x tmi_pT": 1e-3, "x mag_pt": 1e-3, "x B(µT)": 1e3, "x field_uT": 1e3,
		"x tmi\nm pT": 1e-3, "# anomaly in picotesla\nx tmi": 1e-3, "x tmi_tesla": 1e9,
	} {
		f := surveyOf(t, header+"\n0 2\n100 3\n")
		s, err := f.Stations(StationOptions{Magnetic: true})
		check(t, err)
		if !f.IsMagnetic() || !within(s.Values, []float64{2 * factor, 3 * factor}, 1e-12) || s.Warnings != nil {
			t.Errorf("%q gave %+v", header, s)
		}
	}
	_, err := magneticStations("x anomaly_mGal\n0 2\n100 3\n")
	wantError(t, err, "not a unit of magnetic field")
	for _, header := range []string{"Pt x anomaly", "UT x anomaly", "x g gamma"} {
		if surveyOf(t, header+"\n1 0 2\n2 100 3\n").IsMagnetic() {
			t.Errorf("%q passes for magnetic", header)
		}
	}
}

func TestMagneticColumns(t *testing.T) {
	for header, want := range map[string]struct {
		roles     string
		z, ground []float64
	}{
		"x gps_alt radar tmi":                     {"x z agl tmi", []float64{300, 310}, []float64{220, 220}},
		"x altitude_m DEM mag":                    {"x z topo tmi", []float64{300, 310}, []float64{80, 90}},
		"x ground_elev height_above_ground field": {"x topo agl tmi", []float64{380, 400}, []float64{300, 310}},
		"x igrf terrain_clearance_ft tmi":         {"x - agl tmi", []float64{24.384, 27.432}, []float64{0, 0}},
		"x mag_raw base_mag mag_anomaly":          {"x - - tmi", nil, nil},
	} {
		s, err := magneticStations(header + "\n0 300 80 2\n100 310 90 3\n")
		check(t, err)
		if strings.Join(s.Columns, " ") != want.roles || !within(s.Z, want.z, 1e-12) || !within(s.Ground, want.ground, 1e-12) || s.Warnings != nil {
			t.Errorf("%q gave %+v", header, s)
		}
	}
}

func TestGeosoftXYZ(t *testing.T) {
	s, err := magneticStations("/ ------\n/ XYZ EXPORT [01/02/2020]\n/\n/   Y   X   MAG\n/==== ==== =====\n/\n//Flight 3\nLine  10\n 0 100 5\n 0 200 6\nTie 900.1\n 50 150 7\n")
	check(t, err)
	if !slices.Equal(slices.Concat(s.X, s.Y, s.Values), []float64{100, 200, 150, 0, 0, 50, 5, 6, 7}) {
		t.Errorf("got %+v", s)
	}
}

func TestTopography(t *testing.T) {
	read := func(text string, s *Stations) (*Topography, error) {
		path := filepath.Join(t.TempDir(), "topo.txt")
		check(t, os.WriteFile(path, []byte(text), 0o600))
		return Limits{}.ReadTopography(path, s)
	}
	area := &Stations{Y: []float64{0}}
	for _, text := range []string{"1 2 3\n4 5 6\n", "! UBC\n2\n1 2 3\n4 5 6\n", "DEM,north_km,east_km,id\n3,.002,.001,1\n6,.005,.004,2\n"} {
		got, err := read(text, area)
		check(t, err)
		if !within(slices.Concat(got.X, got.Y, got.Z), []float64{1, 4, 2, 5, 3, 6}, 1e-12) {
			t.Errorf("%q gave %+v", text, got)
		}
	}
	stations, err := magneticStations("lon lat tmi\n20 60 1\n20.1 60.1 2\n")
	check(t, err)
	got, err := read("20.1 60.1 5\n21 61 6\n", stations)
	check(t, err)
	if got.X[0] != stations.X[1] || got.Y[0] != stations.Y[1] {
		t.Errorf("the ground %+v is projected unlike the stations %+v", got, stations)
	}
	for text, says := range map[string]string{"1 2\n3 4\n": "needs the columns", "lon lat z\n1 2 3\n": "both be in longitude", "1 2 3\n4 5 -9999\n": "line 2: z is missing"} {
		_, err := read(text, area)
		wantError(t, err, says)
	}
}
