package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/operators/geo"
	ert "github.com/cauchy/cauchy/recon/resistivity"
)

// A spread is electrodes, and the readings of one array on them.
type spread struct {
	name string
	ert.Survey
}

// surfaceSpread lays out an array for dipoles of each length, in spacings, and separations of up to levels.
func surfaceSpread(array string, electrodes int, spacing float64, levels int, lengths ...int) spread {
	s := spread{name: array}
	for i := range electrodes {
		s.Electrodes = append(s.Electrodes, geo.RayPoint{X: float64(i) * spacing})
	}
	for _, a := range lengths {
		for n := 1; n <= levels; n++ {
			for i := range electrodes {
				r := map[string]ert.Reading{
					"Wenner":        {A: i, M: i + n*a, N: i + 2*n*a, B: i + 3*n*a},
					"Schlumberger":  {A: i, M: i + n*a, N: i + (n+1)*a, B: i + (2*n+1)*a},
					"dipole-dipole": {B: i, A: i + a, M: i + (n+1)*a, N: i + (n+2)*a},
					"pole-dipole":   {A: i, B: ert.Remote, M: i + n*a, N: i + (n+1)*a},
					"pole-pole":     {A: i, B: ert.Remote, M: i + n*a, N: ert.Remote},
				}[array]
				if max(r.B, r.M, r.N) < electrodes {
					s.Readings = append(s.Readings, r)
				}
			}
		}
	}
	return s
}

// boreholeSpread has the current, and the voltage, across two holes that are 10 m apart and 16 m deep.
func boreholeSpread() spread {
	const each = 16
	s := spread{name: "crosshole", Survey: ert.Survey{Surface: []geo.RayPoint{{X: 0}, {X: 10}}}}
	for i := range 2 * each {
		s.Electrodes = append(s.Electrodes, geo.RayPoint{X: float64(i / each * 10), Z: -float64(i%each + 1)})
	}
	for a := range each {
		for b := max(a-4, 0); b < min(a+5, each); b += 2 {
			for step := 1; step <= 5 && max(a, b)+step < each; step += 2 {
				s.Readings = append(s.Readings, ert.Reading{A: a, B: each + b, M: a + step, N: each + b + step})
			}
		}
	}
	return s
}

func (s spread) draped(height func(x float64) float64) spread {
	for i, e := range s.Electrodes {
		s.Electrodes[i].Z = height(e.X)
	}
	return s
}

// spoiled returns the survey with relative noise, and with a share of blunders by factors of 1.5 to 5.
func (s spread) spoiled(noise, blunders float64) (survey ert.Survey, wrong []int) {
	survey, random := s.Survey, rand.New(rand.NewPCG(1, 19))
	survey.Readings = slices.Clone(s.Readings)
	for i := range survey.Readings {
		survey.Readings[i].Value *= 1 + noise*random.NormFloat64()
		if random.Float64() < blunders {
			survey.Readings[i].Value *= math.Pow(1.5+3.5*random.Float64(), float64(1-2*random.IntN(2)))
			wrong = append(wrong, i)
		}
	}
	return survey, wrong
}

// overTwoLayers sets the readings by the method of images (Telford, Geldart and Sheriff 1990, §8.3).
func (s spread) overTwoLayers(upper, lower, thickness float64) {
	potential := func(a, m int) float64 {
		if a == ert.Remote || m == ert.Remote {
			return 0
		}
		r, k := s.Electrodes[a].Distance(s.Electrodes[m]), (lower-upper)/(lower+upper)
		sum := 1 / r
		for n, power := 1.0, k; math.Abs(power) > 1e-12; n, power = n+1, power*k {
			sum += 2 * power / math.Hypot(r, 2*n*thickness)
		}
		return upper * sum / (2 * math.Pi)
	}
	for i, r := range s.Readings {
		s.Readings[i].Value = potential(r.A, r.M) - potential(r.A, r.N) - potential(r.B, r.M) + potential(r.B, r.N)
	}
}

func wanted(name string) bool { return strings.Contains(name, os.Getenv("GROUND")) }

