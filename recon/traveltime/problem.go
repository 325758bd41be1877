package traveltime

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
)

// A problem is the picks as a function of x, the logarithm of each cell's slowness.
type problem struct {
	times, weights []float64
	count          float64 // Of the picks that have a weight.
	typicalTime    float64
	noise          float64 // Zero if unknown: the weights are then 1/typicalTime.

	forward          func(slowness []float64) ([]float64, operators.Operator, error)
	roughness        operators.Operator
	start            []float64
	slowest, fastest float64

	traced []tracing // The last two, among which is the iterate that is reported.
}

// A tracing is the rays through one model.
type tracing struct {
	x, times          []float64
	lengths, jacobian operators.Operator
}

func newProblem(l layout, o Options) (p *problem, err error) {
	p = &problem{weights: make([]float64, len(l.picks))}
	survey := geo.RaySurvey{Grid: l.grid}
	for _, pick := range l.picks {
		p.times = append(p.times, pick.Time)
		survey.Sources, survey.Receivers = append(survey.Sources, pick.Source), append(survey.Receivers, pick.Receiver)
	}
	p.typicalTime = median(slices.DeleteFunc(slices.Clone(p.times), func(t float64) bool { return t == 0 }))
	sigmas, err := errorsOf(l.picks, o.Noise, p.typicalTime)
	if err != nil {
		return nil, err
	}
	for i, pick := range l.picks {
		if pick.Offset() == 0 {
			continue
		}
		p.count++
		if p.weights[i] = 1 / p.typicalTime; sigmas != nil {
			p.weights[i], p.noise = 1/sigmas[i], p.noise+sigmas[i]*sigmas[i]
		}
	}
	p.noise = cmp.Or(o.Noise, math.Sqrt(p.noise/p.count))
	if err := p.setStart(l, o); err != nil {
		return nil, err
	}
	anisotropy := 1.0
	if l.survey == Refraction {
		anisotropy = 3
	}
	if p.roughness, err = roughness(l.grid, cmp.Or(o.Anisotropy, anisotropy)); err != nil {
		return nil, err
	}
	if l.rays == Curved {
		p.forward, err = geo.FirstArrivals(survey)
		return p, err
	}
	lengths, err := geo.StraightRays(survey)
	p.forward = func(slowness []float64) ([]float64, operators.Operator, error) {
		times := make([]float64, len(p.times))
		return times, lengths, lengths.Apply(times, slowness)
	}
	return p, err
}

// setStart sets the bounds, and the start: the best uniform model or, for
// refraction, the best in which velocity grows evenly with depth.
func (p *problem) setStart(l layout, o Options) error {
	velocity, growth, least := 0.0, 0.0, math.Inf(1)
	bottom, growths := l.grid.Depth[len(l.grid.Depth)-1], []float64{0}
	if l.survey == Refraction {
		growths = nil
		for k := 0.2; k < 50; k *= 1.2 {
			growths = append(growths, k/bottom)
		}
	}
	for _, k := range growths {
		// Where v = v₀(1 + k·depth), a ray over the offset d takes 2·asinh(kd/2)/(k·v₀).
		var dd, dt, tt float64
		for i, pick := range l.picks {
			d, w := pick.Offset(), p.weights[i]*p.weights[i]
			if k > 0 {
				d = 2 * math.Asinh(k*d/2) / k
			}
			dd, dt, tt = dd+w*d*d, dt+w*d*pick.Time, tt+w*pick.Time*pick.Time
		}
		if misfit := tt - dt*dt/dd; misfit < least {
			velocity, growth, least = dd/dt, k, misfit
		}
	}
	deepest := velocity * (1 + growth*bottom)
	p.slowest, p.fastest = cmp.Or(o.MinVelocity, velocity/10), cmp.Or(o.MaxVelocity, 5*deepest)
	if !(p.slowest < deepest*5 && p.fastest > velocity/10) {
		return fmt.Errorf("the picks suggest about %.4g m/s, far outside the bounds on velocity; give those in m/s", velocity)
	}
	layers := len(l.grid.Depth) - 1
	for k := range layers {
		v := velocity * (1 + growth*(l.grid.Depth[k]+l.grid.Depth[k+1])/2)
		p.start = append(p.start, slices.Repeat([]float64{-math.Log(min(max(v, p.slowest), p.fastest))}, l.grid.Cells()/layers)...)
	}
	return nil
}

// roughness returns the L for which ‖L x‖² is the integral of x's squared
// gradient, whatever the cells' sizes, with the vertical part divided by anisotropy².
func roughness(grid geo.RayGrid, anisotropy float64) (operators.Operator, error) {
	axes, extent := [][]float64{grid.Depth, grid.X}, 1.0
	if grid.Y != nil {
		axes, extent = [][]float64{grid.Depth, grid.Y, grid.X}, grid.Y[len(grid.Y)-1]-grid.Y[0]
	}
	starts, columns, values := []int{0}, []int{}, []float64{}
	index := make([]int, len(axes))
	for cell := range grid.Cells() {
		volume := 1 / extent
		for a, rest := len(axes)-1, cell; a >= 0; a-- {
			index[a], rest = rest%(len(axes[a])-1), rest/(len(axes[a])-1)
			volume *= axes[a][index[a]+1] - axes[a][index[a]]
		}
		for a, stride := len(axes)-1, 1; a >= 0; a, stride = a-1, stride*(len(axes[a])-1) {
			if e := axes[a][index[a]:]; len(e) > 2 {
				face, apart := volume/(e[1]-e[0]), (e[2]-e[0])/2
				w := math.Sqrt(face / apart)
				if a == 0 {
					w /= anisotropy
				}
				columns, values = append(columns, cell, cell+stride), append(values, -w, w)
				starts = append(starts, len(values))
			}
		}
	}
	if len(values) == 0 {
		return operators.Diagonal{0}, nil
	}
	return operators.Matrix(sparse.NewCSR(len(starts)-1, grid.Cells(), starts, columns, values))
}

func (p *problem) trace(x []float64) (t tracing, err error) {
	if i := slices.IndexFunc(p.traced, func(t tracing) bool { return slices.Equal(t.x, x) }); i >= 0 {
		return p.traced[i], nil
	}
	slowness := make(operators.Diagonal, len(x))
	for j := range x {
		slowness[j] = math.Exp(x[j])
	}
	if t.times, t.lengths, err = p.forward(slowness); err != nil {
		return t, err
	}
	if t.jacobian, err = operators.Product(t.lengths, slowness); err != nil {
		return t, err
	}
	t.x = slices.Clone(x)
	p.traced = append([]tracing{t}, p.traced[:min(len(p.traced), 1)]...)
	return t, nil
}

func (p *problem) model(x []float64) ([]float64, operators.Operator, error) {
	t, err := p.trace(x)
	return t.times, t.jacobian, err
}

// residualNorm returns that of the picks with an offset, in seconds.
func (p *problem) residualNorm(predicted []float64) (norm float64) {
	for i, w := range p.weights {
		if w > 0 {
			norm = math.Hypot(norm, predicted[i]-p.times[i])
		}
	}
	return norm
}
