package scene

import (
	"math"

	"github.com/cauchy/cauchy/operators/geo"
)

// Hillside returns the velocity in m/s at a place under a 96 m refraction line:
// soil on bedrock, into which a buried channel is cut.
func Hillside(p geo.RayPoint) float64 {
	depth := hillsideHeight(p.X) - p.Z
	bedrock := 5 + 5*math.Exp(-(p.X-56)*(p.X-56)/144)
	soil, rock := 600+50*depth, 2200+30*depth
	return soil + (rock-soil)/(1+math.Exp(bedrock-depth))
}

func hillsideHeight(x float64) float64 { return 120 + 0.04*x + 1.2*math.Sin(x/14) }

// HillsideSurvey shoots at every fourth of 49 geophones on the [Hillside], and
// returns the first arrivals without noise.
func HillsideSurvey() (geo.RaySurvey, []float64, error) {
	const cell = 0.5
	var s geo.RaySurvey
	for x := 0.0; x <= 96; x += cell {
		s.Grid.X, s.Grid.Surface = append(s.Grid.X, x), append(s.Grid.Surface, hillsideHeight(x))
	}
	for depth := 0.0; depth <= 24; depth += cell {
		s.Grid.Depth = append(s.Grid.Depth, depth)
	}
	for shot := 0.0; shot <= 96; shot += 8 {
		for x := 0.0; x <= 96; x += 2 {
			if x != shot {
				s.Sources = append(s.Sources, geo.RayPoint{X: shot, Z: hillsideHeight(shot)})
				s.Receivers = append(s.Receivers, geo.RayPoint{X: x, Z: hillsideHeight(x)})
			}
		}
	}
	arrivals, err := geo.FirstArrivals(s)
	if err != nil {
		return s, nil, err
	}
	times, _, err := arrivals(OnRayGrid(s.Grid, func(p geo.RayPoint) float64 { return 1 / Hillside(p) }))
	return s, times, err
}

// OnRayGrid returns f at the centre of each cell.
func OnRayGrid(g geo.RayGrid, f func(geo.RayPoint) float64) []float64 {
	values := make([]float64, 0, g.Cells())
	for k := range len(g.Depth) - 1 {
		for j := range max(len(g.Y)-1, 1) {
			for i := range len(g.X) - 1 {
				a, b := g.Corner(k, j, i), g.Corner(k+1, j+1, i+1)
				values = append(values, f(geo.RayPoint{X: (a.X + b.X) / 2, Y: (a.Y + b.Y) / 2, Z: (a.Z + b.Z) / 2}))
			}
		}
	}
	return values
}
