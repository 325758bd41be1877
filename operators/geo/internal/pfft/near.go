package pfft

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A correction is the sparse matrix from one layer to a run of stations.
type correction struct {
	patches []patch
	entries []float32 // the patches', row by row
}

// A patch is a rectangle of cells near a station.
type patch struct{ station, cell, width, height int32 }

// apply adds the correction to the data, for a layer whose rows are nx long.
func (c *correction) apply(data, layer []float64, nx int) {
	entries := c.entries
	for _, p := range c.patches {
		var sum, other float64
		width, cell := int(p.width), int(p.cell)
		for range p.height / 2 { // Two rows at once, so that the additions overlap.
			upper, lower, a, b := entries[:width], entries[width:][:width], layer[cell:][:width], layer[cell+nx:][:width]
			for i, entry := range upper {
				sum += float64(entry) * a[i]
				other += float64(lower[i]) * b[i]
			}
			entries, cell = entries[2*width:], cell+2*nx
		}
		if p.height%2 == 1 {
			for i, v := range layer[cell:][:width] {
				sum += float64(entries[i]) * v
			}
			entries = entries[width:]
		}
		data[p.station] += sum + other
	}
}

// adjoint adds the transpose of apply to the layer.
func (c *correction) adjoint(layer, data []float64, nx int) {
	entries := c.entries
	for _, p := range c.patches {
		datum, width, cell := data[p.station], int(p.width), int(p.cell)
		for range p.height / 2 {
			upper, lower, a, b := entries[:width], entries[width:][:width], layer[cell:][:width], layer[cell+nx:][:width]
			for i, entry := range upper {
				a[i] += float64(entry) * datum
				b[i] += float64(lower[i]) * datum
			}
			entries, cell = entries[2*width:], cell+2*nx
		}
		if p.height%2 == 1 {
			row := layer[cell:][:width]
			for i := range row {
				row[i] += float64(entries[i]) * datum
			}
			entries = entries[width:]
		}
	}
}

// seenFromNodes returns, for each level and each layer that is near a station which reads that
// level, the field at a node of the cells that may be near such a station.
func (o *Operator) seenFromNodes(field Field) [][][]float64 {
	around := func(a axis) []float64 { return a.edges(nil, 1-a.order/2-a.radius, a.order/2+a.radius, 0) }
	seen := make([][][]float64, len(o.rungs))
	pool.Do(len(seen), func(part pool.Part) {
		z, cells := o.elevation(part.Index), table{Field: field, x: around(o.x), y: around(o.y)}
		lo, _ := o.nearLayers(z + order*o.rise)
		_, hi := o.nearLayers(z - order*o.rise)
		seen[part.Index] = make([][]float64, o.layers())
		cells.start(z - o.z[lo])
		for k := lo; k < hi; k++ {
			seen[part.Index][k] = slices.Clone(cells.next(z - o.z[k+1]))
		}
	})
	return seen
}

// findCorrections works through the stations in runs, so that little memory is ever spare.
func (o *Operator) findCorrections(field Field) {
	const run = 512
	seen, runs := o.seenFromNodes(field), (len(o.stencils)+run-1)/run
	o.corrections = make([][]correction, o.layers())
	for k := range o.corrections {
		o.corrections[k] = make([]correction, runs)
	}
	pool.Do(pool.Parts(runs, 1), func(part pool.Part) {
		c := corrector{Operator: o, seen: seen, cells: table{Field: field}, found: make([]correction, o.layers())}
		for r := part.Index; r < runs; r += part.Count {
			for i := r * run; i < min((r+1)*run, len(o.stencils)); i++ {
				c.correct(i)
			}
			for k, f := range c.found {
				o.corrections[k][r] = correction{slices.Clone(f.patches), slices.Clone(f.entries)}
				c.found[k] = correction{f.patches[:0], f.entries[:0]}
			}
		}
	})
}

