package traveltime_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/traveltime"
)

const lineNoise = 5e-4

// line shoots 13 times into 48 geophones 2 m apart, which place puts on the map.
func line(place func(along float64) geo.RayPoint, time func(s, g geo.RayPoint) float64) (picks []traveltime.Pick) {
	random := rand.New(rand.NewPCG(1, 2))
	for shot := -1.0; shot < 96; shot += 8 {
		for geophone := 0.0; geophone < 95; geophone += 2 {
			s, g := place(shot), place(geophone)
			picks = append(picks, traveltime.Pick{Source: s, Receiver: g, Time: time(s, g) + lineNoise*random.NormFloat64()})
		}
	}
	return picks
}

func level(along float64) geo.RayPoint { return geo.RayPoint{X: along} }

// planes are uniform layers between parallel planes, which cut x = 0 at the elevations tops and rise by slope.
type planes struct {
	velocities, tops []float64
	slope            float64
}

// time is the closed form for stations in the top layer.
func (m planes) time(s, g geo.RayPoint) float64 {
	sin, cos := math.Sincos(math.Atan(m.slope))
	first := s.Distance(g) / m.velocities[0]
	for n, v := range m.velocities[1:] {
		t := math.Hypot((s.X-g.X)*cos+(s.Z-g.Z)*sin, s.Y-g.Y) / v
		above := s.Z + g.Z - m.slope*(s.X+g.X)
		for k, top := range m.tops[:n+1] {
			t += (above - 2*top) * cos * math.Sqrt(1/m.velocities[k]/m.velocities[k]-1/v/v)
			above = 2 * top
		}
		first = min(first, t)
	}
	return first
}

var twoLayers = planes{velocities: []float64{500, 2500}, tops: []float64{-6}}

func invert(t *testing.T, picks []traveltime.Pick, o traveltime.Options) traveltime.Result {
	t.Helper()
	return testutil.Must(traveltime.Invert(t.Context(), picks, o))
}

func skipIfSlow(t *testing.T) {
	if testing.Short() || testutil.Race() {
		t.Skip("whole refraction lines")
	}
}

// wantWarnings checks that there is one warning for each phrase, in order.
func wantWarnings(t *testing.T, res traveltime.Result, phrases ...string) {
	t.Helper()
	if !slices.EqualFunc(res.Warnings, phrases, strings.Contains) {
		t.Errorf("the warnings are %q, but should say %q", res.Warnings, phrases)
	}
}

func velocityAt(res traveltime.Result, x, z float64) float64 {
	cell, _ := res.Grid.Cell(geo.RayPoint{X: x, Z: z})
	return res.Velocity[cell]
}

func TestBlockyFindsLayers(t *testing.T) {
	skipIfSlow(t)
	for name, c := range map[string]struct {
		planes
		ground func(x float64) float64
	}{
		"two layers":   {twoLayers, func(float64) float64 { return 0 }},
		"hill":         {twoLayers, func(x float64) float64 { return 5 * math.Exp(-(x-47)*(x-47)/(14*14)) }},
		"slope":        {planes{twoLayers.velocities, []float64{-7}, 0.6}, func(x float64) float64 { return 0.6 * x }},
		"dipping":      {planes{[]float64{700, 2200}, []float64{-4}, -0.09}, func(float64) float64 { return 0 }},
		"three layers": {planes{[]float64{400, 1400, 3500}, []float64{-3, -12}, 0}, func(float64) float64 { return 0 }},
		"three dip":    {planes{[]float64{400, 1400, 3500}, []float64{-2, -10}, -0.03}, func(float64) float64 { return 0 }},
	} {
		res := invert(t, line(func(x float64) geo.RayPoint { return geo.RayPoint{X: x, Z: c.ground(x)} }, c.time), traveltime.Options{Prior: traveltime.Blocky})
		var depthError, velocityError float64
		for x := 20.0; x < 80; x += 9 {
			for k, top := range c.tops {
				top += c.slope * x
				z, between := c.ground(x)-0.1, math.Sqrt(c.velocities[k]*c.velocities[k+1])
				for z > top-10 && velocityAt(res, x, z) < between {
					z -= 0.05
				}
				depthError = max(depthError, math.Abs(z-top)/(c.ground(x)-top))
				velocityError = max(velocityError, math.Abs(velocityAt(res, x, top-3)/c.velocities[k+1]-1))
			}
		}
		t.Logf("%s: depths within %.1f%%, velocities within %.1f%%; start %.4g; %q", name, 100*depthError, 100*velocityError, res.Layers, res.Warnings)
		if depthError > 0.15 || velocityError > 0.15 || len(res.Layers) != len(c.velocities) {
			t.Errorf("%s: the layers are off", name)
		}
	}
}

