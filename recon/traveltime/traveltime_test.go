package traveltime_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/traveltime"
)

func noisy(s geo.RaySurvey, times []float64, noise float64) []traveltime.Pick {
	scene.AddNoise(times, noise)
	picks := make([]traveltime.Pick, len(times))
	for i, t := range times {
		picks[i] = traveltime.Pick{Source: s.Sources[i], Receiver: s.Receivers[i], Time: t}
	}
	return picks
}

// modelError returns the RMS of ln(found/true) over the cells with rays, and that of the best uniform model.
func modelError(res traveltime.Result, truth func(geo.RayPoint) float64) (found, uniform float64) {
	var sum, cells float64
	var logs []float64
	for j, v := range scene.OnRayGrid(res.Grid, truth) {
		if res.Coverage[j] > 0 {
			sum, cells = sum+math.Pow(math.Log(res.Velocity[j]/v), 2), cells+1
			logs = append(logs, math.Log(v))
		}
	}
	return math.Sqrt(sum / cells), stat.PopStdDev(logs, nil)
}

func lens(p geo.RayPoint) float64 {
	return 2000 + 300*math.Exp(-math.Pow(p.Distance(geo.RayPoint{X: 9, Y: p.Y, Z: -8})/4, 2))
}

const holeNoise = 2e-5

// holes shoots through the lens between boreholes 20 m deep, on cells of half a metre.
func holes(step float64, places ...[2]float64) []traveltime.Pick {
	var s geo.RaySurvey
	for e := 0.0; e <= 20; e += 0.5 {
		s.Grid.X = append(s.Grid.X, e)
	}
	s.Grid.Depth = s.Grid.X
	for n, a := range places {
		for _, b := range places[:n] {
			for from := 0.0; from <= 20; from += step {
				for to := 0.0; to <= 20; to += step {
					s.Sources = append(s.Sources, geo.RayPoint{X: a[0], Y: a[1], Z: -from})
					s.Receivers = append(s.Receivers, geo.RayPoint{X: b[0], Y: b[1], Z: -to})
				}
			}
		}
	}
	slowness := func(p geo.RayPoint) float64 { return 1 / lens(p) }
	times := make([]float64, len(s.Sources))
	var err error
	if len(places) > 2 {
		s.Grid.Y = s.Grid.X
		err = testutil.Must(geo.StraightRays(s)).Apply(times, scene.OnRayGrid(s.Grid, slowness))
	} else {
		times, _, err = testutil.Must(geo.FirstArrivals(s))(scene.OnRayGrid(s.Grid, slowness))
	}
	return noisy(s, testutil.Must(times, err), holeNoise)
}

func twoHoles() []traveltime.Pick { return holes(2, [2]float64{0, 0}, [2]float64{20, 0}) }

func TestRecoversTheGround(t *testing.T) {
	type trial struct {
		name         string
		picks        []traveltime.Pick
		options      traveltime.Options
		truth        func(geo.RayPoint) float64
		kind         string
		noise, worst float64 // The worst is a share of a uniform model's error.
	}
	trials := []trial{
		{"curved", twoHoles(), traveltime.Options{Noise: holeNoise}, lens, "crosshole curved 2", holeNoise, 0.75},
		{"straight, error estimated", twoHoles(), traveltime.Options{Rays: traveltime.Straight}, lens, "crosshole straight 2", holeNoise, 0.75},
		{"volume", holes(2, [2]float64{0, 0}, [2]float64{20, 0}, [2]float64{0, 20}, [2]float64{20, 20}),
			traveltime.Options{Cell: 2}, lens, "crosshole straight 3", holeNoise, 0.75},
	}
	if !testing.Short() && !testutil.Race() {
		s, times, err := scene.HillsideSurvey()
		testutil.OK(t, err)
		trials = append(trials, trial{"hillside, error estimated", noisy(s, times, 3e-4), traveltime.Options{Cell: 2}, scene.Hillside, "refraction curved 2", 3e-4, 0.2})
	}
	for _, c := range trials {
		res, err := traveltime.Invert(t.Context(), c.picks, c.options)
		testutil.OK(t, err)
		e, uniform := modelError(res, c.truth)
		t.Logf("%s: model error %.4f (uniform %.4f), noise %.3g, χ² %.3f, %d steps", c.name, e, uniform, res.Noise, res.ChiSquared, res.Solve.Iterations)
		if kind := fmt.Sprint(res.Survey, " ", res.Rays, " ", len(res.Grid.Shape())); kind != c.kind || res.Solve.Status != lsq.NoiseLevel {
			t.Errorf("%s: %s, %v", c.name, kind, res.Solve.Status)
		}
		if !(e < c.worst*uniform) || math.Abs(res.Noise/c.noise-1) > 0.3 || math.Abs(res.ChiSquared-1) > 0.06 {
			t.Errorf("%s: the model, the noise or the fit is off", c.name)
		}
	}
}

