package traveltime

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
)

// A gradient is ground whose velocity is top down to the roof, grows from there by the share
// growth of that for each metre, and is level again under the floor.
type gradient struct{ top, growth, roof, floor float64 }

func (g gradient) velocity(depth float64) float64 {
	return g.top * (1 + g.growth*max(min(depth, g.floor)-g.roof, 0))
}

// times returns the first arrival's time as a function of offset. Under a floor, that is the
// earliest of the lines τ(p) + p·offset for rays that turn at each of some depths.
func (g gradient) times() func(offset float64) float64 {
	const rays = 24
	switch {
	case g.growth == 0:
		return func(offset float64) float64 { return offset / g.top }
	case math.IsInf(g.floor, 1):
		return func(offset float64) float64 { return 2 * math.Asinh(g.growth*offset/2) / (g.growth * g.top) }
	}
	var tau, p [rays + 1]float64
	for i := range p {
		gain := math.Pow(g.velocity(g.floor)/g.top, float64(i)/rays)
		cos := math.Sqrt(1 - 1/(gain*gain))
		tau[i], p[i] = 2*(g.roof*cos+(math.Acosh(gain)-cos)/g.growth)/g.top, 1/(gain*g.top)
	}
	return func(offset float64) float64 {
		first := math.Inf(1)
		for i := range p {
			first = min(first, tau[i]+p[i]*offset)
		}
		return first
	}
}

// onGrid returns the model of the gradient, within the bounds.
func (p *problem) onGrid(l layout, g gradient) (x []float64) {
	layers := len(l.grid.Depth) - 1
	for k := range layers {
		v := g.velocity((l.grid.Depth[k] + l.grid.Depth[k+1]) / 2)
		x = append(x, slices.Repeat([]float64{p.logSlowness(v)}, l.grid.Cells()/layers)...)
	}
	return x
}

func (p *problem) logSlowness(v float64) float64 { return -math.Log(min(max(v, p.slowest), p.fastest)) }

// bestGradient returns the shape that fits best, with the velocity at its top that does, and its misfit.
func bestGradient(shapes []gradient, picks []Pick, weights []float64) (best gradient, least float64) {
	least = math.Inf(1)
	for _, g := range shapes {
		g.top = 1
		var dd, dt, tt float64
		time := g.times()
		for i, pick := range picks {
			d, w := time(pick.Offset()), weights[i]*weights[i]
			dd, dt, tt = dd+w*d*d, dt+w*d*pick.Time, tt+w*pick.Time*pick.Time
		}
		if misfit := tt - dt*dt/dd; misfit < least {
			g.top = dd / dt
			best, least = g, misfit
		}
	}
	return best, least
}

// endlessGradients grow at every depth. Between boreholes the only one is uniform.
func endlessGradients(l layout) (shapes []gradient) {
	if l.survey != Refraction {
		return []gradient{{}}
	}
	for k := 0.2; k < 50; k *= 1.2 {
		shapes = append(shapes, gradient{growth: k / l.grid.Depth[len(l.grid.Depth)-1], floor: math.Inf(1)})
	}
	return shapes
}

// ramps have a floor, so that the velocity does not go on growing under the last refractor.
// The roof is at most half as deep, which keeps them smooth.
func ramps(bottom float64) (shapes []gradient) {
	for floor := bottom; floor > bottom/30; floor /= 1.1 {
		for _, roof := range []float64{0, floor / 4, floor / 2} {
			for rise := 0.05; rise < 100; rise *= 1.1 {
				shapes = append(shapes, gradient{growth: rise / (floor - roof), roof: roof, floor: floor})
			}
		}
	}
	return shapes
}

// bestRamp is the faintest unless another's three parameters earn their keep (Schwarz 1978).
// Otherwise the noise of the farthest picks would put fast rock under uniform ground.
func bestRamp(bottom float64, curve []Pick, weights []float64) gradient {
	shapes, n := ramps(bottom), float64(len(curve))
	faintest, plain := bestGradient(shapes[:1], curve, weights)
	if best, least := bestGradient(shapes, curve, weights); least*math.Pow(n, 3/n) < plain {
		return best
	}
	return faintest
}