// layers recovers 40 Ωm over 400 Ωm. Each figure is a median under the middle half of the line:
// over the whole upper layer, and over the lower from twice its depth down.
func layers(*race.Stage) error {
	race.Header("40 Ωm over 400 Ωm, 41 electrodes 2 m apart", "case", "upper (Ωm)", "lower (Ωm)", "error (%)", "χ²", "forward runs", "products")
	for _, s := range []spread{surfaceSpread("Wenner", 41, 2, 13, 1), surfaceSpread("dipole-dipole", 41, 2, 6, 1, 2, 4), surfaceSpread("pole-dipole", 41, 2, 8, 1, 3)} {
		for _, thickness := range []float64{2, 4, 7} {
			s.overTwoLayers(40, 400, thickness)
			for _, c := range []struct{ noise, stated float64 }{{0, 0}, {0.02, 0}, {0.03, 0.03}} {
				for _, prior := range []ert.Prior{ert.Smooth, ert.Blocky} {
					name := fmt.Sprintf("%s, %s, %g m, noise %g%%, stated %g%%", prior, s.name, thickness, 100*c.noise, 100*c.stated)
					if !wanted(name) {
						continue
					}
					survey, _ := s.spoiled(c.noise, 0)
					res, err := ert.Invert(context.Background(), survey, ert.Options{RelativeError: c.stated, Prior: prior})
					if err != nil {
						return err
					}
					race.Row(name, fmt.Sprintf("%.1f", medianBetween(res, 0, thickness)), fmt.Sprintf("%.0f", medianBetween(res, 2*thickness, math.Inf(1))),
						fmt.Sprintf("%.2f", 100*res.Noise), fmt.Sprintf("%.2f", res.ChiSquared), fmt.Sprint(res.ForwardRuns), fmt.Sprint(res.Solve.Products))
				}
			}
		}
	}
	return nil
}