func TestSmoothDoesNotOvershoot(t *testing.T) {
	skipIfSlow(t)
	res := invert(t, line(level, twoLayers.time), traveltime.Options{Cell: 2})
	if fastest := slices.Max(res.Velocity); fastest > 1.15*2500 || res.Suspects != nil {
		t.Errorf("up to %.0f m/s, with the suspects %v", fastest, res.Suspects)
	}
	wantWarnings(t, res)
	columns := res.Grid.Shape()[1]
	if top, floor := res.Resolved[columns/2], res.Resolved[len(res.Resolved)-columns/2]; top < 0.9 || floor > 0.2 {
		t.Errorf("the top is resolved to %.2f, and the floor to %.2f", top, floor)
	}
}

func TestNamesBlunders(t *testing.T) {
	skipIfSlow(t)
	for _, c := range []struct {
		every       int
		size, noise float64
	}{{101, 0.02, 0}, {11, 0.008, 0}, {53, 0.2, lineNoise}} {
		picks := line(level, twoLayers.time)
		var spoiled []int
		for i := 5; i < len(picks); i += c.every {
			picks[i].Time, spoiled = picks[i].Time+c.size, append(spoiled, i)
		}
		res := invert(t, picks, traveltime.Options{Cell: 2, Noise: c.noise, Prior: traveltime.Blocky})
		if !slices.Equal(res.Suspects, spoiled) || math.Abs(res.TrustedRMS/lineNoise-1) > 0.15 || math.Abs(res.Noise/lineNoise-1) > 0.15 {
			t.Errorf("%v: suspects %v, misfit %.3g, error %.3g", c, res.Suspects, res.TrustedRMS, res.Noise)
		}
	}
}

func TestFindsAMistimedShot(t *testing.T) {
	skipIfSlow(t)
	for _, c := range []struct {
		x, delay float64
		prior    traveltime.Prior
	}{{47, 0.004, traveltime.Smooth}, {15, -0.003, traveltime.Blocky}} {
		picks := line(level, twoLayers.time)
		for i := range picks {
			if picks[i].Source.X == c.x {
				picks[i].Time += c.delay
			}
		}
		res := invert(t, picks, traveltime.Options{Cell: 2, Prior: c.prior})
		if d := res.ShotDelays; len(d) != 1 || picks[d[0].Picks[0]].Source.X != c.x || math.Abs(d[0].Delay-c.delay) > lineNoise || res.Noise > 1.2*lineNoise {
			t.Errorf("%v: delays %v, error %.3g", c, d, res.Noise)
		}
		wantWarnings(t, res, "trigger")
	}
}

func TestJudgesStatedErrors(t *testing.T) {
	skipIfSlow(t)
	picks := line(level, twoLayers.time)
	wantWarnings(t, invert(t, picks, traveltime.Options{Cell: 2, Noise: 10 * lineNoise}), "too large", "only the starting model")
	wantWarnings(t, invert(t, picks, traveltime.Options{Cell: 3, Noise: lineNoise / 3}), "too small")
}

