package gravity

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/internal/potential"
)

// A basinScene is surveyed from −3 to 3 km. Its fill is −400 kg/m³.
type basinScene struct {
	depth, ground, regional func(x, y float64) float64
	stations                int
	onMap, scattered        bool
	noise                   float64
}

func bowl(depth, radius float64) func(x, y float64) float64 {
	return func(x, y float64) float64 { return depth * max(0, 1-(x*x+1.5*y*y)/(radius*radius)) }
}

func halfGraben(x, y float64) float64 {
	if x < -1200 || math.Abs(y) > 1500 {
		return 0
	}
	return max(0, 700*(1800-x)/3000)
}

func openBasin(x, _ float64) float64 { return 500 * min(max((x+1000)/2000, 0), 1) }
func hills(x, y float64) float64     { return 900 + 150*math.Sin(x/700) + 80*math.Cos(y/500) + x/20 }
func tilted(x, y float64) float64    { return -40 + 1.2e-3*x - 0.7e-3*y }

// survey models the scene on columns that are finer than the inversion's, and not in line with them.
func (s basinScene) survey(seed uint64) Survey {
	random, out := rand.New(rand.NewPCG(seed, 7)), Survey{}
	at := func(f func(x, y float64) float64, x, y float64) float64 {
		if f == nil {
			return 0
		}
		return f(x, y)
	}
	b, side := geo.Basin{X: floats.Span(make([]float64, 1402), -3500, 3500), Contrast: -400}, s.stations
	if s.onMap {
		b.X, side = floats.Span(make([]float64, 104), -3500, 3500), int(math.Sqrt(float64(s.stations)))
		b.Y = b.X
	}
	var depth []float64
	for row := range max(len(b.Y)-1, 1) {
		for i := range len(b.X) - 1 {
			x, y := potential.Middle(b.X, i), 0.0
			if s.onMap {
				y = potential.Middle(b.Y, row)
			}
			depth, b.Ground = append(depth, s.depth(x, y)), append(b.Ground, at(s.ground, x, y))
		}
	}
	for i := range s.stations {
		x, y := -3000+6000*float64(i%side)/float64(side-1), -3000+6000*float64(i/side)/float64(side-1)
		if s.scattered {
			x, y = 6000*random.Float64()-3000, 6000*random.Float64()-3000
		}
		column := int((x + 3500) / (b.X[1] - b.X[0]))
		if s.onMap {
			out.Y, column = append(out.Y, y), column+(len(b.X)-1)*int((y+3500)/(b.X[1]-b.X[0]))
		} else {
			y = 0
		}
		out.X, out.Z, b.Stations = append(out.X, x), append(out.Z, b.Ground[column]), append(b.Stations, [3]float64{x, y, b.Ground[column]})
	}
	b.X[0], b.X[len(b.X)-1] = -1e6, 1e6
	g, _, err := testutil.Must(geo.BasinGravity(b))(depth)
	for i, station := range b.Stations {
		g[i] += at(s.regional, station[0], station[1]) + s.noise*random.NormFloat64()
	}
	out.Anomaly = testutil.Must(g, err)
	return out
}

// errors returns that of the greatest depth and the RMS error, as shares of the true
// greatest depth, and the share of the filled columns within two standard deviations.
func (s basinScene) errors(res Basement) (peak, rms, covered float64) {
	var truth []float64
	var filled float64
	nx := len(res.X) - 1
	for j, depth := range res.Depth {
		y := 0.0
		if s.onMap {
			y = potential.Middle(res.Y, j/nx)
		}
		if truth = append(truth, s.depth(potential.Middle(res.X, j%nx), y)); truth[j] > 0 {
			if filled++; math.Abs(depth-truth[j]) <= 2*res.StdDev[j] {
				covered++
			}
		}
	}
	deepest := floats.Max(truth)
	return floats.Max(res.Depth)/deepest - 1, floats.Distance(res.Depth, truth, 2) / math.Sqrt(float64(len(truth))) / deepest, covered / filled
}
