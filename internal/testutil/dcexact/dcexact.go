// Package dcexact holds resistivity surveys whose readings are known in closed form, by the
// method of images (Telford, Geldart and Sheriff 1990, chapter 8).
package dcexact

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/operators/geo"
)

// An Earth is a resistivity, and the potential in it at m of a unit current at a.
type Earth struct {
	Resistivity func(x, depth float64) float64
	Potential   func(a, m geo.RayPoint) float64

	// X and Depth are edges that a grid needs.
	X, Depth []float64
}

func inverse(a geo.RayPoint, x, z float64) float64 { return 1 / math.Hypot(a.X-x, a.Z-z) }

// Layers is one of thickness h under z = 0, on a half-space. Electrodes lie in the upper one.
func Layers(upper, lower, h float64) Earth {
	k := (lower - upper) / (lower + upper)
	known := map[[3]float64]float64{}
	return Earth{
		Depth: []float64{h},
		Resistivity: func(_, depth float64) float64 {
			if depth < h {
				return upper
			}
			return lower
		},
		Potential: func(a, m geo.RayPoint) float64 {
			key := [3]float64{math.Abs(a.X - m.X), a.Z, m.Z}
			if _, ok := known[key]; !ok {
				pair := func(shift float64) float64 { return inverse(m, a.X, shift+a.Z) + inverse(m, a.X, shift-a.Z) }
				sum := pair(0)
				for n, power := 1.0, k; math.Abs(power) > 1e-12; n, power = n+1, power*k {
					sum += power * (pair(2*n*h) + pair(-2*n*h))
				}
				known[key] = upper * sum / (4 * math.Pi)
			}
			return known[key]
		},
	}
}

// Contact is a vertical one, under z = 0.
func Contact(left, right, at float64) Earth {
	resistivity := func(x, _ float64) float64 {
		if x < at {
			return left
		}
		return right
	}
	return Earth{X: []float64{at}, Resistivity: resistivity, Potential: func(a, m geo.RayPoint) float64 {
		here := resistivity(a.X, 0)
		k := (left + right - 2*here) / (left + right)
		pair := func(x float64) float64 { return here * (inverse(m, x, a.Z) + inverse(m, x, -a.Z)) / (4 * math.Pi) }
		if (a.X < at) == (m.X < at) {
			return pair(a.X) + k*pair(2*at-a.X)
		}
		return (1 + k) * pair(a.X)
	}}
}

// Ridge is 1 Ωm under z = −|x|.
func Ridge() Earth {
	return Earth{Resistivity: func(_, _ float64) float64 { return 1 }, Potential: func(a, m geo.RayPoint) float64 {
		return (inverse(m, a.X, a.Z) + inverse(m, a.Z, a.X) + inverse(m, -a.Z, -a.X) + inverse(m, -a.X, -a.Z)) / (4 * math.Pi)
	}}
}

// Resistance returns that of a reading.
func (e Earth) Resistance(electrodes []geo.RayPoint, q geo.Quadrupole) float64 {
	potential := func(a, m int) float64 {
		if a == geo.Remote || m == geo.Remote {
			return 0
		}
		return e.Potential(electrodes[a], electrodes[m])
	}
	return potential(q.A, q.M) - potential(q.A, q.N) - potential(q.B, q.M) + potential(q.B, q.N)
}

// WorstErrors returns the largest relative error of a survey's predictions over each earth.
// They share their edges, which are added to the survey's own grid.
func WorstErrors(survey geo.ResistivitySurvey, earths ...Earth) ([]float64, error) {
	r, err := geo.NewResistivity(survey)
	if err != nil {
		return nil, err
	}
	g := r.Grid()
	if e := earths[0]; e.X != nil || e.Depth != nil {
		g.X, g.Depth = withEdges(g.X, e.X), withEdges(g.Depth, e.Depth)
		g.Surface = slices.Repeat(g.Surface[:1], len(g.X))
		survey.Grid = g
		if r, err = geo.NewResistivity(survey); err != nil {
			return nil, err
		}
	}
	worst := make([]float64, len(earths))
	for n, e := range earths {
		var model []float64
		for j, depth := range g.Depth[1:] {
			for i, x := range g.X[1:] {
				model = append(model, e.Resistivity((g.X[i]+x)/2, (g.Depth[j]+depth)/2-g.Surface[i]))
			}
		}
		predicted, err := r.Resistances(model)
		if err != nil {
			return nil, err
		}
		for i, p := range predicted {
			worst[n] = max(worst[n], math.Abs(p/e.Resistance(survey.Electrodes, survey.Readings[i])-1))
		}
	}
	return worst, nil
}

func withEdges(edges, more []float64) []float64 {
	for _, edge := range more {
		edges = slices.DeleteFunc(edges, func(v float64) bool { return math.Abs(v-edge) < 1e-3 })
		if edges = append(edges, edge); edge == slices.Max(edges) {
			edges = append(edges, 1.1*edge)
		}
	}
	slices.Sort(edges)
	return edges
}

// Line returns n electrodes on z = 0, a metre apart but for a shift of up to jitter.
func Line(n int, jitter float64) []geo.RayPoint {
	points := make([]geo.RayPoint, n)
	for i := range points {
		points[i].X = float64(i) + jitter*math.Sin(float64(i*i))
	}
	return points
}

// Boreholes returns two of n electrodes each, a metre apart from depth 1 down, and the readings across them.
func Boreholes(n int, apart float64) geo.ResistivitySurvey {
	s := geo.ResistivitySurvey{Surface: []geo.RayPoint{{}}}
	for i := range 2 * n {
		s.Electrodes = append(s.Electrodes, geo.RayPoint{X: apart * float64(i/n), Z: -float64(1 + i%n)})
	}
	for a := range n - 1 {
		for b := n; b < 2*n-1; b++ {
			s.Readings = append(s.Readings, geo.Quadrupole{A: a, B: b, M: a + 1, N: b + 1})
		}
	}
	return s
}

// Arrays names those that [Readings] knows.
var Arrays = []string{"Wenner", "dipole-dipole", "pole-dipole", "pole-pole"}

// Readings returns all of an array on n electrodes. Dipoles are one spacing long.
func Readings(array string, n int) (readings []geo.Quadrupole) {
	for step := 1; step < n; step++ {
		for a := range n {
			q := geo.Quadrupole{A: a, B: geo.Remote, M: a + step, N: geo.Remote}
			switch array {
			case "Wenner":
				q.N, q.B = a+2*step, a+3*step
			case "dipole-dipole":
				q.A, q.B, q.M, q.N = a+1, a, a+1+step, a+2+step
			case "pole-dipole":
				q.N = q.M + 1
			}
			if max(q.B, q.M, q.N) < n {
				readings = append(readings, q)
			}
		}
	}
	return readings
}