func TestUnrollsABentLine(t *testing.T) {
	skipIfSlow(t)
	for degrees, warnings := range map[float64][]string{5: nil, 25: {"bends"}} {
		picks := line(func(along float64) geo.RayPoint {
			before, after, turned := min(along, 47), max(along-47, 0), 2+degrees*math.Pi/180
			return geo.RayPoint{X: 512000 + before*math.Cos(2) + after*math.Cos(turned), Y: 5712000 + before*math.Sin(2) + after*math.Sin(turned)}
		}, twoLayers.time)
		picks[3].Time, picks[90].Time = 0, -1
		res := invert(t, picks, traveltime.Options{Cell: 2, Prior: traveltime.Blocky})
		testutil.Near(t, "length", res.Grid.X[len(res.Grid.X)-1]-res.Grid.X[0], 96, 0.002)
		if !slices.Equal(res.Unpicked, []int{3, 90}) || res.RMS > 1.1*lineNoise || math.Abs(res.Layers[1].Top-6) > 0.3 {
			t.Errorf("%v°: unpicked %v, misfit %.3g, layers %v", degrees, res.Unpicked, res.RMS, res.Layers)
		}
		res.Warnings = slices.DeleteFunc(res.Warnings, func(w string) bool { return strings.Contains(w, "starting model") })
		wantWarnings(t, res, warnings...)
	}
	var area []traveltime.Pick
	for i := 1; i < 25; i++ {
		g := geo.RayPoint{X: float64(i % 5), Y: float64(i / 5)}
		area = append(area, traveltime.Pick{Receiver: g, Time: math.Hypot(g.X, g.Y) / 500})
	}
	_, err := traveltime.Invert(t.Context(), area, traveltime.Options{})
	testutil.ErrorSays(t, err, "one vertical plane")
}

// radar shoots between holes 20 m apart, through ground of 0.1 m/ns with a disc that is a fifth slower.
func radar(centre geo.RayPoint, radius float64) []traveltime.Pick {
	var s geo.RaySurvey
	for e := 0.0; e <= 20; e += 0.25 {
		s.Grid.X = append(s.Grid.X, e)
	}
	s.Grid.Depth = s.Grid.X
	for i := range 21 * 21 {
		s.Sources, s.Receivers = append(s.Sources, geo.RayPoint{Z: -float64(i / 21)}), append(s.Receivers, geo.RayPoint{X: 20, Z: -float64(i % 21)})
	}
	times := make([]float64, len(s.Sources))
	err := testutil.Must(geo.StraightRays(s)).Apply(times, scene.OnRayGrid(s.Grid, func(p geo.RayPoint) float64 {
		if p.Distance(centre) < radius {
			return 1 / 0.8e8
		}
		return 1e-8
	}))
	return noisy(s, testutil.Must(times, err), radarNoise)
}

const radarNoise = 3e-10

// The few rays through a small body miss as blunders do, until the model has room for it.
func TestASmallBodyIsNoBlunder(t *testing.T) {
	picks := radar(geo.RayPoint{X: 4, Z: -5}, 1)
	for _, o := range []traveltime.Options{{}, {Noise: radarNoise}, {Noise: radarNoise, Prior: traveltime.Blocky}} {
		o.Rays = traveltime.Straight
		res := invert(t, picks, o)
		t.Logf("%q prior: %.3g m/s in the body, error %s", o.Prior, velocityAt(res, 4, -5), res.FormatTime(res.Noise))
		if len(res.Suspects) > 2 || velocityAt(res, 4, -5) > 0.93e8 || !strings.HasSuffix(res.FormatTime(res.RMS), " ns") {
			t.Errorf("%d suspects, misfit %s", len(res.Suspects), res.FormatTime(res.RMS))
		}
		wantWarnings(t, res)
	}
}

func TestWarnsOfABodyAtAnEdge(t *testing.T) {
	wantWarnings(t, invert(t, radar(geo.RayPoint{X: 10, Z: -20}, 3), traveltime.Options{Rays: traveltime.Straight}), "lower edge")
	skipIfSlow(t)
	wantWarnings(t, invert(t, line(level, twoLayers.time), traveltime.Options{Cell: 2, Depth: 6}), "lower edge")
}

func TestResumesARobustBlockyRun(t *testing.T) {
	picks := twoHoles()
	picks[60].Time *= 1.2
	o := traveltime.Options{Rays: traveltime.Straight, Prior: traveltime.Blocky, Noise: 1.5 * holeNoise}
	whole := invert(t, picks, o)
	o.Settings.Checkpoint = filepath.Join(t.TempDir(), "state")
	var res traveltime.Result
	for o.Settings.MaxIterations < whole.Solve.Iterations {
		o.Settings.MaxIterations += 2
		res = invert(t, picks, o)
	}
	if !slices.Equal(res.Velocity, whole.Velocity) || !slices.Equal(res.Suspects, []int{60}) {
		t.Errorf("the resumed run differs from the unbroken one, or its suspects %v are wrong", res.Suspects)
	}
	o.Prior = traveltime.Smooth
	_, err := traveltime.Invert(t.Context(), picks, o)
	testutil.ErrorSays(t, err, "different problem")
}
