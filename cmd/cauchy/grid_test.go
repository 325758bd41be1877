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

func TestGridWritesNodesWhereItsCoordinatesSay(t *testing.T) {
	t.Chdir(t.TempDir())
	truth := func(x, y, z float64) float64 { return scene.PointMasses(x, y, z+2000) }
	s, text := scene.ScatteredStations(truth, 70, 200, 0.002), "x y z g\n"
	s.Values[5]++
	for i, v := range s.Values {
		text += fmt.Sprintln(s.X[i], s.Y[i], s.Z[i], v)
	}
	testutil.OK(t, os.WriteFile("s.txt", []byte(text), 0o600))
	got := report(t, "grid s.txt -o g.npy --elevation 250 --upward 50 --cell 500 --reach 900 --table nodes.csv")
	values, places, blank := read("g.npy"), read("g.coords.npy").Data, 0
	for k, v := range values.Data {
		if math.IsNaN(v) {
			blank++
		} else if want := truth(places[3*k], places[3*k+1], 300); math.Abs(v-want) > 0.1 || places[3*k+2] != 300 {
			t.Fatalf("the node at %v has %v, want %v", places[3*k:3*k+3], v, want)
		}
	}
	if blank == 0 || got["far_nodes"] != float64(blank) || fmt.Sprint(got["suspect_lines"]) != "[7]" {
		t.Errorf("%d nodes are blank, and the report is %v", blank, got)
	}
	if read("nodes.csv").Shape[0] != len(values.Data)-blank || !slices.Equal(read("g.error.npy").Shape, values.Shape) {
		t.Error("the table or the errors do not match the grid")
	}
	for flags, says := range map[string]string{
		"--inclination 60":                     "only with --reduce-to-pole",
		"--reduce-to-pole --columns x,y,z,tmi": "--inclination and --declination",
		"--cell -1":                            "not negative",
		"--table s.txt":                        "input",
	} {
		if status, _, stderr := call(t.Context(), strings.Fields("grid s.txt -o g.npy "+flags)...); status == 0 || !strings.Contains(stderr, says) {
			t.Errorf("%s: exit status %d with %q", flags, status, stderr)
		}
	}
}