// setStart sets the bounds and the start. It may deepen the grid or, for a layered start, cut it finer.
func (p *problem) setStart(ctx context.Context, l *layout, o Options) error {
	bottom := l.grid.Depth[len(l.grid.Depth)-1]
	endless, _ := bestGradient(endlessGradients(*l), l.picks, p.weights)
	deepest := endless.velocity(bottom)
	p.slowest, p.fastest = cmp.Or(o.MinVelocity, endless.top/10), cmp.Or(o.MaxVelocity, 5*deepest)
	if !(p.slowest < deepest*5 && p.fastest > endless.top/10) {
		return fmt.Errorf("the picks suggest about %.4g m/s, far outside the bounds on velocity; give those in m/s", endless.top)
	}
	p.release1Start = p.onGrid(*l, endless)

	if l.survey != Refraction {
		if o.Start == Layered {
			return fmt.Errorf("a %s start is for a refraction line, not a %s survey", Layered, l.survey)
		}
		var velocities []float64
		for _, i := range p.used {
			velocities = append(velocities, l.picks[i].Offset()/p.times[i])
		}
		p.background = gradient{top: median(velocities)}
		p.start = p.onGrid(*l, p.background)
		return nil
	}
	curve, weights := p.timeCurve(*l)
	p.background = bestRamp(bottom, curve, weights)
	layered := o.Start == Layered || o.Start == "" && o.Prior == Blocky
	if o.Depth == 0 && !layered && l.deepen(p.background) {
		p.background = bestRamp(l.grid.Depth[len(l.grid.Depth)-1], curve, weights)
	}
	p.start = p.onGrid(*l, p.background)
	if layered {
		// A checkpoint must find the same start again, so this is not cut short.
		fit, err := p.fitLayers(context.WithoutCancel(ctx), *l, curve, weights)
		if err != nil {
			return fmt.Errorf("the layered start: %w", err)
		}
		l.grid.Depth = fit.finerDepths(l.grid.Depth)
		p.start, p.layers = fit.onGrid(p, *l), fit.summary()
	}
	return nil
}

// deepen adds layers if the velocity still grows near the grid's floor, and the longest ray would
// turn under it. Its picks would otherwise pass for blunders. It reports whether it has.
func (l *layout) deepen(g gradient) bool {
	const near = 0.8
	depths := l.grid.Depth
	bottom := depths[len(depths)-1]
	// The ray is an arc about the level at which the velocity would be zero.
	turn := math.Hypot(longestOffset(l.picks)/2, 1/g.growth) - 1/g.growth
	if g.floor < near*bottom || turn <= bottom {
		return false
	}
	for layer := bottom - depths[len(depths)-2]; bottom < turn; {
		bottom += layer
		l.grid.Depth = append(l.grid.Depth, bottom)
	}
	return true
}

// timeCurve sums up the picks as the median time in each of some ranges of offset, which
// no blunder moves. The ranges widen with offset, and a weight is the root of one's count.
func (p *problem) timeCurve(l layout) (curve []Pick, weights []float64) {
	const ranges = 32
	longest := 0.0
	for _, i := range p.used {
		longest = max(longest, l.picks[i].Offset())
	}
	var offsets, speeds [ranges + 1][]float64
	for _, i := range p.used {
		d := l.picks[i].Offset()
		k := int(ranges * math.Sqrt(d/longest))
		offsets[k], speeds[k] = append(offsets[k], d), append(speeds[k], d/p.times[i])
	}
	for k := range offsets {
		if offsets[k] != nil {
			var point Pick
			point.Receiver.X = median(offsets[k])
			point.Time = point.Receiver.X / median(speeds[k])
			curve, weights = append(curve, point), append(weights, math.Sqrt(float64(len(offsets[k]))))
		}
	}
	return curve, weights
}
