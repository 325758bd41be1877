package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/resistivity"
)

// wennerLine has ten electrodes 2 m apart, over uniform ground of 50 Ωm.
func wennerLine() (survey resistivity.Survey) {
	for i := range 10 {
		survey.Electrodes = append(survey.Electrodes, geo.RayPoint{X: 2 * float64(i)})
		for step := 1; i+3*step < 10; step++ {
			survey.Readings = append(survey.Readings, resistivity.Reading{
				A: i, M: i + step, N: i + 2*step, B: i + 3*step, Value: 50 / (4 * math.Pi * float64(step)), Error: 0.02,
			})
		}
	}
	return survey
}

func TestResistivityOfUniformGround(t *testing.T) {
	t.Chdir(t.TempDir())
	survey := wennerLine()
	dat := fmt.Sprintf("A line\n2\n1\n%d\n0\n0\n", len(survey.Readings))
	for _, r := range survey.Readings {
		dat += fmt.Sprintf("%d,%d,50\n", 2*r.A, 2*(r.M-r.A))
	}
	survey.Readings[1].Value *= -1
	testutil.OK(t, os.WriteFile("line.ohm", []byte(unifiedText(survey)), 0o600))
	testutil.OK(t, os.WriteFile("line.dat", []byte(dat), 0o600))
	for _, c := range []struct {
		line    string
		noise   float64
		omitted []any
	}{
		{"line.ohm --plot p.svg", 0.02, []any{16.0}},
		{"line.dat --error 3%", 0.03, nil},
		{"line.dat --noise 0.04", 0.04, nil},
	} {
		got := report(t, "resistivity -o x.npy "+c.line)
		model, centres, residuals := read("x.npy"), read("x.coords.npy"), read("x.residuals.csv")
		testutil.Close(t, c.line, model.Data, slices.Repeat([]float64{50}, len(model.Data)), 0.01)
		if got["chi_squared"].(float64) > 0.1 || math.Abs(got["noise"].(float64)-c.noise) > 1e-9 || !slices.Equal(got["omitted_lines"].([]any), c.omitted) ||
			len(centres.Data) != 2*len(model.Data) || residuals.Shape[0] != len(survey.Readings)-len(c.omitted) {
			t.Errorf("%s: %v", c.line, got)
		}
	}
}

func TestResistivityWrongCalls(t *testing.T) {
	t.Chdir(t.TempDir())
	for flags, says := range map[string]string{
		"--error 3": "3%", "--noise 3": "3% is 0.03", "--error 1% --noise 0.01": "give one", "--abs-error -1": "--abs-error",
		"--water-resistivity 20": "needs --water", "--min 9 --max 3": "under the greatest", "--surface nan": "--surface",
	} {
		status, _, stderr := call(t.Context(), strings.Fields("resistivity line.ohm -o x.npy "+flags)...)
		if status != exitWrongCall || !strings.Contains(stderr, says) {
			t.Errorf("%s: exit status %d with %q", flags, status, stderr)
		}
	}
}

func TestWaterIsSuspectedUnderZero(t *testing.T) {
	for heights, wet := range map[[5]float64]bool{
		{0, -1, -2, -1, 0}: true, {-1, -2, -2, -3, -1}: true, {0, -1, -2, -3, -4}: false, {}: false, {9, 8, 7, 8, 9}: false, {2, 1, -1, -2, -3}: false,
	} {
		var electrodes []geo.RayPoint
		for i, z := range heights {
			electrodes = append(electrodes, geo.RayPoint{X: float64(i), Z: z})
		}
		if got := waterWarning(electrodes); (got != "") != wet {
			t.Errorf("%v: %q", heights, got)
		}
	}
}
