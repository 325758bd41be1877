package geo

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/scratch"
	"github.com/cauchy/cauchy/operators/geo/internal/pfft"
)

// gravityConstant is G, in mGal·m²/kg.
const gravityConstant = 6.6743e-11 * 1e5

// gravityCorner is the antiderivative of z/r³ along all three axes, with z down.
func gravityCorner(x, y, z float64) float64 {
	r := math.Sqrt(x*x + y*y + z*z)
	sum := -gravityLog(x, y, z, r) - gravityLog(y, x, z, r)
	if z*r != 0 {
		sum += z * math.Atan(x*y/(z*r))
	}
	return sum
}

// gravityLog returns a·ln(r + b), without cancelling where b is near −r.
func gravityLog(a, b, z, r float64) float64 {
	switch {
	case a*a == 0:
		return 0
	case b < 0:
		return a * math.Log((a*a+z*z)/(r-b))
	}
	return a * math.Log(r+b)
}

// gravityEdge is gravityCorner for a cell with no end along y.
func gravityEdge(x, z float64) (sum float64) {
	if x*x != 0 {
		sum = x * math.Log(x*x+z*z)
	}
	if z != 0 {
		sum += 2 * z * math.Atan(x/z)
	}
	return sum
}

// gravityDirect computes the entries whenever they are needed.
type gravityDirect struct {
	Prisms
	field  pfft.Field
	spaces scratch.Vectors
}

// level sets dst to the antiderivative in depth of each column's field, at
// one elevation. A layer's entries are the difference of two levels, so that
// neighbouring cells share their corners. The work space is as long as X.
func (g *gravityDirect) level(dst, work []float64, station [3]float64, elevation float64) {
	z, nx := station[2]-elevation, len(g.X)-1
	for j := range max(len(g.Y), 1) {
		var y, left float64
		if g.Y != nil {
			y = g.Y[j] - station[1]
		}
		for i, x := range g.X {
			right := g.field.Corner(x-station[0], y, z)
			across := g.field.Scale * (right - left)
			switch {
			case i == 0:
			case g.Y == nil:
				dst[i-1] = across
			case j > 0:
				dst[(j-1)*nx+i-1] = across - work[i]
			}
			work[i], left = across, right
		}
	}
}

// eachLayer shows a station's entries in layers lo to hi-1, one layer at a time.
func (g *gravityDirect) eachLayer(station [3]float64, lo, hi int, visit func(first int, entries []float64)) {
	size := g.layerSize()
	space := g.spaces.Get(2*size + len(g.X))
	defer g.spaces.Put(space)
	above, below, work := (*space)[:size], (*space)[size:2*size], (*space)[2*size:]
	g.level(above, work, station, g.Z[lo])
	for k := lo; k < hi; k++ {
		g.level(below, work, station, g.Z[k+1])
		vec.CombineHere(above, 1, below, -1, above)
		visit(k*size, above)
		above, below = below, above
	}
}

func (g *gravityDirect) row(i int, row []float64) {
	g.eachLayer(g.Stations[i], 0, g.layers(), func(first int, entries []float64) { copy(row[first:], entries) })
}

type gravityDirectPass struct {
	*gravityDirect
	data, model []float64
}

var gravityDirectApply = pool.NewLoop(func(p gravityDirectPass, part pool.Part) float64 {
	for i, end := part.Range(len(p.data)); i < end; i++ {
		sum := 0.0
		p.eachLayer(p.Stations[i], 0, p.layers(), func(first int, entries []float64) {
			for j, entry := range entries {
				sum += entry * p.model[first+j]
			}
		})
		p.data[i] = sum
	}
	return 0
})

var gravityDirectAdjoint = pool.NewLoop(func(p gravityDirectPass, part pool.Part) float64 {
	lo, hi := part.Range(p.layers())
	for i, station := range p.Stations {
		p.eachLayer(station, lo, hi, func(first int, entries []float64) {
			layer := p.model[first:][:len(entries)]
			vec.CombineHere(layer, 1, layer, p.data[i], entries)
		})
	}
	return 0
})

func (g *gravityDirect) Kernel() string { return "on-the-fly" }

func (g *gravityDirect) Apply(dst, x []float64) {
	gravityDirectApply.Run(pool.Parts(len(dst), 1), gravityDirectPass{g, dst, x})
}

func (g *gravityDirect) Adjoint(dst, y []float64) {
	clear(dst)
	gravityDirectAdjoint.Run(pool.Parts(g.layers(), 1), gravityDirectPass{g, y, dst})
}