// A corrector is one goroutine's work space.
type corrector struct {
	*Operator
	seen             [][][]float64
	cells            table
	atHeight, alongY []float64
	found            []correction // for each layer
}

// correct finds a station's patches: the exact field less the interpolated one.
func (c *corrector) correct(station int) {
	s := &c.stencils[station]
	at := c.stations[s.row]
	nodeX, offsetX := c.x.locate(at[0])
	nodeY, offsetY := c.y.locate(at[1])
	x0, x1 := c.x.near(nodeX)
	y0, y1 := c.y.near(nodeY)
	lo, hi := c.nearLayers(at[2])
	if x0 >= x1 || y0 >= y1 || lo == hi {
		return
	}
	c.cells.x = c.x.edges(c.cells.x, x0, x1, float64(nodeX)+offsetX)
	c.cells.y = c.y.edges(c.cells.y, y0, y1, float64(nodeY)+offsetY)
	c.cells.start(at[2] - c.z[lo])

	// These find the patch's first cell in what the station's first node sees.
	column, row := x0-nodeX+order/2-1+c.x.radius, max(y0-nodeY+c.y.order/2-1+c.y.radius, 0)
	width, height, stride := x1-x0, y1-y0, c.x.window()+order-1
	c.atHeight, c.alongY = resized(c.atHeight, len(c.seen[s.level][lo])), resized(c.alongY, height*stride)
	for k := lo; k < hi; k++ {
		clear(c.atHeight)
		for i, w := range s.z[:c.depth] {
			vec.CombineHere(c.atHeight, 1, c.atHeight, w, c.seen[s.level+i][k])
		}
		clear(c.alongY)
		for j, w := range s.y[:c.y.order] {
			vec.CombineHere(c.alongY, 1, c.alongY, w, c.atHeight[(row-j)*stride:][:height*stride])
		}
		entries := c.cells.next(at[2] - c.z[k+1])
		spare := negligible * negligible * vec.DotHere(entries, entries)
		for j := range height {
			for i := range width {
				v := (*[order]float64)(c.alongY[j*stride+column+i-(order-1):])
				entries[j*width+i] -= s.x[0]*v[5] + s.x[1]*v[4] + s.x[2]*v[3] + s.x[3]*v[2] + s.x[4]*v[1] + s.x[5]*v[0]
			}
		}
		if b := trimmed(entries, width, spare); b.left < b.right && b.top < b.bottom {
			f := &c.found[k]
			f.patches = append(f.patches, patch{int32(station), int32((y0+b.top)*c.x.cells + x0 + b.left), int32(b.right - b.left), int32(b.bottom - b.top)})
			for j := b.top; j < b.bottom; j++ {
				for _, v := range entries[j*width:][b.left:b.right] {
					f.entries = append(f.entries, float32(v))
				}
			}
		}
	}
}

type box struct{ left, right, top, bottom int }

// trimmed cuts the weakest side off a matrix, while the squares that are lost sum to no more than spare.
func trimmed(entries []float64, width int, spare float64) box {
	b := box{0, width, 0, len(entries) / width}
	squares := func(first, stride, n int) (sum float64) {
		for i := range n {
			sum += entries[first+i*stride] * entries[first+i*stride]
		}
		return sum
	}
	for b.left < b.right && b.top < b.bottom {
		corner, across, down := b.top*width+b.left, b.right-b.left, b.bottom-b.top
		left, right := squares(corner, width, down), squares(corner+across-1, width, down)
		top, bottom := math.Inf(1), math.Inf(1)
		if down > 1 {
			top, bottom = squares(corner, 1, across), squares(corner+(down-1)*width, 1, across)
		}
		least := min(left, right, top, bottom)
		if spare -= least; !(spare >= 0) {
			break
		}
		switch least {
		case left:
			b.left++
		case right:
			b.right--
		case top:
			b.top++
		default:
			b.bottom--
		}
	}
	return b
}
