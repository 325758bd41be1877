package screen

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/trend"
)

// Costs are −2 ln of a probability.
const (
	mostSpikes = 6
	laterSpike = 6 // Beside one blunder, one value in twenty is another.
	sourceOdds = 6 // A source has to be twenty times likelier than a spike, as many are tried.
	hopeless   = 12
)

// A patch is a neighbourhood, read as a plane, a smooth random field, noise and spikes.
type patch struct {
	points    []Point
	values    []float64 // Less their median.
	plane     trend.Basis
	distances []float64
	ranges    []float64 // Those of the field that are tried.
	unit      float64   // The median error.
	rounding  float64   // The least variance of the noise.
	threshold float64   // The cost of the first spike, and the squared deviations that any must reach.
}

// newPatch takes the total of the points in the survey: the more, the larger their noise's extremes.
func newPatch(points []Point, total int) *patch {
	n := len(points)
	p := &patch{points: points, distances: make([]float64, n*n), threshold: 2 * math.Log(20*float64(total))}
	var x, y, errors, gaps []float64
	for i, a := range points {
		x, y, errors, p.values = append(x, a.At[0]), append(y, a.At[1]), append(errors, a.Error), append(p.values, a.Value)
		for j, b := range points {
			p.distances[i*n+j] = math.Hypot(a.At[0]-b.At[0], a.At[1]-b.At[1])
		}
		gaps = append(gaps, p.spacing(i))
	}
	p.plane, p.unit = trend.Polynomials(x, y, 1), median(errors)
	floats.AddConst(-median(p.values), p.values)
	sizes := make([]float64, n)
	floats.MulTo(sizes, p.values, p.values)
	p.rounding = max(1e-8*median(sizes), 1e-24*floats.Max(sizes), 1e-200)
	// A field whose range is shorter than the spacing could not be told from noise.
	width := max(floats.Max(p.distances), 1e-200)
	for reach := max(median(gaps), width/64); reach <= 2*width; reach *= 2 {
		p.ranges = append(p.ranges, reach)
	}
	return p
}

func median(v []float64) float64 { return slices.Sorted(slices.Values(v))[len(v)/2] }

// spacing returns the distance from a point to the second nearest place.
func (p *patch) spacing(i int) float64 {
	n := len(p.points)
	row := slices.Sorted(slices.Values(p.distances[i*n:][:n]))
	first := slices.IndexFunc(row, func(d float64) bool { return d > 0 })
	if first < 0 {
		return 0
	}
	return row[min(first+1, n-1)]
}

// judge returns the blunders among the first points, and the noise as a multiple of the errors.
func (p *patch) judge(first int) (blunders []Point, scatter float64) {
	best := p.explain(nil, -1)
	for _, i := range best.spikes {
		// A good value beside a blunder may have been taken first.
		if i >= first || len(best.spikes) > 1 && p.explain(nil, i).cost < best.cost+laterSpike {
			continue
		}
		if p.explain(p.sources(i), i).cost+sourceOdds > best.cost {
			blunders = append(blunders, p.points[i])
		}
	}
	return blunders, math.Sqrt(best.variance) / p.unit
}

// sources returns the fields of point sources near a point, or of line sources under a line.
func (p *patch) sources(i int) (fields [][]float64) {
	offsets := []float64{0, -0.5, 0.5, -1, 1} // In depths.
	across, power := offsets, 1.5
	if len(p.plane) < 3 {
		across, power = offsets[:1], 1
	}
	centre, spacing := p.points[i].At, p.spacing(i)
	for depth := spacing / 2; depth < 2*spacing; depth *= 1.4 {
		for _, dx := range offsets {
			for _, dy := range across {
				field := make([]float64, len(p.points))
				for j, q := range p.points {
					u, v := (q.At[0]-centre[0])/depth-dx, (q.At[1]-centre[1])/depth-dy
					field[j] = math.Pow(1+u*u+v*v, -power)
				}
				fields = append(fields, field)
			}
		}
	}
	return fields
}

// An explanation is a reading of a patch, and its cost by restricted likelihood.
type explanation struct {
	cost, variance float64
	spikes         []int
}

