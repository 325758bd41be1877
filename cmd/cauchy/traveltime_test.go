package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

// writePicks writes the times between two holes in rock of 2,000 m/s. The format
// takes the source's depth, the receiver's and the time in the given unit.
func writePicks(t *testing.T, header, format string, unit float64) {
	var text strings.Builder
	text.WriteString(header)
	for from := range 6 {
		for to := range 6 {
			fmt.Fprintf(&text, format+"\n", from, to, math.Hypot(8, float64(to-from))/2000/unit)
		}
	}
	testutil.OK(t, os.WriteFile("picks.txt", []byte(text.String()), 0o600))
}

func TestTraveltimeReadsTables(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		header, format, flags string
		unit                  float64
	}{
		{"", "0 -%d 8 -%d %g", "--plot p.svg", 1},
		{"", "0 -%d 8 -%d %g 0.01", "--time-unit ms", 1e-3},
		{"Source depth (m),Receiver depth (m),Time (ms),shot_x,rec_x,quality\n", "%d,%d,%g,0,8,3", "--error 1e-5", 1e-3},
		{"sx sy rx ry t_us err_us\n", "0 -%d 8 -%d %g 10", "", 1e-6},
	} {
		writePicks(t, c.header, c.format, c.unit)
		got := report(t, "traveltime picks.txt -o v.npy --rays straight "+c.flags)
		v, centres := read("v.npy"), read("v.coords.npy")
		testutil.Close(t, c.format, v.Data, slices.Repeat([]float64{2000}, len(v.Data)), 1e-6)
		if got["survey"] != "crosshole" || got["rms_seconds"].(float64) > 1e-8 || len(centres.Data) != 2*len(v.Data) || centres.Data[1] > 0 {
			t.Errorf("%s: %v", c.format, got)
		}
	}
}

func TestTraveltimeFaultsNameTheLine(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		header, want string
		unit         float64
	}{
		{"# picks\n", "line 2: 4 s over 8 m", 1e-3},
		{"\n0 0 0 0 0.006\n", "line 2: the source and the receiver are at one place", 1},
		{"0 0 8 0 4\n", "line 1: the time 4 s", 1},
		{"sx sz gx height t\n", "no column is gz", 1},
	} {
		writePicks(t, c.header, "0 -%d 8 -%d %g", c.unit)
		if status, _, stderr := call(t.Context(), "traveltime", "picks.txt", "-o", "v.npy"); status != 1 || !strings.Contains(stderr, c.want) {
			t.Errorf("want %q, got status %d: %s", c.want, status, stderr)
		}
	}
}

func TestTraveltimeFitsKoenigsee(t *testing.T) {
	if testing.Short() || testutil.Race() {
		t.Skip("a whole field survey")
	}
	path := testutil.Data(t, "geophysics/koenigsee.sgt")
	t.Chdir(t.TempDir())
	got := report(t, "traveltime --error 0.0006 -o v.npy", path)
	if v := read("v.npy").Data; got["rms_seconds"].(float64) > 0.00062 || slices.Min(v) < 150 || slices.Max(v) > 5000 {
		t.Errorf("%v, with %v to %v m/s", got, slices.Min(v), slices.Max(v))
	}
}

func TestTraveltimeNamesSuspectsByLine(t *testing.T) {
	t.Chdir(t.TempDir())
	// Radar between two holes, in ground of 0.1 m/ns. Line 30 is a blunder, and line 41 was not picked.
	var text strings.Builder
	text.WriteString("# a comment\nsx sz gx gz t_ns\n")
	for i, noise := range vec.Normal(144, 1) {
		time := 10*math.Hypot(8, float64(i/12-i%12)) + 0.2*noise
		switch i + 3 {
		case 30:
			time += 15
		case 41:
			time = 0
		}
		fmt.Fprintln(&text, 0, -(i / 12), 8, -(i % 12), time)
	}
	testutil.OK(t, os.WriteFile("picks.txt", []byte(text.String()), 0o600))
	got := report(t, "traveltime picks.txt -o v.npy --rays straight --plot p.svg")
	if fmt.Sprint(got["suspect_lines"], got["unpicked"], got["time_unit"]) != "[30] 1ns" || !strings.Contains(got["warning"].(string), "line 30") {
		t.Errorf("the report is %v", got)
	}
	table := read("v.residuals.csv")
	if row := table.Data[27*12:][:12]; table.Shape[0] != 143 || row[0] != 30 || math.Abs(row[9]-15e-9) > 1e-9 || row[11] != 1 {
		t.Errorf("%d residuals, of which the blunder's is %v", table.Shape[0], row)
	}
	if !slices.Equal(read("v.resolved.npy").Shape, read("v.npy").Shape) {
		t.Error("the map of what is resolved is not the model's shape")
	}
	if plot := string(testutil.Must(os.ReadFile("p.svg"))); !strings.Contains(plot, "time (ns)") || strings.Contains(plot, "(ms)") {
		t.Error("the plot's times are not in nanoseconds")
	}
	plain := report(t, "traveltime picks.txt -o v.npy --rays straight --least-squares")
	if got["min_velocity"].(float64) < 0.99e8 || plain["min_velocity"].(float64) > 0.95e8 {
		t.Errorf("the blunder should slow only the least-squares model, but they have %v and %v m/s", got["min_velocity"], plain["min_velocity"])
	}
}
