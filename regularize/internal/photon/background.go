package photon

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A cell is a small box of the data, with its centre's place in the plane from −1 to 1.
type cell struct{ y, x, mean, count float64 }

// A surface is a polynomial over the plane on which some of the cells rest.
type surface struct {
	powers       [][2]int // Of y and x, in each term.
	coefficients []float64
	share        float64 // Of the cells.
}

const (
	// A cell is bare if it lies between so many standard errors below and above the surface.
	// Light only adds, and the uneven limits make a surface sink through a scene to its foot.
	below, above = 4, 1.5
	// flatness is the part of a datum's noise by which even a bare cell may be off.
	flatness  = 0.05
	maxDegree = 4
	// lowQuantile is the share of the cells that are taken for the foot of the scene.
	lowQuantile = 0.05
)

// Background returns one plane of it, or just one value, and the share of the array that is bare.
func Background(data Array, n Noise) (plane []float64, share float64) {
	cells := measureCells(data, n)
	best := settle(cells, n, data.Shape, 0)
	for degree := 1; degree <= maxDegree && len(cells) >= 8*degree*degree; degree++ {
		// A galaxy's or a haze's outskirts fit a curve too, but do not fill the field as a sky does.
		needed := max(0.65, best.share+0.08)
		if degree == 1 {
			needed = max(min(0.15+best.share, 0.4), best.share+0.02+1/math.Sqrt(float64(len(cells)))/2)
		}
		if needed > 1 {
			break
		}
		if s := settle(cells, n, data.Shape, degree); s.share > needed {
			best = s
		}
	}
	if len(best.powers) == 1 {
		return []float64{underFoot(cells, n, best.coefficients[0])}, best.share
	}
	terms := make([]float64, len(best.powers))
	for p := range box(point{1, data.Shape[1], data.Shape[2]}) {
		best.terms(terms, centred(float64(p[1]), data.Shape[1]), centred(float64(p[2]), data.Shape[2]))
		plane = append(plane, floats.Dot(terms, best.coefficients))
	}
	return plane, best.share
}

// underFoot returns level if the darkest cells rest on it. If not, the scene is still falling where it is
// darkest, and is taken to fall as far again as it has over those, though by no more than half of the light.
func underFoot(cells []cell, n Noise, level float64) float64 {
	means := make([]float64, len(cells))
	for i, c := range cells {
		means[i] = c.mean
	}
	fall := max(quantile(means, lowQuantile)-level, 0)
	if n.Gain > 0 {
		fall = min(fall, n.variance(level)/n.Gain/2)
	}
	return level - fall
}

func centred(i float64, n int) float64 { return (2*i+1)/float64(n) - 1 }

// measureCells returns at least one cell. A mean leaves out values far from the median.
func measureCells(data Array, n Noise) (cells []cell) {
	const mostCells, far = 4096, 5
	size := data.blockSize(min(64, max(len(data.Data)/16, 1)))
	var values []float64
	var padding []cell
	for _, corner := range thinned(data.corners(size, 1), mostCells) {
		if values = slices.DeleteFunc(data.block(values[:0], corner, size), math.IsNaN); len(values) == 0 {
			continue
		}
		c := cell{
			y: centred(float64(corner[1])+float64(size[1]-1)/2, data.Shape[1]),
			x: centred(float64(corner[2])+float64(size[2]-1)/2, data.Shape[2]),
		}
		median := quantile(values, 0.5)
		reach := far * (math.Sqrt(n.variance(median)) + n.Gain)
		for _, v := range values {
			if math.Abs(v-median) <= reach {
				c.mean, c.count = c.mean+v, c.count+1
			}
		}
		if c.mean /= c.count; len(values) > 1 && values[0] == values[len(values)-1] {
			padding = append(padding, c)
		} else {
			cells = append(cells, c)
		}
	}
	// Flat cells are padding or clipped, unless the darkest others are nearly empty of photons too.
	if !slices.ContainsFunc(cells, func(c cell) bool { return c.count*n.variance(c.mean) < 4*square(n.Gain) }) && 10*len(cells) > len(padding) {
		return cells
	}
	if cells = append(cells, padding...); len(cells) == 0 {
		first := slices.IndexFunc(data.Data, func(v float64) bool { return !math.IsNaN(v - v) })
		cells = []cell{{mean: data.Data[first] / data.Unit, count: 1}}
	}
	return cells
}

// standardError returns that of a bare cell's mean at a level.
func (c cell) standardError(n Noise, level float64) float64 {
	v := max(n.variance(level), square(n.Gain)/c.count)
	return math.Sqrt(v*(square(1+2*n.Correlation)/c.count+square(flatness))) + 1e-12
}

func (s *surface) terms(dst []float64, y, x float64) {
	for k, p := range s.powers {
		dst[k] = 1
		for range p[0] {
			dst[k] *= y
		}
		for range p[1] {
			dst[k] *= x
		}
	}
}

// settle fits a surface to a low quantile of the cells, and from there to those that are bare.
func settle(cells []cell, n Noise, shape point, degree int) (s surface) {
	const rounds = 25
	for p := range box(point{1, min(degree+1, (shape[1]+15)/16), min(degree+1, (shape[2]+15)/16)}) {
		if p[1]+p[2] <= degree {
			s.powers = append(s.powers, [2]int{p[1], p[2]})
		}
	}
	design, levels := mat.NewDense(len(cells), len(s.powers), nil), make([]float64, len(cells))
	for i, c := range cells {
		s.terms(design.RawRowView(i), c.y, c.x)
		levels[i] = c.mean
	}
	s.coefficients = make([]float64, len(s.powers))
	s.coefficients[0] = quantile(levels, lowQuantile)

	normal := distuv.UnitNormal
	inside := normal.CDF(above) - normal.CDF(-below)
	bias := (normal.Prob(below) - normal.Prob(above)) / inside // The mean between the limits.
	weights, residuals := make([]float64, len(cells)), make([]float64, len(cells))
	for round := range 2 * rounds {
		s.share = 0
		for i, c := range cells {
			level := floats.Dot(design.RawRowView(i), s.coefficients)
			se := c.standardError(n, level)
			weights[i], residuals[i] = 0, c.mean-level
			switch z := residuals[i] / se; {
			case round < rounds && z > 0: // Quantile regression, by reweighting.
				weights[i] = lowQuantile / max(residuals[i], se/4)
			case round < rounds:
				weights[i] = (1 - lowQuantile) / max(-residuals[i], se/4)
			case z > -below && z < above:
				weights[i], residuals[i] = c.count, residuals[i]-bias*se
				s.share = min(s.share+1/inside/float64(len(cells)), 1)
			}
		}
		s.improve(design, weights, residuals)
	}
	return s
}

// improve adds the weighted least-squares fit of the residuals, if there is one.
func (s *surface) improve(design *mat.Dense, weights, residuals []float64) {
	k := len(s.powers)
	gram, right := make([]float64, k*k), make([]float64, k)
	for i, w := range weights {
		if row := design.RawRowView(i); w > 0 {
			floats.AddScaled(right, w*residuals[i], row)
			for j, t := range row {
				floats.AddScaled(gram[j*k+j:(j+1)*k], w*t, row[j:])
			}
		}
	}
	var factor mat.Cholesky
	var step mat.VecDense
	if factor.Factorize(mat.NewSymDense(k, gram)) && factor.SolveVecTo(&step, mat.NewVecDense(k, right)) == nil {
		floats.Add(s.coefficients, step.RawVector().Data)
	}
}
