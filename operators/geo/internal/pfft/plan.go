// Package pfft sums the field of a grid of prisms at scattered stations, by the
// precorrected FFT (Phillips and White 1997). It knows nothing of the physics.
//
//  1. Each layer is convolved onto a few levels: planes of nodes above the cells'
//     centres, which span the stations' elevations. A layer and a level that are far
//     apart share only their low wavenumbers.
//  2. The field is interpolated from the nodes to the stations, in x, y and elevation.
//  3. That is wrong for the cells near a station, so a sparse matrix adds their exact
//     field, less what the first two steps made of it.
//
// The adjoint is the transpose of each step, and so is exact.
package pfft

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/fft"
)

const (
	// order is the number of nodes that a station reads along each axis.
	order = 6

	// nearSteps is the distance, in steps between nodes, within which a cell is near. A
	// random layer at d steps is interpolated to about 4/d⁶ of its field, by Lagrange's
	// remainder over the spectrum exp(−kd).
	nearSteps = 5

	// levelSteps is the most steps between two levels. A station reads levels that are
	// nearer to a layer than itself, so they are closer together than the nodes.
	levelSteps = 0.75

	// negligible is the share of a norm that dropping wavenumbers or corrections may cost.
	negligible = 1.5e-4
)

// A Plan is the layout of an operator, which is quick to find.
type Plan struct {
	// Bytes estimates the operator's size. The time of a product is in proportion.
	Bytes float64

	x, y     axis
	z        []float64
	stations [][3]float64

	low, high float64 // the stations' elevations
	rise      float64 // from one level to the next
	depth     int     // the number of levels that a station reads
	rungs     []int   // each level's height above low, in rises; those that no station reads are left out
	reach     float64 // the distance within which a cell is near
}

// NewPlan takes ascending edges x and y, descending edges z, and the stations' x, y and z.
// A nil y makes a section. It returns nil if x or y is uneven, or the stations are too far off.
func NewPlan(x, y, z []float64, stations [][3]float64) *Plan {
	p := Plan{z: z, stations: stations, low: math.Inf(1), high: math.Inf(-1)}
	var okX, okY bool
	p.x, okX = newAxis(x, stations, 0)
	p.y, okY = newAxis(y, stations, 1)
	if !okX || !okY || float64(p.x.period)*float64(p.y.period) > math.MaxInt32 {
		return nil
	}
	for _, s := range stations {
		p.low, p.high = min(p.low, s[2]), max(p.high, s[2])
	}
	// In steep relief, fewer levels repay a wider correction.
	var best *Plan
	for rise := levelSteps * max(p.x.step, p.y.step); ; rise *= 1.25 {
		if trial := p.withRise(rise); best == nil || trial.Bytes < best.Bytes {
			best = trial
		}
		if rise*order > p.high-p.low {
			return best
		}
	}
}

// withRise lays out levels that are at most the given distance apart.
func (p Plan) withRise(rise float64) *Plan {
	relief := p.high - p.low
	p.reach, p.depth = nearSteps*rise/levelSteps, 1
	for p.depth < order && 4*math.Pow(relief/(2*p.reach), float64(p.depth)) > negligible {
		p.depth++
	}
	if p.rise = rise; p.depth > 1 {
		p.rise = relief / max(math.Ceil(relief/rise), float64(p.depth-1))
	}
	p.x.setReach(p.reach)
	p.y.setReach(p.reach)

	read, nearLayers := map[int]bool{}, 0
	for _, s := range p.stations {
		read[p.firstRung(s[2])] = true
		lo, hi := p.nearLayers(s[2])
		nearLayers += hi - lo
	}
	for first := range read {
		for i := range p.depth {
			p.rungs = append(p.rungs, first+i)
		}
	}
	slices.Sort(p.rungs)
	p.rungs = slices.Compact(p.rungs)

	// A level keeps about six whole spectra, and a correction about half its entries.
	planes := 32*len(p.rungs) + 8*p.layers()
	p.Bytes = float64(planes)*float64(p.size()) + 2*float64(nearLayers)*float64(p.x.window())*float64(p.y.window())
	return &p
}

