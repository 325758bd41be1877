package traveltime

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
)

// rollAlong shoots over two layers at every sixtieth of geophones 1 m apart, into 30 on each side.
func rollAlong(length int) (picks []Pick) {
	for shot := 0; shot <= length; shot += 60 {
		for x := max(shot-30, 0); x <= min(shot+30, length); x++ {
			if d := math.Abs(float64(x - shot)); d > 0 {
				picks = append(picks, Pick{Source: geo.RayPoint{X: float64(shot)}, Receiver: geo.RayPoint{X: float64(x)}, Time: min(d/512, d/2048+1.0/64)})
			}
		}
	}
	return picks
}

func TestGridFollowsTheSurvey(t *testing.T) {
	for length, columns := range map[int]int{60: 120, 120: 240, 240: 240, 2400: 2400, 6000: maxLineColumns} {
		l := testutil.Must(newLayout(rollAlong(length), Options{}))
		if got := len(l.grid.X) - 1; got != columns || strings.Contains(l.warning, "1.2 m wide") != (columns < length) {
			t.Errorf("%d m has %d columns, and the warning %q", length, got, l.warning)
		}
		if top := l.grid.Depth[1]; l.warning == "" && top != 0.25 {
			t.Errorf("%d m has a top layer of %v m", length, top)
		}
	}

	// Geophones surveyed anew for each of many shots are no closer for that.
	picks, random := slices.Repeat(rollAlong(300), 4), rand.New(rand.NewPCG(1, 1))
	for i := range picks {
		picks[i].Source.X += 0.25 * float64(i/300)
		picks[i].Receiver.X += 0.002 * random.Float64()
	}
	if l := testutil.Must(newLayout(picks, Options{})); len(l.grid.X) > 320 {
		t.Errorf("scattered positions gave %d columns", len(l.grid.X)-1)
	}

	picks = nil
	for i := range 121 * 121 {
		picks = append(picks, Pick{Source: geo.RayPoint{Z: -float64(i / 121)}, Receiver: geo.RayPoint{X: 100, Z: -float64(i % 121)}, Time: 0.05})
	}
	if shape := testutil.Must(newLayout(picks, Options{})).grid.Shape(); !slices.Equal(shape, []int{120, 100}) {
		t.Errorf("boreholes with a sensor each metre have the grid %v", shape)
	}
}

// The sample is release 1.0's after two steps with curved rays, on its grid of 10 × 240 cells.
func TestMovesACheckpointOfRelease1ToAFinerGrid(t *testing.T) {
	picks, path := rollAlong(300), filepath.Join(t.TempDir(), "state")
	testutil.OK(t, os.WriteFile(path, testutil.Must(os.ReadFile("../../testdata/checkpoint/v1/traveltime-line.ckpt")), 0o600))
	o := Options{Noise: 5e-4, Settings: lsq.Settings{Checkpoint: path, History: true, MaxIterations: 1}}
	other := slices.Clone(picks)
	other[0].Time *= 1.01
	_, err := Invert(t.Context(), other, o)
	testutil.ErrorSays(t, err, "different problem")

	res := testutil.Must(Invert(t.Context(), picks, o))
	if columns := len(res.Grid.X) - 1; columns != 300 {
		t.Errorf("%d columns", columns)
	}
	testutil.Near(t, "the saved model's residual", res.Solve.History[0].ResidualNorm/0.00721008912006018, 1, 0.1)
}
