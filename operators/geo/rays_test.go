package geo_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
)

func rayEdges(cells int, size float64) []float64 {
	edges := make([]float64, cells+1)
	for i := range edges {
		edges[i] = size * float64(i)
	}
	return edges
}

func TestStraightRaysMatchSampling(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, grid := range map[string]geo.RayGrid{
		"section":    {X: rayEdges(8, 1), Depth: []float64{0, 0.5, 2, 3, 6}},
		"volume":     {X: rayEdges(4, 2), Y: rayEdges(5, 1), Depth: rayEdges(3, 2)},
		"topography": {X: rayEdges(4, 2), Depth: rayEdges(7, 1), Surface: []float64{0, 1, 0.2, 0.9, 0}},
	} {
		s := geo.RaySurvey{Grid: grid, Sources: []geo.RayPoint{{}, {X: 1, Z: -1}}, Receivers: []geo.RayPoint{{X: 6, Z: -6}, {X: 1, Z: -1}}}
		point := func() geo.RayPoint {
			return geo.RayPoint{X: 8 * random.Float64(), Y: float64(max(len(grid.Y)-1, 0)) * random.Float64(), Z: -6 * random.Float64()}
		}
		for range 20 {
			s.Sources, s.Receivers = append(s.Sources, point()), append(s.Receivers, point())
		}
		slowness, got, want := make([]float64, grid.Cells()), make([]float64, len(s.Sources)), make([]float64, len(s.Sources))
		for j := range slowness {
			slowness[j] = 1 + random.Float64()
		}
		const steps = 5000
		for i, a := range s.Sources {
			for step := range steps {
				b, f := s.Receivers[i], (float64(step)+0.5)/steps
				cell, _ := grid.Cell(geo.RayPoint{X: a.X + f*(b.X-a.X), Y: a.Y + f*(b.Y-a.Y), Z: a.Z + f*(b.Z-a.Z)})
				want[i] += slowness[cell] * a.Distance(b) / steps
			}
		}
		a := testutil.Must(geo.StraightRays(s))
		testutil.OK(t, operators.DotTest(a))
		testutil.OK(t, a.Apply(got, slowness))
		testutil.Close(t, name, got, want, 3e-4)
	}
}

// rayWorstError returns the greatest relative error of the first arrivals from one shot.
func rayWorstError(t *testing.T, grid geo.RayGrid, source geo.RayPoint, receivers []geo.RayPoint, velocity, exact func(geo.RayPoint) float64) (worst float64) {
	s := geo.RaySurvey{Grid: grid, Sources: slices.Repeat([]geo.RayPoint{source}, len(receivers)), Receivers: receivers}
	slowness := scene.OnRayGrid(grid, func(p geo.RayPoint) float64 { return 1 / velocity(p) })
	times, jacobian, err := testutil.Must(geo.FirstArrivals(s))(slowness)
	testutil.OK(t, err)
	testutil.OK(t, operators.DotTest(jacobian))
	along := make([]float64, len(times))
	testutil.OK(t, jacobian.Apply(along, slowness))
	testutil.Close(t, "lengths × slowness", along, times, 1e-12)
	for i, p := range receivers {
		worst = max(worst, math.Abs(times[i]/exact(p)-1))
	}
	return worst
}

func TestFirstArrivalsMatchClosedForms(t *testing.T) {
	level := geo.RayGrid{X: rayEdges(200, 0.5), Depth: []float64{0}}
	for depth, layer := 0.0, 0.1; depth < 35; layer = min(1.1*layer, 0.5) {
		depth += layer
		level.Depth = append(level.Depth, depth)
	}
	valley := geo.RayGrid{X: rayEdges(100, 1), Depth: rayEdges(30, 1)}
	for _, x := range valley.X {
		valley.Surface = append(valley.Surface, 0.3*math.Abs(x-50))
	}
	var line, hole, slopes []geo.RayPoint
	for x := 1.0; x < 100; x += 1.3 {
		line, hole = append(line, geo.RayPoint{X: x}), append(hole, geo.RayPoint{X: 30.2, Z: -x / 4})
		slopes = append(slopes, geo.RayPoint{X: x, Z: 0.3 * math.Abs(x-50)})
	}
	const v0, growth = 500.0, 40.0
	gradient := func(p geo.RayPoint) float64 { return v0 - growth*p.Z }
	arc := func(p geo.RayPoint) float64 {
		return math.Acosh(1+growth*growth*(p.X*p.X+p.Z*p.Z)/(2*v0*gradient(p))) / growth
	}
	worst := map[string]float64{
		"gradient":            rayWorstError(t, level, geo.RayPoint{}, line, gradient, arc),
		"gradient, in a hole": rayWorstError(t, level, geo.RayPoint{}, hole, gradient, arc),
		"valley": rayWorstError(t, valley, geo.RayPoint{Z: 15}, slopes, func(geo.RayPoint) float64 { return v0 },
			func(p geo.RayPoint) float64 { return math.Hypot(p.X, 0.3*p.X) / v0 }),
	}
	for _, v1 := range []float64{700, 1000, 1500, 2000, 3000, 4000, 6000} {
		const h = 5
		worst[fmt.Sprint("two layers, ", v1)] = rayWorstError(t, geo.RayGrid{X: rayEdges(100, 1), Depth: rayEdges(10, 1)}, geo.RayPoint{}, line,
			func(p geo.RayPoint) float64 {
				if p.Z > -h {
					return v0
				}
				return v1
			},
			func(p geo.RayPoint) float64 { return min(p.X/v0, p.X/v1+2*h*math.Sqrt(1/(v0*v0)-1/(v1*v1))) })
	}
	for name, e := range worst {
		if t.Logf("%s: %.3f%%", name, 100*e); !(e < 0.005) {
			t.Errorf("%s: a time is off by more than 0.5%%", name)
		}
	}
}

