package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
)

const northward = " --field 50000 --inclination 60 --declination 0 --azimuth 0"

// writeRows writes a header and a row for each of n stations.
func writeRows(t *testing.T, path, header string, n int, row func(i int) []any) {
	for i := range n {
		header += fmt.Sprintln(row(i)...)
	}
	testutil.OK(t, os.WriteFile(path, []byte(header), 0o600))
}

func TestMagneticsTakesOneSurveyInManyForms(t *testing.T) {
	t.Chdir(t.TempDir())
	s := scene.MagneticProfile(40, 2)
	writeRows(t, "topo.txt", "", 40, func(i int) []any { return []any{s.X[i], s.Ground[i]} })
	var want []float64
	for _, c := range []struct {
		header, flags string
		row           func(i int) []any
	}{
		{"x z tmi\n", northward + " --height 2", func(i int) []any { return []any{s.X[i], s.Z[i], s.Anomaly[i]} }},
		{"x z radar raw_mag_pT\n", northward, func(i int) []any { return []any{s.X[i], s.Z[i], 2, 1000 * (50000 + s.Anomaly[i])} }},
		{"", northward + " --topography topo.txt", func(i int) []any { return []any{s.X[i], s.Z[i], s.Anomaly[i]} }},
		{"", northward + " --topography topo.txt --height 2", func(i int) []any { return []any{s.X[i], s.Anomaly[i]} }},
		{"x agl tmi\n", northward + " --topography topo.txt", func(i int) []any { return []any{s.X[i], 2, s.Anomaly[i]} }},
		{"x topo tmi\n", northward + " --declination 70 --azimuth 70 --height 2", func(i int) []any { return []any{s.X[i], s.Ground[i], s.Anomaly[i]} }},
		{"10 0 50000\n10 0 1\n40\n", " --inclination 60 --height 2", func(i int) []any { return []any{0, s.X[i], s.Z[i], s.Anomaly[i]} }},
	} {
		writeRows(t, "s.txt", c.header, 40, c.row)
		got := report(t, "magnetics s.txt -o m.npy --noise 2 --cell 50 --layers 12"+c.flags)
		model := read("m.npy").Data
		if want == nil {
			want = model
		}
		testutil.Near(t, "chi_squared", got["chi_squared"].(float64), 1, 0.1)
		testutil.Close(t, c.header+c.flags, model, want, 0.01)
	}
	peak := read("m.coords.npy").Data[2*strongest(want):]
	isAtPeak := func(b scene.Ball) bool { return math.Hypot(peak[0]-b.Centre[0], peak[1]-b.Centre[2]) < b.Radius }
	if slices.Min(want) < 0 || !slices.ContainsFunc(s.Balls, isAtPeak) {
		t.Errorf("the model falls to %v, and peaks at %v", slices.Min(want), peak[:2])
	}
}

func TestMagneticsWritesAFlownSurvey(t *testing.T) {
	t.Chdir(t.TempDir())
	s := scene.MagneticFlight(9, 12, 1)
	writeRows(t, "s.txt", "x y z dem mag\n", len(s.X), func(i int) []any { return []any{s.X[i], s.Y[i], s.Z[i], s.Ground[i], s.Field + s.Anomaly[i]} })
	got := report(t, "magnetics s.txt -o m.npy --inclination -60 --declination 10 --noise 5 --cell 150 --layers 8 --max 0.04 --ubc m --plot m.png")
	testutil.Near(t, "the field of raw readings", got["field_nt"].(float64), s.Field, 1e-3)
	model, cells := read("m.npy"), numbersIn(t, "m.sus")
	if len(model.Shape) != 3 || slices.Min(model.Data) < 0 || slices.Max(model.Data) > 0.04 || len(cells) != len(model.Data) || slices.Min(cells) != ubcAir {
		t.Errorf("the model is %v, from %v to %v", model.Shape, slices.Min(model.Data), slices.Max(model.Data))
	}
	testutil.Near(t, "the UBC model's peak", slices.Max(cells), got["max_susceptibility"].(float64), 1e-6)
}

func TestMagneticsNamesTheCause(t *testing.T) {
	t.Chdir(t.TempDir())
	s := scene.MagneticProfile(12, 0)
	testutil.OK(t, os.WriteFile("short.txt", []byte("0 0\n10 0\n20 0\n"), 0o600))
	testutil.OK(t, os.WriteFile("high.txt", []byte("-100 500\n2100 500\n"), 0o600))
	for _, c := range []struct {
		scale, level float64
		flags        string
		status       int
		says         string
	}{
		{1, 0, "--field 50000", 2, "give --inclination and --declination"},
		{1, 0, "--inclination 60 --declination 0", 2, "give --field"},
		{1, 0, northward + " --field 50", 2, "--field 50000"},
		{1, 0, northward + " --strength 50000", 2, "--field 50000"},
		{1, 0, northward + " --inclination 100", 2, "-90 to 90"},
		{1, 0, northward + " --max -1", 2, "least susceptibility"},
		{1e-3, 50, northward, 1, "whole field in uT"},
		{1, 30000, northward, 0, "check --field"},
		{1, 0, "--field 50000 --inclination 60 --declination 0", 0, "give its --azimuth"},
		{1, 0, northward + " --topography short.txt", 1, "does not reach the station of line 2"},
		{1, 0, northward + " --topography high.txt", 1, "one datum"},
		{1, 0, northward + " --topography high.txt --height 3", 2, "leave out --height"},
		{1, 0, northward + " --topography high.txt --fit high.txt", 1, "input"},
	} {
		writeRows(t, "s.txt", "", 12, func(i int) []any { return []any{s.X[i], s.Z[i], c.level + c.scale*s.Anomaly[i]} })
		status, _, stderr := call(t.Context(), strings.Fields("magnetics s.txt -o m.npy --noise 20 --cell 100 --layers 6 "+c.flags)...)
		if status != c.status || !strings.Contains(stderr, c.says) {
			t.Errorf("%+v: exit status %d with %q", c, status, stderr)
		}
	}
}

func TestMagneticsDemo(t *testing.T) {
	if testing.Short() {
		t.Skip("two inversions and a figure")
	}
	t.Chdir(t.TempDir())
	testutil.Near(t, "rms_nt", report(t, "demo magnetics -o .")["rms_nt"].(float64), 2, 0.2)
	for _, name := range []string{"magnetic-line.csv", "magnetic-flight.csv"} {
		if table := testutil.Must(readStations(name, "", nil)); table.kind != magneticField || table.Ground == nil {
			t.Errorf("%s is read as %v", name, table.Columns)
		}
	}
}
