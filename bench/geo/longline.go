package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/cauchy/cauchy/bench/internal/race"
	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/operators/geo"
	tomography "github.com/cauchy/cauchy/recon/traveltime"
)

// A longLine is ground under 240 geophones, with a shot beside every eighth.
type longLine struct {
	name     string
	spacing  float64
	height   func(x float64) float64
	velocity func(x, depth float64) float64

	// exact is the closed form of the time, or nil if it takes an eikonal solve.
	exact func(a, b geo.RayPoint) float64
}

const (
	lineGeophones = 240
	lineNoise     = 3e-4
)

func level(float64) float64 { return 0 }

// twoLayers has a level refractor at a depth under z = 0.
func twoLayers(name string, spacing float64, height func(float64) float64, v1, v2, refractor float64) longLine {
	return longLine{name, spacing, height,
		func(x, depth float64) float64 {
			if depth-height(x) < refractor {
				return v1
			}
			return v2
		},
		func(a, b geo.RayPoint) float64 {
			return min(a.Distance(b)/v1, math.Abs(a.X-b.X)/v2+(a.Z+b.Z+2*refractor)*math.Sqrt(1/(v1*v1)-1/(v2*v2)))
		}}
}

func gradient(name string, spacing, v0, growth float64) longLine {
	return longLine{name, spacing, level,
		func(_, depth float64) float64 { return v0 + growth*depth },
		func(a, b geo.RayPoint) float64 { return 2 * math.Asinh(growth*a.Distance(b)/(2*v0)) / growth }}
}

func longLines() []longLine {
	bump := func(x, width float64) float64 { return math.Exp(-x * x / (width * width)) }
	return []longLine{
		twoLayers("500 on 2,500 m/s at 6 m", 2, level, 500, 2500, 6),
		twoLayers("400 on 4,000 m/s under hills, 5 m spacing", 5, func(x float64) float64 { return 5 * math.Sin(x/60) }, 400, 4000, 17),
		gradient("500 m/s + 20/s × depth", 2, 500, 20),
		gradient("300 m/s + 40/s × depth, 5 m spacing", 5, 300, 40),
		{"rolling bedrock under hills", 2, func(x float64) float64 { return 6*math.Sin(x/45) + math.Sin(x/9) }, func(x, depth float64) float64 {
			if depth < 9+3*math.Sin(x/21)+6*bump(x-300, 14) {
				return 450 + 40*depth
			}
			return 2400 + 15*depth
		}, nil},
		{"slow and fast bodies in a gradient", 2, level, func(x, depth float64) float64 {
			slow, fast := bump(x-120, 8)*bump(depth-4, 4)+bump(x-390, 25)*bump(depth-20, 9), bump(x-260, 12)*bump(depth-9, 4)
			return (600 + 2600*(1-math.Exp(-depth/30))) * (1 - 0.45*slow + 0.8*fast)
		}, nil},
	}
}

// survey returns the stations of every pick, and its time without noise.
func (l longLine) survey() (s geo.RaySurvey, times []float64) {
	station := func(i float64) geo.RayPoint { return geo.RayPoint{X: i * l.spacing, Z: l.height(i * l.spacing)} }
	var ground *eikonal
	if l.exact == nil {
		ground = newEikonal(l)
	}
	for shot := 3.5; shot < lineGeophones; shot += 8 {
		source, time := station(shot), l.exact
		if ground != nil {
			time = ground.shoot(source)
		}
		for i := range lineGeophones {
			receiver := station(float64(i))
			s.Sources, s.Receivers, times = append(s.Sources, source), append(s.Receivers, receiver), append(times, time(source, receiver))
		}
	}
	return s, times
}

// longline times the inversion of 7,200 picks with default options. If GROUND is set in
// the environment, it takes only the grounds whose names contain that.
func longline(*race.Stage) error {
	race.Header("Refraction, 240 geophones and 30 shots, 0.3 ms of noise", "ground", "error", "grid", "steps", "misfit (ms)", "suspects",
		"RMS error in ln velocity", "one tracing (ms)", "time (s)")
	for _, line := range longLines() {
		if !strings.Contains(line.name, os.Getenv("GROUND")) {
			continue
		}
		survey, times := line.survey()
		random, picks := rand.New(rand.NewPCG(1, 16)), make([]tomography.Pick, len(times))
		for i, t := range times {
			picks[i] = tomography.Pick{Source: survey.Sources[i], Receiver: survey.Receivers[i], Time: math.Abs(t + lineNoise*random.NormFloat64())}
		}
		for _, noise := range []float64{0, lineNoise} {
			if err := line.invert(survey, picks, noise); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l longLine) invert(survey geo.RaySurvey, picks []tomography.Pick, noise float64) (err error) {
	var res tomography.Result
	seconds := race.Seconds(func() { res, err = tomography.Invert(context.Background(), picks, tomography.Options{Noise: noise}) })
	if err != nil {
		return err
	}
	var squares, length float64
	slowness := make([]float64, len(res.Velocity))
	for j, v := range scene.OnRayGrid(res.Grid, func(p geo.RayPoint) float64 { return l.velocity(p.X, l.height(p.X)-p.Z) }) {
		squares, length = squares+res.Coverage[j]*math.Pow(math.Log(res.Velocity[j]/v), 2), length+res.Coverage[j]
		slowness[j] = 1 / res.Velocity[j]
	}
	survey.Grid = res.Grid
	arrivals, err := geo.FirstArrivals(survey)
	if err != nil {
		return err
	}
	tracing := race.Seconds(func() { _, _, err = arrivals(slowness) })
	source, shape := "given", res.Grid.Shape()
	if noise == 0 {
		source = "estimated"
	}
	race.Row(l.name, source, fmt.Sprint(shape[0], " × ", shape[1]), fmt.Sprint(res.Solve.Iterations), race.Ms(res.RMS), fmt.Sprint(len(res.Suspects)),
		fmt.Sprintf("%.3f", math.Sqrt(squares/length)), race.Ms(tracing), fmt.Sprintf("%.1f", seconds))
	return err
}
