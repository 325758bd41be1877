package main

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

func TestBasementOfAKnownBasin(t *testing.T) {
	stations := testutil.Must(os.ReadFile("../../recon/gravity/testdata/g_basin.txt"))
	t.Chdir(t.TempDir())
	testutil.OK(t, os.WriteFile("s.txt", stations, 0o600))
	got := report(t, "gravity s.txt --basement -400 -o d.npy --plot d.png")
	depth, feet, table := read("d.npy"), read("d.coords.npy"), read("d.depths.csv")
	deepest := strongest(depth.Data)
	if math.Abs(depth.Data[deepest]/400-1) > 0.15 || got["max_depth"] != depth.Data[deepest] || got["warning"] != nil {
		t.Errorf("the basin is %v m deep, want 400; report %v", depth.Data[deepest], got)
	}
	n := len(depth.Data)
	if !slices.Equal(feet.Shape, []int{n, 2}) || math.Abs(feet.Data[2*deepest]) > 200 || feet.Data[2*deepest+1] != -depth.Data[deepest] ||
		!slices.Equal(table.Shape, []int{n, 6}) || read("d.residuals.csv").Shape[0] != 61 || slices.Min(read("d.resolved.npy").Data) < 0.5 {
		t.Errorf("the feet are %v, with the deepest at %v, and the table %v", feet.Shape, feet.Data[2*deepest:][:2], table.Shape)
	}

	// Two faults make two warnings, and one string of both.
	testutil.OK(t, os.WriteFile("s.txt", append(stations, "1050 9\n"...), 0o600))
	got = report(t, "gravity s.txt --basement 400 -o d.npy")
	if list, _ := got["warnings"].([]any); len(list) != 2 || got["warning"] != list[0].(string)+"; "+list[1].(string) {
		t.Errorf("warned %q and %q", got["warning"], got["warnings"])
	}
	for flags, says := range map[string]string{"-0.4": "kg/m³", "0": "kg/m³", "-400 --max 0": "--max does not apply"} {
		if status, _, stderr := call(t.Context(), strings.Fields("gravity s.txt -o d.npy --basement "+flags)...); status == 0 || !strings.Contains(stderr, says) {
			t.Errorf("%s: exit status %d with %q", flags, status, stderr)
		}
	}
}