func (p *Plan) layers() int    { return len(p.z) - 1 }
func (p *Plan) layerSize() int { return p.x.cells * p.y.cells }
func (p *Plan) size() int      { return p.x.period * p.y.period }

func (p *Plan) elevation(level int) float64 { return p.low + float64(p.rungs[level])*p.rise }

// firstRung returns the lowest that a station reads. One rung past the
// stations on either side keeps them from the ends, where interpolation is worst.
func (p *Plan) firstRung(z float64) int {
	top := int(math.Round((p.high - p.low) / p.rise))
	if top < p.depth {
		return 0
	}
	return min(max(int((z-p.low)/p.rise)-(order/2-1), -1), top+2-order)
}

// nearLayers returns the range of those within reach of an elevation.
func (p *Plan) nearLayers(z float64) (lo, hi int) {
	for lo < p.layers() && p.z[lo+1] > z+p.reach {
		lo++
	}
	for hi = lo; hi < p.layers() && p.z[hi] >= z-p.reach; {
		hi++
	}
	return lo, hi
}

// An axis is evenly spaced cells, with node i at the centre of cell i. Nodes go on past the cells.
type axis struct {
	cells        int
	origin, step float64 // The step is 0 along the strike of a section.
	order        int
	first, nodes int // the nodes that stations read
	period       int
	radius       int // of the near cells
}

func newAxis(edges []float64, stations [][3]float64, index int) (axis, bool) {
	if edges == nil {
		return axis{cells: 1, order: 1, nodes: 1, period: 1}, true
	}
	a := axis{cells: len(edges) - 1, origin: edges[0], order: order}
	a.step = (edges[a.cells] - a.origin) / float64(a.cells)
	for i, edge := range edges {
		if math.Abs(edge-a.origin-float64(i)*a.step) > 1e-5*a.step {
			return a, false
		}
	}
	lo, hi := math.MaxInt, math.MinInt
	for _, s := range stations {
		if math.Abs(s[index]-a.origin) > a.step*(1<<26) {
			return a, false
		}
		node, _ := a.locate(s[index])
		lo, hi = min(lo, node), max(hi, node)
	}
	a.first, a.nodes = lo, hi-lo+order
	lags := a.cells + a.nodes - 1
	a.period = fft.Length(lags+8+lags/16, index == 0) // with room for a taper
	return a, true
}

// locate returns the first node that a station reads, and its distance from that in steps.
func (a *axis) locate(x float64) (node int, offset float64) {
	if a.step == 0 {
		return 0, 0
	}
	place := (x-a.origin)/a.step - 0.5
	node = int(math.Floor(place)) - (order/2 - 1)
	return node, place - float64(node)
}

func (a *axis) setReach(reach float64) {
	if a.step > 0 {
		a.radius = int(math.Ceil(min(reach/a.step-1e-6, float64(a.period+max(a.first, -a.first)))))
	}
}

// window is the most near cells that a station has.
func (a *axis) window() int { return max(2*a.radius, 1) }

// near returns the range of a station's near cells, given its first node.
func (a *axis) near(node int) (lo, hi int) {
	lo = node + a.order/2 - a.radius
	return max(lo, 0), min(lo+a.window(), a.cells)
}

// edges returns those of cells lo to hi-1, measured from a place that is in steps from node 0.
func (a *axis) edges(dst []float64, lo, hi int, from float64) []float64 {
	if dst = dst[:0]; a.step == 0 {
		return nil
	}
	for i := lo; i <= hi; i++ {
		dst = append(dst, (float64(i)-0.5-from)*a.step)
	}
	return dst
}

// lagrange returns the weights that interpolate from nodes 0 to n-1.
func lagrange(n int, at float64) (weights [order]float64) {
	for i := range n {
		weights[i] = 1
		for j := range n {
			if j != i {
				weights[i] *= (at - float64(j)) / float64(i-j)
			}
		}
	}
	return weights
}
