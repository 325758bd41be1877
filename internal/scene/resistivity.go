package scene

import (
	"math"

	"github.com/cauchy/cauchy/operators/geo"
)

// Terrace returns the resistivity in Ωm at a place under a 70 m line: loam on
// limestone, with a lens of dry gravel and a pocket of clay.
func Terrace(p geo.RayPoint) float64 {
	depth := terraceHeight(p.X) - p.Z
	switch {
	case math.Hypot((p.X-20)/7, (depth-3.2)/1.8) < 1:
		return 600
	case math.Hypot((p.X-48)/6, (depth-4.5)/2.5) < 1:
		return 15
	case depth > 8:
		return 300
	}
	return 80
}

func terraceHeight(x float64) float64 { return 210 - 2*math.Tanh((x-34)/10) }

// TerraceSurvey lays 36 electrodes on the [Terrace], and returns the resistances
// of dipole-dipole readings without noise.
func TerraceSurvey() (geo.ResistivitySurvey, []float64, error) {
	const electrodes, spacing, cell = 36, 2.0, 0.5
	var s geo.ResistivitySurvey
	for i := range electrodes {
		s.Electrodes = append(s.Electrodes, geo.RayPoint{X: spacing * float64(i), Z: terraceHeight(spacing * float64(i))})
	}
	for _, levels := range []struct{ a, first, last int }{{1, 1, 6}, {2, 3, 6}, {3, 5, 6}} {
		for a, n := levels.a, levels.first; n <= levels.last; n++ {
			for b := 0; b+(n+2)*a < electrodes; b++ {
				s.Readings = append(s.Readings, geo.Quadrupole{A: b + a, B: b, M: b + (n+1)*a, N: b + (n+2)*a})
			}
		}
	}
	for x := 0.0; x <= spacing*(electrodes-1); x += cell {
		left := spacing * math.Floor(x/spacing) // The ground is straight between electrodes.
		z := terraceHeight(left) + (terraceHeight(left+spacing)-terraceHeight(left))*(x-left)/spacing
		s.Grid.X, s.Grid.Surface = append(s.Grid.X, x), append(s.Grid.Surface, z)
	}
	for depth := 0.0; depth <= 9; depth += cell {
		s.Grid.Depth = append(s.Grid.Depth, depth)
	}
	ground, err := geo.NewResistivity(s)
	if err != nil {
		return s, nil, err
	}
	resistances, err := ground.Resistances(OnRayGrid(s.Grid, Terrace))
	return s, resistances, err
}