func TestOptionsTakeEffect(t *testing.T) {
	picks := twoHoles()
	invert := func(picks []traveltime.Pick, o traveltime.Options) traveltime.Result {
		o.Rays = traveltime.Straight
		return testutil.Must(traveltime.Invert(t.Context(), picks, o))
	}
	plain := invert(picks, traveltime.Options{Noise: holeNoise})
	if res := invert(picks, traveltime.Options{Noise: holeNoise, Strength: 5}); res.RMS < 1.2*plain.RMS {
		t.Errorf("five times the smoothing fits to %v, against %v", res.RMS, plain.RMS)
	}
	bounded := invert(picks, traveltime.Options{Noise: holeNoise, MinVelocity: 1990, MaxVelocity: 2040})
	if slices.Min(bounded.Velocity) < 1990 || slices.Max(bounded.Velocity) > 2040 || bounded.Solve.Status != lsq.Converged || bounded.Solve.Warning == "" {
		t.Errorf("tight bounds gave %v to %v, %v", slices.Min(bounded.Velocity), slices.Max(bounded.Velocity), bounded.Solve.Status)
	}

	// The same survey on a map, with a pick at zero offset and a wrong one that owns up to it.
	moved := append(slices.Clone(picks), traveltime.Pick{}, picks[5])
	for i := range moved {
		p := &moved[i]
		p.Source.X, p.Source.Y, p.Receiver.X, p.Receiver.Y = 5e5+0.6*p.Source.X, 0.8*p.Source.X, 5e5+0.6*p.Receiver.X, 0.8*p.Receiver.X
		p.Error = holeNoise
	}
	moved[len(moved)-1].Time, moved[len(moved)-1].Error = 2*picks[5].Time, 0.01
	testutil.Close(t, "velocity", invert(moved, traveltime.Options{}).Velocity, plain.Velocity, 3e-3)
}

func TestResumesAfterCancellation(t *testing.T) {
	picks := twoHoles()
	whole := testutil.Must(traveltime.Invert(t.Context(), picks, traveltime.Options{Cell: 2}))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o := traveltime.Options{Cell: 2, Settings: lsq.Settings{Checkpoint: filepath.Join(t.TempDir(), "state"), Observer: func(p lsq.Progress) {
		if p.Iteration == 3 {
			cancel()
		}
	}}}
	if res := testutil.Must(traveltime.Invert(ctx, picks, o)); res.Solve.Status != lsq.Cancelled || res.Solve.Iterations != 3 {
		t.Fatalf("%v after %d steps", res.Solve.Status, res.Solve.Iterations)
	}
	if res := testutil.Must(traveltime.Invert(t.Context(), picks, o)); !slices.Equal(res.Velocity, whole.Velocity) {
		t.Error("the resumed run differs from the unbroken one")
	}
	o.Anisotropy = 4
	_, err := traveltime.Invert(t.Context(), picks, o)
	testutil.ErrorSays(t, err, "smoothing")
}

func TestFaultsNameThePick(t *testing.T) {
	good := twoHoles()
	for want, spoil := range map[string]func(*traveltime.Pick){
		"another unit": func(p *traveltime.Pick) { p.Time *= 1000 },
		"missing":      func(p *traveltime.Pick) { p.Source.Z = math.NaN() },
		"one place":    func(p *traveltime.Pick) { p.Source = p.Receiver },
		"positive":     func(p *traveltime.Pick) { p.Error = -1 },
	} {
		picks := slices.Clone(good)
		for i := range picks {
			picks[i].Error = holeNoise
		}
		spoil(&picks[7])
		_, err := traveltime.Invert(t.Context(), picks, traveltime.Options{})
		testutil.ErrorSays(t, err, want)
		if fault, ok := errors.AsType[*traveltime.PickError](err); !ok || fault.Index != 7 {
			t.Errorf("%v does not name pick 7", err)
		}
	}
	for want, o := range map[string]traveltime.Options{
		"in seconds": {Noise: 0.6}, "in m/s": {MaxVelocity: 5}, "larger": {Cell: 1e-9}, "do not apply": {Settings: lsq.Settings{Method: lsq.LSQR{}}},
	} {
		_, err := traveltime.Invert(t.Context(), good, o)
		testutil.ErrorSays(t, err, want)
	}
}

func ExampleInvert() {
	// Two boreholes 10 m apart, in rock of 2,500 m/s.
	var picks []traveltime.Pick
	for from := range 10 {
		for to := range 10 {
			pick := traveltime.Pick{Source: geo.RayPoint{Z: -float64(from)}, Receiver: geo.RayPoint{X: 10, Z: -float64(to)}}
			pick.Time = pick.Offset() / 2500
			picks = append(picks, pick)
		}
	}
	res, err := traveltime.Invert(context.Background(), picks, traveltime.Options{Noise: 1e-5})
	if err != nil {
		log.Fatal(err)
	}
	cell, _ := res.Grid.Cell(geo.RayPoint{X: 5, Z: -5})
	fmt.Printf("%s, %.0f m/s\n", res.Survey, res.Velocity[cell])
	// Output: crosshole, 2500 m/s
}
