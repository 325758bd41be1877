package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
)

// writeStations writes s.txt. The format picks from x, y, z and g by index.
func writeStations(t *testing.T, s scene.GravitySurvey, header, format, footer string) {
	text := header
	for i, x := range s.X {
		y := 0.0
		if s.Y != nil {
			y = s.Y[i]
		}
		text += fmt.Sprintf(format+"\n", x, y, s.Z[i], s.Anomaly[i])
	}
	testutil.OK(t, os.WriteFile("s.txt", []byte(text+footer), 0o600))
}

func TestGravityReadsColumns(t *testing.T) {
	t.Chdir(t.TempDir())
	profile, area := scene.GravityProfile(12, 0), scene.GravityMap(4, 0)
	for _, c := range []struct {
		survey                          scene.GravitySurvey
		header, format, columns, layout string
	}{
		{profile, "", "%[1]v %[4]v", "", "x,g"},
		{profile, "", "%[1]v %[3]v %[4]v", "", "x,z,g"},
		{area, "", "%[1]v %[2]v %[4]v", "", "x,y,g"},
		{area, "", "%v %v %v %v", "", "x,y,z,g"},
		{area, "", "7 %[4]v %[2]v %[1]v", "-,g,y,x", "-,g,y,x"},
		{area, "Station,Bouguer (mGal),Northing,Easting,error_mGal\n", "7,%[4]v,%[2]v,%[1]v,1", "", "-,g,y,x,err"},
		{profile, "x_km g_uGal\n", "%.9[1]fe-3 %.12[4]fe3", "", "x,g"},
		{profile, "x value\n", "%[1]v %[4]v", "", "x,g"},
	} {
		writeStations(t, c.survey, c.header, c.format, "")
		table, err := readStations("s.txt", c.columns, gravityField)
		testutil.OK(t, err)
		if layout := strings.Join(table.Columns, ","); layout != c.layout {
			t.Errorf("%q is read as %s, want %s", c.header+c.format, layout, c.layout)
		}
		testutil.Close(t, c.format, slices.Concat(table.X, table.Y), slices.Concat(c.survey.X, c.survey.Y), 1e-9)
		testutil.Close(t, c.format, table.Values, c.survey.Anomaly, 1e-9)
	}
}

func TestGravityWritesTheModelAndItsFit(t *testing.T) {
	t.Chdir(t.TempDir())
	for axes, s := range map[int]scene.GravitySurvey{2: scene.GravityProfile(30, 0.01), 3: scene.GravityMap(11, 0.01)} {
		writeStations(t, s, "", "%v %v %v %v", "")
		got := report(t, "gravity s.txt -o m.npy --noise 0.01 --cell 100 --layers 8 --max 150 --fit fit.csv --plot m.png")
		model, centres, fit := read("m.npy"), read("m.coords.npy"), read("fit.csv")
		if len(model.Shape) != axes || !slices.Equal(centres.Shape, append(model.Shape, axes)) || slices.Max(model.Data) > 150 {
			t.Errorf("the model is %v, up to %v, and its centres %v", model.Shape, slices.Max(model.Data), centres.Shape)
		}
		var residual []float64
		for row := range slices.Chunk(fit.Data, 6) {
			residual = append(residual, row[3]-row[4])
		}
		testutil.Near(t, "the table's misfit", vec.Norm(residual), got["residual_norm"].(float64), 1e-9)
		testutil.Near(t, "rms_mgal", got["rms_mgal"].(float64), 0.01, 0.02)
	}
}

func TestGravityNamesTheCause(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		header, footer, flags string
		status                int
		says                  string
	}{
		{"", "5 1e30\n", "", 1, "line 13: g is missing"},
		{"", "0 9\n", "--noise 0.02", 0, "line 13 repeats the station of line 1 "},
		{"lon g\n", "", "", 1, "projected"},
		{"y z\n", "", "", 1, "--columns"},
		{"", "", "--columns x,x", 2, "no repeats"},
		{"", "", "--min 3 --max 1", 2, "least density"},
		{"", "", "--method sd", 2, "does not apply"},
		{"", "", "--fit s.txt", 1, "input"},
		{"", "", "--fit m.npy", 2, "both"},
	} {
		writeStations(t, scene.GravityProfile(12, 0), c.header, "%[1]v %[4]v", c.footer)
		status, _, stderr := call(t.Context(), strings.Fields("gravity s.txt -o m.npy "+c.flags)...)
		if status != c.status || !strings.Contains(stderr, c.says) {
			t.Errorf("%+v: exit status %d with %q", c, status, stderr)
		}
	}
}

func TestGravityDemo(t *testing.T) {
	if testing.Short() {
		t.Skip("two inversions and a figure")
	}
	t.Chdir(t.TempDir())
	testutil.Near(t, "rms_mgal", report(t, "demo gravity -o .")["rms_mgal"].(float64), 0.02, 0.15)
	for _, name := range []string{"stations.csv", "stations-map.csv"} {
		_, err := readStations(name, "", gravityField)
		testutil.OK(t, err)
	}
}

func TestGravityNamesBlundersAndWritesResiduals(t *testing.T) {
	t.Chdir(t.TempDir())
	s := scene.GravityProfile(60, 0.01)
	s.Anomaly[20]++
	writeStations(t, s, "# A comment\nx z g\n", "%[1]v %[3]v %[4]v", "")
	got := report(t, "gravity s.txt -o m.npy")
	if fmt.Sprint(got["suspect_lines"]) != "[23]" || !strings.Contains(fmt.Sprint(got["warning"]), "line 23") {
		t.Errorf("the suspects are %v, with the warning %q", got["suspect_lines"], got["warning"])
	}
	row := read("m.residuals.csv").Data[200:210]
	testutil.Close(t, "line, residual and mark", []float64{row[0] - 22, row[7], row[9]}, []float64{1, 1, 1}, 0.05)
	if resolved := read("m.resolved.npy"); !slices.Equal(resolved.Shape, read("m.npy").Shape) {
		t.Errorf("the map of what is resolved is %v", resolved.Shape)
	}
}
