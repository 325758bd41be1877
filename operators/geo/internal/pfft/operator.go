package pfft

import (
	"cmp"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/scratch"
)

// An Operator maps cells, as layers × y × x, to stations. It is safe for concurrent
// use, and trusts its vectors' lengths.
//
// Layers and levels go through the transform in pairs, as real and imaginary parts.
type Operator struct {
	*Plan
	transform   *fft.Plan
	waves       []wave
	spectra     [][][]complex64 // for each level and layer
	stencils    []stencil       // in the order of their nodes, which the stations keep within a product
	readers     [][]int32       // the stations that read each pair of levels
	corrections [][]correction  // for each layer

	spaces scratch.List[space]
	tiles  scratch.List[fft.Tile]
	sums   scratch.Vectors
}

// A stencil interpolates from the nodes to a station.
type stencil struct {
	row         int // of the operator
	node, level int // the first that it reads
	x, y, z     [order]float64
}

// Build makes the operator of a field.
func (p *Plan) Build(field Field) *Operator {
	shape := []int{p.y.period, p.x.period}
	if p.y.period == 1 {
		shape = shape[1:]
	}
	o := &Operator{Plan: p, transform: fft.NewPlan(shape), stencils: make([]stencil, len(p.stations))}
	for i, at := range p.stations {
		nodeX, offsetX := p.x.locate(at[0])
		nodeY, offsetY := p.y.locate(at[1])
		level, _ := slices.BinarySearch(p.rungs, p.firstRung(at[2]))
		o.stencils[i] = stencil{
			row: i, node: (nodeY-p.y.first)*p.x.period + nodeX - p.x.first, level: level,
			x: lagrange(order, offsetX), y: lagrange(p.y.order, offsetY), z: lagrange(p.depth, (at[2]-p.elevation(level))/p.rise),
		}
	}
	slices.SortFunc(o.stencils, func(a, b stencil) int { return cmp.Or(a.node-b.node, a.row-b.row) })
	o.readers = make([][]int32, (len(p.rungs)+1)/2)
	for i, s := range o.stencils {
		for pair := s.level / 2; 2*pair < s.level+p.depth; pair++ {
			o.readers[pair] = append(o.readers[pair], int32(i))
		}
	}
	o.waves = p.waves(o.transform)
	o.findSpectra(field)
	o.findCorrections(field)
	return o
}

// Kernel names the instruction set and the method.
func (o *Operator) Kernel() string { return cpu.Name() + "-precorrected-fft" }

// A space holds the spectra of one product, each as long as it or its partner needs.
type space struct{ ofLayers, ofLevels [][]complex128 }

func (o *Operator) borrowSpace() *space {
	s := o.spaces.Get()
	if s.ofLayers != nil {
		return s
	}
	layers, levels := make([]int, (o.layers()+1)/2), make([]int, len(o.readers))
	for level, spectra := range o.spectra {
		for k, spectrum := range spectra {
			layers[k/2], levels[level/2] = max(layers[k/2], len(spectrum)), max(levels[level/2], len(spectrum))
		}
	}
	pairs := func(lengths []int) (spectra [][]complex128) {
		for _, n := range lengths {
			spectra = append(spectra, make([]complex128, n), make([]complex128, n))
		}
		return spectra
	}
	*s = space{pairs(layers), pairs(levels)}
	return s
}

func (o *Operator) borrowTile() *fft.Tile {
	tile := o.tiles.Get()
	if tile.Re == nil {
		*tile = fft.NewTile(o.size())
	}
	return tile
}

// A product is the operands of Apply or Adjoint. In Apply, each part adds to a stretch of the data of its own.
type product struct {
	*Operator
	*space
	data, model []float64
	transposed  bool
}

func (o *Operator) parts() int { return pool.Parts(o.layers()*o.size(), 1<<14) }

// Apply sets dst to A x.
func (o *Operator) Apply(dst, x []float64) {
	parts := o.parts()
	shares, space := o.sums.Get(parts*len(dst)), o.borrowSpace()
	defer o.sums.Put(shares)
	defer o.spaces.Put(space)
	clear(*shares)
	p := product{o, space, *shares, x, false}
	fromLayers.Run(parts, p)
	couple.Run(parts, p)
	toStations.Run(parts, p)
	clear(dst)
	for share := range slices.Chunk(*shares, len(dst)) {
		for i, v := range share {
			dst[o.stencils[i].row] += v
		}
	}
}

// Adjoint sets dst to Aᵀy.
func (o *Operator) Adjoint(dst, y []float64) {
	sorted, space := o.sums.Get(len(y)), o.borrowSpace()
	defer o.sums.Put(sorted)
	defer o.spaces.Put(space)
	for i := range y {
		(*sorted)[i] = y[o.stencils[i].row]
	}
	p, parts := product{o, space, *sorted, dst, true}, o.parts()
	fromStations.Run(parts, p)
	couple.Run(parts, p)
	toLayers.Run(parts, p)
}

func (p product) share(part pool.Part) []float64 {
	return p.data[part.Index*len(p.stencils):][:len(p.stencils)]
}

