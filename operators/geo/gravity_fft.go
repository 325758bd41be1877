package geo

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/scratch"
	"github.com/cauchy/cauchy/operators/geo/internal/pfft"
)

// gravitySlack is how far, in cells, a gridded station may be from its node.
const gravitySlack = 1e-3

// gravityFFT convolves each layer with the field of one of its cells.
//
// Layers go through the transform in pairs: the real part of (k₁ − i k₂) ∗ (ρ₁ + i ρ₂)
// is the field of both, and the adjoint returns them as real and imaginary parts.
type gravityFFT struct {
	x, y    gravityAxis
	layers  int
	nodes   []int // each station's place in a tile
	plan    *fft.Plan
	spectra []fft.Tile // one for each pair of layers
	tiles   scratch.List[fft.Tile]
	sums    scratch.Vectors
}

// A gravityAxis is evenly spaced cells under stations on a lattice of that spacing.
type gravityAxis struct {
	cells, period int
	nodes         []int // each station's, from 0

	// edges are those of every cell that any station sees, measured from the
	// station. The first cell is lag places behind it.
	edges []float64
	lag   int
}

// newGravityAxis reports false if the cells or the stations are uneven.
func newGravityAxis(edges []float64, stations [][3]float64, axis int) (gravityAxis, bool) {
	a := gravityAxis{cells: max(len(edges)-1, 1), period: 1, nodes: make([]int, len(stations))}
	if edges == nil {
		return a, true
	}
	step := (edges[a.cells] - edges[0]) / float64(a.cells)
	for i, edge := range edges {
		if math.Abs(edge-edges[0]-float64(i)*step) > 1e-6*step {
			return a, false
		}
	}
	origin := math.Inf(1)
	for _, station := range stations {
		origin = min(origin, station[axis])
	}
	for i, station := range stations {
		place := (station[axis] - origin) / step
		if math.Abs(place-math.Round(place)) > gravitySlack || place > float64(4*(a.cells+len(stations))) {
			return a, false
		}
		a.nodes[i] = int(math.Round(place))
	}
	a.lag = slices.Max(a.nodes)
	a.period = fft.Length(a.cells+a.lag, axis == 0)
	for i := -a.lag; i <= a.cells; i++ {
		a.edges = append(a.edges, edges[0]-origin+float64(i)*step)
	}
	return a, true
}

// wrap returns the place in a periodic kernel of the cell that starts at edges[i].
func (a gravityAxis) wrap(i int) int { return (a.lag - i + a.period) % a.period }

// newGravityFFT returns nil unless the stations are gridded, and enough to repay a transform.
func newGravityFFT(p Prisms, field pfft.Field) *gravityFFT {
	x, evenX := newGravityAxis(p.X, p.Stations, 0)
	y, evenY := newGravityAxis(p.Y, p.Stations, 1)
	elevation, size := p.Stations[0][2], x.period*y.period
	sloping := slices.ContainsFunc(p.Stations, func(s [3]float64) bool {
		return math.Abs(s[2]-elevation) > gravitySlack*min(p.X[1]-p.X[0], p.Z[0]-p.Z[1])
	})
	if !evenX || !evenY || sloping || 4*size > len(p.Stations)*p.layerSize() {
		return nil
	}
	shape := []int{y.period, x.period}
	if y.period == 1 {
		shape = shape[1:]
	}
	g := &gravityFFT{x: x, y: y, layers: p.layers(), plan: fft.NewPlan(shape), spectra: make([]fft.Tile, (p.layers()+1)/2)}
	for i := range p.Stations {
		g.nodes = append(g.nodes, y.nodes[i]*x.period+x.nodes[i])
	}
	seen := &gravityDirect{Prisms: Prisms{X: x.edges, Y: y.edges, Z: p.Z}, field: field}
	pool.Do(len(g.spectra), func(part pool.Part) {
		kernel := fft.NewTile(size)
		plane, sign, width := kernel.Re, 1.0, len(x.edges)-1
		seen.eachLayer([3]float64{2: elevation}, 2*part.Index, min(2*part.Index+2, g.layers), func(_ int, entries []float64) {
			for j, entry := range entries {
				plane[y.wrap(j/width)*x.period+x.wrap(j%width)] = sign * entry
			}
			plane, sign = kernel.Im, -1
		})
		g.plan.Transform(kernel)
		g.spectra[part.Index] = kernel
	})
	return g
}

func (g *gravityFFT) Kernel() string { return cpu.Name() + "-fft" }

func (g *gravityFFT) borrowTile() *fft.Tile {
	tile := g.tiles.Get()
	if tile.Re == nil {
		*tile = fft.NewTile(g.x.period * g.y.period)
	}
	return tile
}

// eachRow pairs the rows of two layers of the model with their places in a tile.
func (g *gravityFFT) eachRow(tile *fft.Tile, model []float64, pair int, visit func(inTile, inModel []float64)) {
	plane, nx := tile.Re, g.x.cells
	for k := 2 * pair; k < min(2*pair+2, g.layers); k++ {
		for j := range g.y.cells {
			visit(plane[j*g.x.period:][:nx], model[(k*g.y.cells+j)*nx:][:nx])
		}
		plane = tile.Im
	}
}

type gravityFFTPass struct {
	*gravityFFT
	data, model []float64
}

// gravityFFTApply leaves each part's share of the data in a stretch of its own.
var gravityFFTApply = pool.NewLoop(func(p gravityFFTPass, part pool.Part) float64 {
	tile := p.borrowTile()
	defer p.tiles.Put(tile)
	share := p.data[part.Index*len(p.nodes):][:len(p.nodes)]
	clear(share)
	for pair, end := part.Range(len(p.spectra)); pair < end; pair++ {
		clear(tile.Re)
		clear(tile.Im)
		p.eachRow(tile, p.model, pair, func(inTile, inModel []float64) { copy(inTile, inModel) })
		p.plan.Filter(*tile, p.spectra[pair])
		for i, node := range p.nodes {
			share[i] += tile.Re[node]
		}
	}
	return 0
})

var gravityFFTAdjoint = pool.NewLoop(func(p gravityFFTPass, part pool.Part) float64 {
	tile := p.borrowTile()
	defer p.tiles.Put(tile)
	for pair, end := part.Range(len(p.spectra)); pair < end; pair++ {
		clear(tile.Re)
		clear(tile.Im)
		for i, node := range p.nodes {
			tile.Re[node] += p.data[i]
		}
		p.plan.FilterAdjoint(*tile, p.spectra[pair])
		p.eachRow(tile, p.model, pair, func(inTile, inModel []float64) { copy(inModel, inTile) })
	}
	return 0
})

func (g *gravityFFT) parts() int {
	return pool.Parts(len(g.spectra), 1+(1<<13)/(g.x.period*g.y.period))
}

func (g *gravityFFT) Apply(dst, x []float64) {
	parts := g.parts()
	shares := g.sums.Get(parts * len(dst))
	defer g.sums.Put(shares)
	gravityFFTApply.Run(parts, gravityFFTPass{g, *shares, x})
	clear(dst)
	for share := range slices.Chunk(*shares, len(dst)) {
		for i, v := range share {
			dst[i] += v
		}
	}
}

func (g *gravityFFT) Adjoint(dst, y []float64) {
	gravityFFTAdjoint.Run(g.parts(), gravityFFTPass{g, y, dst})
}
