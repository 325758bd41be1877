package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/operators/geo"
	"github.com/cauchy/cauchy/recon/magnetics"
)

// A layout places stations over a kilometre, and returns each one's x and y.
type layout struct {
	name           string
	stations       int
	height, relief float64
	place          func(i int, random *rand.Rand) (x, y float64)
}

var layouts = []layout{
	{"profile", 81, 0, 0, func(i int, _ *rand.Rand) (x, y float64) { return 12.5 * float64(i), 0 }},
	{"profile, hills", 60, 2, 30, func(i int, r *rand.Rand) (x, y float64) { return (float64(i) + r.Float64()) * 1000 / 60, 0 }},
	{"grid", 441, 0, 0, func(i int, _ *rand.Rand) (x, y float64) { return 50 * float64(i%21), 50 * float64(i/21) }},
	{"flight lines", 451, 40, 0, func(i int, _ *rand.Rand) (x, y float64) { return 25 * float64(i%41), 100 * float64(i/41) }},
	{"scattered, hills", 400, 2, 30, func(_ int, r *rand.Rand) (x, y float64) { return 1000 * r.Float64(), 1000 * r.Float64() }},
}

func (l layout) ground(x, y float64) float64 { return l.relief * math.Sin(x/170) * math.Cos(y/230) }

// A dipole is a point under a map, or a line across a profile.
type dipole struct {
	at     [3]float64
	moment geo.InducingField
}

// survey returns the dipole's anomaly in closed form, with a peak of 100 nT, on a level of 30 nT.
func (l layout) survey(d dipole, field geo.InducingField, noise float64, random *rand.Rand) magnetics.Survey {
	s := magnetics.Survey{Field: field, Azimuth: 90}
	fx, fy, fz := field.Direction()
	mx, my, mz := d.moment.Direction()
	n := 3.0
	if l.profile() {
		n, fy = 2, 0
	}
	for i := range l.stations {
		x, y := l.place(i, random)
		z := l.ground(x, y) + l.height
		r := []float64{d.at[0] - x, d.at[1] - y, z - d.at[2]}
		f, m, length := []float64{fx, fy, fz}, []float64{mx, my, mz}, floats.Norm(r, 2)
		s.X, s.Y, s.Z = append(s.X, x), append(s.Y, y), append(s.Z, z)
		s.Anomaly = append(s.Anomaly, (n*floats.Dot(f, r)*floats.Dot(m, r)/(length*length)-floats.Dot(f, m))/math.Pow(length, n))
	}
	floats.Scale(100/floats.Norm(s.Anomaly, math.Inf(1)), s.Anomaly)
	for i := range s.Anomaly {
		s.Anomaly[i] += 30 + noise*random.NormFloat64()
	}
	return s
}

func (l layout) profile() bool { return l.stations < 100 }

// dipoles prints how far the strongest cell is from a dipole, as a share of its depth under the ground.
// Its moment is turned from the field by so many degrees of inclination. Every other run is told the noise.
func dipoles(o magnetics.Options, only string, turn float64, seed uint64, verbose bool) error {
	for k, l := range layouts {
		if !strings.Contains(l.name, only) {
			continue
		}
		random := rand.New(rand.NewPCG(seed, uint64(k)))
		var misses, depths []float64
		warned, products := 0, 0
		for _, depth := range []float64{70, 130, 200} {
			for _, inclination := range []float64{80, 20, -50} {
				for _, noise := range []float64{1, 5} {
					field := geo.InducingField{Strength: 50000, Inclination: inclination, Declination: 30 + 120*random.Float64()}
					d := dipole{[3]float64{400 + 200*random.Float64(), 400 + 200*random.Float64()}, field}
					if d.moment.Inclination += turn; l.profile() {
						d.at[1] = 0
					}
					d.at[2] = l.ground(d.at[0], d.at[1]) - depth
					o.Height, o.Noise = l.height, noise*float64(random.IntN(2))
					res, err := magnetics.Invert(context.Background(), l.survey(d, field, noise, random), o)
					if err != nil {
						return err
					}
					peak := strongest(res)
					miss := floats.Distance(peak[:], d.at[:], 2) / depth
					misses, depths = append(misses, miss), append(depths, 1+(d.at[2]-peak[2])/depth)
					products += res.Solve.Products
					warned += min(len(res.Warnings), 1)
					if verbose {
						fmt.Printf("  %3.0f m, %3.0f°, noise %v as %.2f: miss %.2f, depth %.2f, χ² %.2f, %d suspects; %.150s\n",
							depth, inclination, noise, res.Noise, miss, depths[len(depths)-1], res.ChiSquared, len(res.Suspects), res.Solve.Warning)
					}
				}
			}
		}
		slices.Sort(misses)
		slices.Sort(depths)
		n := len(misses)
		fmt.Printf("%-17s %d of %d within 40%%; miss: median %.2f, worst %.2f; depth found over true: %.2f to %.2f, median %.2f; %d warned; %d products each\n",
			l.name, floats.Count(func(m float64) bool { return m <= 0.4 }, misses), n, misses[n/2], misses[n-1], depths[0], depths[n-1], depths[n/2], warned, products/n)
	}
	return nil
}

func strongest(res magnetics.Result) (at [3]float64) {
	cell := floats.MaxIdx(res.Susceptibility)
	for axis, edges := range [][]float64{res.Prisms.X, res.Prisms.Y, res.Prisms.Z} {
		if n := len(edges) - 1; n > 0 {
			at[axis], cell = (edges[cell%n]+edges[cell%n+1])/2, cell/n
		}
	}
	return at
}