func TestRaysRefuseBadInput(t *testing.T) {
	grid, in := geo.RayGrid{X: rayEdges(2, 1), Depth: rayEdges(2, 1)}, []geo.RayPoint{{}}
	for want, s := range map[string]geo.RaySurvey{
		"at least 2 edges": {},
		"increase":         {Grid: geo.RayGrid{X: []float64{1, 0}, Depth: grid.Depth}},
		"heights":          {Grid: geo.RayGrid{X: grid.X, Depth: grid.Depth, Surface: []float64{0}}},
		"one of each":      {Grid: grid, Sources: in},
		"outside":          {Grid: grid, Sources: in, Receivers: []geo.RayPoint{{Z: 1}}},
		"NaN":              {Grid: grid, Sources: in, Receivers: []geo.RayPoint{{X: math.NaN()}}},
	} {
		_, err := geo.StraightRays(s)
		testutil.ErrorSays(t, err, want)
		_, err = geo.FirstArrivals(s)
		testutil.ErrorSays(t, err, want)
	}
	arrivals := testutil.Must(geo.FirstArrivals(geo.RaySurvey{Grid: grid, Sources: in, Receivers: in}))
	_, _, err := arrivals([]float64{1})
	testutil.ErrorSays(t, err, "4 cells")
	_, _, err = arrivals([]float64{1, 1, 0, 1})
	testutil.ErrorSays(t, err, "cell 2")
}

func ExampleStraightRays() {
	a, err := geo.StraightRays(geo.RaySurvey{
		Grid:      geo.RayGrid{X: []float64{0, 4, 8}, Depth: []float64{0, 6}},
		Sources:   []geo.RayPoint{{X: 0, Z: 0}},
		Receivers: []geo.RayPoint{{X: 8, Z: -6}},
	})
	if err != nil {
		log.Fatal(err)
	}
	times := make([]float64, 1)
	if err := a.Apply(times, []float64{1.0 / 1000, 1.0 / 2000}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f ms\n", 1e3*times[0])
	// Output: 7.5 ms
}

func ExampleFirstArrivals() {
	arrivals, err := geo.FirstArrivals(geo.RaySurvey{
		Grid:      geo.RayGrid{X: []float64{0, 4, 36, 40}, Depth: []float64{0, 4, 8}},
		Sources:   []geo.RayPoint{{X: 0}},
		Receivers: []geo.RayPoint{{X: 40}},
	})
	if err != nil {
		log.Fatal(err)
	}
	const soil, rock = 1.0 / 500, 1.0 / 2000
	times, _, err := arrivals([]float64{soil, soil, soil, rock, rock, rock})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f ms along the rock, against %.0f through the soil\n", 1e3*times[0], 1e3*40*soil)
	// Output: 35.5 ms along the rock, against 80 through the soil
}

// Times must obey what holds in any ground, however rough, and on cells of any shape.
func TestFirstArrivalsInWildGround(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 150 {
		grid := geo.RayGrid{X: []float64{5e5 * float64(trial%2)}, Depth: []float64{0}, Surface: []float64{0}}
		for range 1 + random.IntN(14) {
			width := math.Exp(random.NormFloat64() * float64(trial%3) / 2)
			grid.X = append(grid.X, grid.X[len(grid.X)-1]+width)
			grid.Surface = append(grid.Surface, grid.Surface[len(grid.Surface)-1]+width*random.NormFloat64()*float64(trial%4)/4)
		}
		for range 1 + random.IntN(9) {
			grid.Depth = append(grid.Depth, grid.Depth[len(grid.Depth)-1]+math.Exp(random.NormFloat64()*float64(trial%3)/2))
		}
		point := func() geo.RayPoint { // A corner, or on an edge, or inside a cell.
			k, i := random.IntN(len(grid.Depth)-1), random.IntN(len(grid.X)-1)
			share := func() float64 { return []float64{0, 1, 1.0 / 3, random.Float64()}[random.IntN(4)] }
			a, b, across := grid.Corner(k, i), grid.Corner(k, i+1), share()
			return geo.RayPoint{X: a.X + across*(b.X-a.X), Z: a.Z + across*(b.Z-a.Z) - share()*(grid.Depth[k+1]-grid.Depth[k])}
		}
		s, slowness := geo.RaySurvey{Grid: grid}, make([]float64, grid.Cells())
		for source := point(); len(s.Sources) < 12; {
			s.Sources, s.Receivers = append(s.Sources, source), append(s.Receivers, point())
		}
		for j := range slowness {
			slowness[j] = math.Exp(random.NormFloat64() * float64(trial%5) / 2)
		}
		times, jacobian, err := testutil.Must(geo.FirstArrivals(s))(slowness)
		testutil.OK(t, err)
		along := make([]float64, len(times))
		testutil.OK(t, jacobian.Apply(along, slowness))
		testutil.Close(t, "lengths × slowness", along, times, 1e-12)
		for i, time := range times {
			if least := slices.Min(slowness) * s.Sources[i].Distance(s.Receivers[i]); time < least*(1-1e-6) {
				t.Fatalf("trial %d: ray %d takes %v, but none can take under %v", trial, i, time, least)
			}
		}
	}
}
