package gravity

import "math"

// A prior is the penalty Σ (½v² + threshold·|v|)/variance on a source v within bounds.
type prior struct {
	variance     []float64 // 0 in the air
	scale        []float64 // the size of v that is expected at each cell's depth
	sparsity     float64   // the threshold, in units of scale
	lower, upper float64
}

func newPrior(m *mesh, o Options) *prior {
	p := &prior{variance: make([]float64, m.cells()), scale: make([]float64, m.cells()), lower: math.Inf(-1), upper: math.Inf(1)}
	if o.Bounds != nil {
		p.lower, p.upper = o.Bounds.Min, o.Bounds.Max
	}
	exponent := max(o.DepthWeight, 0)
	if o.DepthWeight == 0 {
		// These put the peak of a small body's model near its centre.
		if exponent = 2; m.Y == nil {
			exponent = 1.5
		}
	}
	width := m.X[1] - m.X[0]
	for j := range p.variance {
		if depth, layer := m.depth(j), j/len(m.ground); depth >= 0 {
			p.scale[j] = math.Pow((depth+o.Height)/width+0.5, exponent/2)
			p.variance[j] = p.scale[j] * p.scale[j] * width / (m.Z[layer] - m.Z[layer+1])
		}
	}
	return p
}

// respond returns the v at cell j that minimises its penalty less pull·v, and
// the derivative of that by the pull.
func (p *prior) respond(j int, pull float64) (v, slope float64) {
	slope = p.variance[j]
	if slope == 0 {
		return 0, 0
	}
	v = slope * pull
	if threshold := p.sparsity * p.scale[j]; math.Abs(v) < threshold {
		v, slope = 0, 0
	} else {
		v -= math.Copysign(threshold, v)
	}
	switch {
	case v < p.lower:
		return p.lower, 0
	case v > p.upper:
		return p.upper, 0
	}
	return v, slope
}

// quadratic reports whether the response is linear.
func (p *prior) quadratic() bool {
	return p.sparsity == 0 && math.IsInf(p.lower, -1) && math.IsInf(p.upper, 1)
}

// peak returns the largest element of a source, in units of scale.
func (p *prior) peak(source []float64) (peak float64) {
	for j, v := range source {
		if v != 0 {
			peak = max(peak, math.Abs(v)/p.scale[j])
		}
	}
	return peak
}