// explain returns the likeliest reading that has one of the sources, if any are given,
// and no spike at the spared point.
func (p *patch) explain(sources [][]float64, spared int) explanation {
	n := len(p.points)
	best, field := explanation{cost: math.Inf(1)}, make([]float64, n*n)
	g := gaussian{precision: make([]float64, n*n), values: make([]float64, n), work: make([]float64, n)}
	for _, reach := range p.ranges {
		for k, d := range p.distances {
			field[k] = 1 / math.Sqrt(1+d/reach*d/reach)
		}
		least := math.Inf(1)
		for power := 0.1; power < 1e9; power *= 10 { // The field's variance over the noise's.
			floats.ScaleTo(g.precision, power, field)
			for i, q := range p.points {
				g.precision[i*n+i] += q.Error / p.unit * q.Error / p.unit
			}
			if copy(g.values, p.values); !g.invert() {
				break
			}
			for _, term := range p.plane {
				_, precision := g.free(term)
				g.logVolume += math.Log(precision)
			}
			e := p.pursue(&g, sources, spared)
			if e.cost < best.cost {
				best = e
			}
			if least = min(least, e.cost); e.cost > least+hopeless {
				break
			}
		}
	}
	return best
}

// pursue adds the best source, and then spikes in turn, and returns the likeliest stage.
func (p *patch) pursue(g *gaussian, sources [][]float64, spared int) explanation {
	n := len(p.points)
	freedom := float64(n - len(p.plane))
	var gains []float64
	var spikes []int
	if len(sources) > 0 {
		gain, _ := g.free(g.likeliest(sources))
		gains = append(gains, gain)
	}
	best, spike := explanation{cost: math.Inf(1)}, make([]float64, n)
	for {
		squares, next, gain := g.survey(spared)
		variance := max(squares/(freedom-float64(len(gains))), p.rounding)
		cost := freedom*math.Log(variance) + g.logVolume
		for k, gain := range gains {
			// The logarithm is the price of not knowing its size.
			if cost += math.Log1p(gain/variance) + laterSpike; k == 0 {
				cost += p.threshold - laterSpike
			}
		}
		if cost < best.cost {
			best = explanation{cost: cost, variance: variance}
			for k, i := range spikes {
				if gains[len(gains)-len(spikes)+k] > p.threshold*variance {
					best.spikes = append(best.spikes, i)
				}
			}
		}
		if len(gains) >= min(mostSpikes, n/5) || next < 0 {
			return best
		}
		clear(spike)
		spike[next] = 1
		g.free(spike)
		gains, spikes = append(gains, gain), append(spikes, next)
	}
}

// A gaussian is values and their precision matrix Q, from which directions can be set free.
type gaussian struct {
	precision, values, work []float64
	logVolume               float64 // ln det of the covariance.
}

func (g *gaussian) row(i int) []float64 { return g.precision[i*len(g.values):][:len(g.values)] }

// invert turns a covariance into the precision by Gauss-Jordan elimination, if it is positive definite.
func (g *gaussian) invert() bool {
	g.logVolume = 0
	for k := range g.values {
		pivotRow := g.row(k)
		pivot := pivotRow[k]
		if !(pivot > 0) {
			return false
		}
		g.logVolume += math.Log(pivot)
		pivotRow[k] = 1
		floats.Scale(1/pivot, pivotRow)
		for i := range g.values {
			if row := g.row(i); i != k {
				factor := row[k]
				row[k] = 0
				floats.AddScaled(row, -factor, pivotRow)
			}
		}
	}
	return true
}

// along returns tᵀQ·values and tᵀQ t, and leaves Q t in work.
func (g *gaussian) along(t []float64) (pull, precision float64) {
	clear(g.work)
	for i, v := range t {
		if v != 0 {
			floats.AddScaled(g.work, v, g.row(i))
		}
	}
	return floats.Dot(g.work, g.values), floats.Dot(g.work, t)
}

// free lets the values hold any multiple of t, and returns the squares that this explains.
// It takes that multiple out, so that a huge blunder leaves no rounding error.
func (g *gaussian) free(t []float64) (gain, precision float64) {
	pull, precision := g.along(t)
	if !(precision > 0) {
		return 0, math.Inf(1)
	}
	floats.AddScaled(g.values, -pull/precision, t)
	for i, v := range g.work {
		floats.AddScaled(g.row(i), -v/precision, g.work)
	}
	return pull * pull / precision, precision
}

// likeliest returns the direction that explains most.
func (g *gaussian) likeliest(directions [][]float64) []float64 {
	best, most := directions[0], 0.0
	for _, t := range directions {
		if pull, precision := g.along(t); pull*pull > most*precision && precision > 0 {
			best, most = t, pull*pull/precision
		}
	}
	return best
}

// survey returns the sum of squares, and the value whose leaving out would explain most of it, or −1.
func (g *gaussian) survey(spared int) (squares float64, worst int, gain float64) {
	const freed = 1e-13 // A precision that is only rounding error.
	worst = -1
	for i, v := range g.values {
		pull, precision := floats.Dot(g.row(i), g.values), g.row(i)[i]
		if squares += v * pull; i != spared && precision > freed && pull*pull > gain*precision {
			worst, gain = i, pull*pull/precision
		}
	}
	return squares, worst, gain
}