// eachLayer shows a pair of the model's layers, each with its plane of the tile.
func (p product) eachLayer(tile *fft.Tile, pair int, visit func(k int, layer, plane []float64)) {
	plane := tile.Re
	for k := 2 * pair; k < min(2*pair+2, p.layers()); k++ {
		visit(k, p.model[k*p.layerSize():][:p.layerSize()], plane)
		plane = tile.Im
	}
}

// The parts take turns at the pairs, since the upper layers have most of the corrections.
var fromLayers = pool.NewLoop(func(p product, part pool.Part) float64 {
	tile, nx := p.borrowTile(), p.x.cells
	defer p.tiles.Put(tile)
	for pair := part.Index; 2*pair < len(p.ofLayers); pair += part.Count {
		clearTile(*tile)
		p.eachLayer(tile, pair, func(k int, layer, plane []float64) {
			for j := range p.y.cells {
				copy(plane[j*p.x.period:], layer[j*nx:][:nx])
			}
			for i := range p.corrections[k] {
				p.corrections[k][i].apply(p.share(part), layer, nx)
			}
		})
		p.analyse(p.ofLayers[2*pair], p.ofLayers[2*pair+1], *tile)
	}
	return 0
})

var toLayers = pool.NewLoop(func(p product, part pool.Part) float64 {
	tile, nx := p.borrowTile(), p.x.cells
	defer p.tiles.Put(tile)
	for pair := part.Index; 2*pair < len(p.ofLayers); pair += part.Count {
		p.synthesise(*tile, p.ofLayers[2*pair], p.ofLayers[2*pair+1])
		p.eachLayer(tile, pair, func(k int, layer, plane []float64) {
			for j := range p.y.cells {
				copy(layer[j*nx:][:nx], plane[j*p.x.period:])
			}
			for i := range p.corrections[k] {
				p.corrections[k][i].adjoint(layer, p.data, nx)
			}
		})
	}
	return 0
})

// couple takes the layers' spectra to the levels', or back, in blocks of waves that stay in the cache.
var couple = pool.NewLoop(func(p product, part pool.Part) float64 {
	const block = 512
	results := p.ofLevels
	if p.transposed {
		results = p.ofLayers
	}
	for lo := part.Index * block; lo < len(p.waves); lo += part.Count * block {
		for _, result := range results {
			clear(result[min(lo, len(result)):min(lo+block, len(result))])
		}
		for l, spectra := range p.spectra {
			for k, spectrum := range spectra {
				if len(spectrum) <= lo {
					continue
				}
				spectrum = spectrum[lo:min(lo+block, len(spectrum))]
				level, layer := p.ofLevels[l][lo:][:len(spectrum)], p.ofLayers[k][lo:][:len(spectrum)]
				if p.transposed {
					for i, v := range spectrum {
						layer[i] += complex(float64(real(v)), -float64(imag(v))) * level[i]
					}
				} else {
					for i, v := range spectrum {
						level[i] += complex128(v) * layer[i]
					}
				}
			}
		}
	}
	return 0
})

// weight returns that of a level, which is 0 if the station does not read it.
func (s *stencil) weight(level int) float64 {
	if i := level - s.level; i >= 0 && i < order {
		return s.z[i]
	}
	return 0
}

func (s *stencil) alongX(nodes []float64) float64 {
	v := (*[order]float64)(nodes)
	return (s.x[0]*v[0] + s.x[1]*v[1]) + (s.x[2]*v[2] + s.x[3]*v[3]) + (s.x[4]*v[4] + s.x[5]*v[5])
}

var toStations = pool.NewLoop(func(p product, part pool.Part) float64 {
	tile, share := p.borrowTile(), p.share(part)
	defer p.tiles.Put(tile)
	for pair := part.Index; pair < len(p.readers); pair += part.Count {
		p.synthesise(*tile, p.ofLevels[2*pair], p.ofLevels[2*pair+1])
		for _, i := range p.readers[pair] {
			s := &p.stencils[i]
			var lower, upper float64
			for j, w := range s.y[:p.y.order] {
				node := s.node + j*p.x.period
				lower, upper = lower+w*s.alongX(tile.Re[node:]), upper+w*s.alongX(tile.Im[node:])
			}
			share[i] += s.weight(2*pair)*lower + s.weight(2*pair+1)*upper
		}
	}
	return 0
})

var fromStations = pool.NewLoop(func(p product, part pool.Part) float64 {
	tile := p.borrowTile()
	defer p.tiles.Put(tile)
	for pair := part.Index; pair < len(p.readers); pair += part.Count {
		clearTile(*tile)
		for _, i := range p.readers[pair] {
			s := &p.stencils[i]
			lower, upper := p.data[i]*s.weight(2*pair), p.data[i]*s.weight(2*pair+1)
			for j, w := range s.y[:p.y.order] {
				node := s.node + j*p.x.period
				re, im, toRe, toIm := (*[order]float64)(tile.Re[node:]), (*[order]float64)(tile.Im[node:]), w*lower, w*upper
				for n := range order {
					re[n] += toRe * s.x[n]
					im[n] += toIm * s.x[n]
				}
			}
		}
		p.analyse(p.ofLevels[2*pair], p.ofLevels[2*pair+1], *tile)
	}
	return 0
})
