package main

import (
	"math"

	"github.com/cauchy/cauchy/operators/geo"
)

// An eikonal solves |∇t| = slowness under a line by fast sweeping (Zhao 2005), on nodes an
// eighth of the geophones' spacing apart. It shares no code and no cells with the ray tracer.
type eikonal struct {
	line       longLine
	rows, cols int
	step, top  float64
	slowness   []float64
}

func newEikonal(l longLine) *eikonal {
	const perGeophone, depthInGeophones = 8, 45
	e := &eikonal{line: l, cols: perGeophone*lineGeophones + 3, rows: perGeophone * depthInGeophones, step: l.spacing / perGeophone}
	for i := range e.cols {
		e.top = max(e.top, l.height(e.node(0, i).X)+3*e.step)
	}
	for n := range e.rows * e.cols {
		p := e.node(n/e.cols, n%e.cols)
		// The soil goes on a little above the ground, so that nodes surround each station.
		depth, slowness := l.height(p.X)-p.Z, math.Inf(1)
		if depth > -2*e.step {
			slowness = 1 / l.velocity(p.X, max(depth, 0))
		}
		e.slowness = append(e.slowness, slowness)
	}
	return e
}

func (e *eikonal) node(k, i int) geo.RayPoint {
	return geo.RayPoint{X: float64(i-1) * e.step, Z: e.top - float64(k)*e.step}
}

// shoot returns the time from a source to any receiver.
func (e *eikonal) shoot(source geo.RayPoint) func(_, receiver geo.RayPoint) float64 {
	t, atSource := make([]float64, len(e.slowness)), 1/e.line.velocity(source.X, 0)
	for n := range t {
		// Straight rays start it, as differences are poor where the front is sharply curved.
		if t[n] = math.Inf(1); !math.IsInf(e.slowness[n], 1) {
			if d := e.node(n/e.cols, n%e.cols).Distance(source); d < 6*e.step {
				t[n] = d * (atSource + e.slowness[n]) / 2
			}
		}
	}
	for sweep, quiet := 0, 0; quiet < 4; sweep++ {
		if quiet++; e.sweep(t, sweep&1 == 0, sweep&2 == 0) > lineNoise/1000 {
			quiet = 1
		}
	}
	return func(_, p geo.RayPoint) float64 {
		k, down := math.Modf((e.top - p.Z) / e.step)
		n := int(k)*e.cols + int(math.Round(p.X/e.step)) + 1
		return (1-down)*t[n] + down*t[n+e.cols]
	}
}

// sweep applies Godunov's upwind update to each node in one order, and returns the greatest change.
func (e *eikonal) sweep(t []float64, rightward, downward bool) (change float64) {
	for row := 1; row < e.rows-1; row++ {
		k := row
		if !downward {
			k = e.rows - 1 - row
		}
		for col := 1; col < e.cols-1; col++ {
			n := k*e.cols + col
			if !rightward {
				n = k*e.cols + e.cols - 1 - col
			}
			a, b, h := min(t[n-1], t[n+1]), min(t[n-e.cols], t[n+e.cols]), e.step*e.slowness[n]
			next := min(a, b) + h
			if math.Abs(a-b) < h {
				next = (a + b + math.Sqrt(2*h*h-(a-b)*(a-b))) / 2
			}
			if next < t[n] {
				t[n], change = next, max(change, t[n]-next)
			}
		}
	}
	return change
}