func medianBetween(res ert.Result, top, bottom float64) float64 {
	g, columns := res.Grid, len(res.Grid.X)-1
	var values []float64
	for cell, rho := range res.Resistivity {
		if depth := (g.Depth[cell/columns] + g.Depth[cell/columns+1]) / 2; top < depth && depth < bottom && cell%columns >= columns/4 && cell%columns < columns-columns/4 {
			values = append(values, rho)
		}
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// A site is a spread over known ground.
type site struct {
	name string
	spread
	resistivity func(geo.RayPoint) float64
	water       *geo.Water
	blunders    float64
}

// twoBodies has a conductor and a resistor of that contrast, in ground of the given resistivity, under 80 units of line.
func twoBodies(unit, ground, contrast float64) func(geo.RayPoint) float64 {
	return func(p geo.RayPoint) float64 {
		switch x, z := p.X/unit, p.Z/unit; {
		case math.Hypot((x-26)/2, z+5) < 3:
			return ground / contrast
		case math.Hypot((x-54)/2, z+5) < 3:
			return ground * contrast
		}
		return ground
	}
}

func resistivity(*race.Stage) error {
	dipoles := func() spread { return surfaceSpread("dipole-dipole", 41, 2, 6, 1, 2, 3) }
	wenner := func() spread { return surfaceSpread("Wenner", 41, 2, 13, 1) }
	race.Header("Resistivity, 2% noise", siteColumns...)
	for _, s := range []site{
		{name: "two bodies", spread: dipoles(), resistivity: twoBodies(1, 100, 10)},
		{name: "5% blunders", spread: dipoles(), resistivity: twoBodies(1, 100, 10), blunders: 0.05},
		{name: "contrasts of 1,000", spread: dipoles(), resistivity: twoBodies(1, 100, 1000)},
		{name: "a tank, 2 cm spacing", spread: surfaceSpread("pole-dipole", 41, 0.02, 8, 1, 2), resistivity: twoBodies(0.01, 0.3, 10)},
		{name: "permafrost, 50 m spacing", spread: surfaceSpread("pole-pole", 41, 50, 12, 1), resistivity: twoBodies(25, 1e5, 10)},
		{name: "a hill, 5,000 on 20 Ωm", spread: surfaceSpread("Schlumberger", 41, 2, 8, 1, 2).draped(func(x float64) float64 { return 8 * math.Sin(x/25) }),
			resistivity: func(p geo.RayPoint) float64 { return 20 * math.Pow(250, min(max(p.Z-1, 0), 1)) }},
		{name: "under water of 25 Ωm", spread: dipoles().draped(func(x float64) float64 { return 0.5 - 2.5*math.Sin(math.Pi*x/80) }),
			resistivity: twoBodies(1, 150, 5), water: &geo.Water{Resistivity: 25}},
		{name: "a gradient", spread: wenner(), resistivity: func(p geo.RayPoint) float64 { return 30 * math.Exp(-p.Z/6) }},
		{name: "three layers", spread: wenner(), resistivity: func(p geo.RayPoint) float64 { return []float64{300, 30, 30, 30, 100}[min(int(-p.Z/2.5), 4)] }},
		{name: "sloping bedrock", spread: wenner(), resistivity: func(p geo.RayPoint) float64 { return 40 + 360*min(max(-p.Z-3-p.X/40, 0), 1) }},
		{name: "a dipping bed", spread: boreholeSpread(), resistivity: func(p geo.RayPoint) float64 {
			if math.Abs(p.Z+6+0.4*p.X) < 1.5 {
				return 10
			}
			return 200
		}},
	} {
		if err := s.invert(ert.Options{RelativeError: 0.02}, ert.Options{}, ert.Options{RelativeError: 0.02, Prior: ert.Blocky}, ert.Options{RelativeError: 0.02, UniformStart: true}); err != nil {
			return err
		}
	}
	return nil
}

// cable inverts about 10,000 readings on 200 electrodes.
func cable(*race.Stage) error {
	race.Header("Resistivity on 200 electrodes, 2% noise", siteColumns...)
	height := func(x float64) float64 { return 4 * math.Sin(x/40) }
	return site{name: "rolling bedrock", spread: surfaceSpread("dipole-dipole", 200, 2, 8, 1, 2, 3, 4, 5, 6, 8, 12).draped(height), resistivity: func(p geo.RayPoint) float64 {
		if height(p.X)-p.Z > 14+5*math.Sin(p.X/30) {
			return 800
		}
		return twoBodies(1, 80, 5)(geo.RayPoint{X: math.Mod(p.X, 110), Z: p.Z - height(p.X)})
	}}.invert(ert.Options{RelativeError: 0.02}, ert.Options{})
}

var siteColumns = []string{"case", "readings", "cells", "error (%)", "trusted χ²", "blunders named", "others named", "RMS error in ln ρ, resolved cells",
	"water (Ωm)", "forward runs", "products", "time (s)", "warnings"}

// simulate sets the readings, from cells that are finer than an inversion's.
func (s site) simulate() error {
	survey := geo.ResistivitySurvey{Electrodes: s.Electrodes, Surface: s.Surface, Water: s.water, Cell: s.Electrodes[0].Distance(s.Electrodes[1]) / 3}
	for _, r := range s.Readings {
		survey.Readings = append(survey.Readings, geo.Quadrupole{A: r.A, B: r.B, M: r.M, N: r.N})
	}
	forward, err := geo.NewResistivity(survey)
	if err != nil {
		return err
	}
	values, err := forward.Resistances(scene.OnRayGrid(forward.Grid(), s.resistivity))
	for i, v := range values {
		s.Readings[i].Value = v
	}
	return err
}

func (s site) invert(options ...ert.Options) (err error) {
	for _, o := range options {
		name := s.name + ", " + s.spread.name
		switch {
		case o.RelativeError == 0:
			name += ", estimated"
		case o.Prior == ert.Blocky:
			name += ", blocky"
		case o.UniformStart:
			name += ", uniform start"
		default:
			name += ", given"
		}
		if !wanted(name) {
			continue
		}
		if s.Readings[0].Value == 0 {
			if err := s.simulate(); err != nil {
				return err
			}
		}
		if s.water != nil {
			o.Water = &ert.Water{Level: s.water.Level}
		}
		survey, wrong := s.spoiled(0.02, s.blunders)
		var res ert.Result
		seconds := race.Seconds(func() { res, err = ert.Invert(context.Background(), survey, o) })
		if err != nil {
			return err
		}
		var squares, count float64
		for cell, rho := range scene.OnRayGrid(res.Grid, s.resistivity) {
			if res.Resolved[cell] > 0.8 {
				squares, count = squares+math.Pow(math.Log(res.Resistivity[cell]/rho), 2), count+1
			}
		}
		named, water := len(slices.DeleteFunc(slices.Clone(res.Suspects), func(i int) bool { return !slices.Contains(wrong, i) })), ""
		if res.Water != nil {
			water = fmt.Sprintf("%.1f", res.Water.Resistivity)
		}
		if res.Layered {
			name += " (layered)"
		}
		race.Row(name, fmt.Sprint(len(s.Readings)), fmt.Sprint(res.Grid.Cells()), fmt.Sprintf("%.2f", 100*res.Noise), fmt.Sprintf("%.2f", res.TrustedChiSquared),
			fmt.Sprint(named, " of ", len(wrong)), fmt.Sprint(len(res.Suspects)-named), fmt.Sprintf("%.2f", math.Sqrt(squares/count)), water,
			fmt.Sprint(res.ForwardRuns), fmt.Sprint(res.Solve.Products), fmt.Sprintf("%.1f", seconds), res.Solve.Warning)
	}
	return nil
}
