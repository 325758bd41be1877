package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestEveryJobTakesNoiseStrengthAndACheckpoint(t *testing.T) {
	t.Chdir(t.TempDir())
	writeBlock(t)
	writeStations(t, scene.GravityProfile(20, 0.01), "", "%[1]v %[4]v", "")
	area := scene.ScatteredStations(scene.PointMasses, 20, 0, 0.05)
	testutil.OK(t, formats.Write("map.csv", tableOf(choices[[]float64]{{"x", area.X}, {"y", area.Y}, {"g", area.Values}})))
	picks := ""
	for i := range 36 {
		from, to := float64(i/6), float64(i%6)
		picks += fmt.Sprintln(0, -from, 8, -to, (8+(to-from)*(to-from)/16)/(2000+40*(from+to)))
	}
	testutil.OK(t, os.WriteFile("picks.txt", []byte(picks), 0o600))
	line := wennerLine()
	for i, r := range line.Readings {
		line.Readings[i].Value *= 1 + float64(r.M+r.N)/30
	}
	testutil.OK(t, os.WriteFile("line.ohm", []byte(unifiedText(line)), 0o600))
	writeArray(t, "stack.npy", scene.Stacked(1, 6, 50, 0.01).Data, 6, 50)
	gather := scene.EventGather(10, 24, 8, []scene.Event{{Time: 12, Slope: 1, Amplitude: 1}})
	writeArray(t, "gather.npy", scene.KillTraces(gather, 24, func(x int) bool { return x == 4 }), 10, 24)

	for _, line := range []string{
		"solve K.npy d.npy --shape 16x20 --prior tv --noise 0.05",
		"deblur d.npy --psf gaussian:1 --noise 0.05",
		"gravity s.txt --noise 0.01",
		"grid map.csv --noise 0.05",
		"impedance stack.npy --interval 0.004 --wavelet ricker:25 --background 5 --noise 0.01",
		"traveltime picks.txt --rays straight --noise 2e-5",
		"resistivity line.ohm --noise 0.02 --cell 2",
		"interpolate gather.npy --noise 0.01",
	} {
		name := strings.Fields(line)[0]
		t.Run(name, func(t *testing.T) {
			line += " -o x.npy"
			usual := report(t, line)
			unscaled := read("x.npy").Data
			first := report(t, line+" --strength 4 --checkpoint "+name)
			want := read("x.npy").Data
			if slices.Equal(want, unscaled) || !(first["residual_norm"].(float64) > usual["residual_norm"].(float64)) {
				t.Errorf("--strength 4 takes the residual from %v to %v", usual["residual_norm"], first["residual_norm"])
			}
			for _, key := range []string{"objective", "optimality", "products"} {
				if v, known := first[key].(float64); !known || v == 0 && key != "optimality" {
					t.Errorf("%s is %v", key, first[key])
				}
			}
			report(t, line+" --strength 4 --checkpoint "+name)
			testutil.Close(t, "the resumed result", read("x.npy").Data, want, 1e-9)

			for flags, want := range map[string]int{"--strength 0": exitWrongCall, "--strength inf": exitWrongCall, "--noise -1": exitWrongCall, "--checkpoint s.txt": exitFailure} {
				if status, _, stderr := call(t.Context(), strings.Fields(line+" "+flags)...); status != want {
					t.Errorf("%s: exit status %d with %q", flags, status, stderr)
				}
			}
		})
	}
}
