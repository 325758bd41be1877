package spmv

import (
	"math"
	"slices"
)

// ellColumns stores a tall panel as slices of columns, in one ell for every
// tileWidth of them. Like tiles it streams x and v, but a column's element stays
// in a register for all of its entries.
type ellColumns[V value] struct {
	tiles   []ell[V]
	kernels *kernelPair[uint16, V]
}

func (c *ellColumns[V]) name() string { return "columns" }

func (c *ellColumns[V]) forward(out, x []float64) {
	clear(out)
	for i, t := range c.tiles {
		c.kernels.forward(out, x[i*tileWidth:], t.lengths, t.order, t.indices, t.values)
	}
}

func (c *ellColumns[V]) adjoint(v, y []float64) {
	for i, t := range c.tiles {
		c.kernels.adjoint(v[i*tileWidth:], y, t.lengths, t.order, t.indices, t.values)
	}
}

func (c *ellColumns[V]) each(visit Visitor) {
	places := make([]struct{ at, end int }, tileWidth)
	for i, t := range c.tiles {
		clear(places)
		t.eachLine(func(col, at, end int) { places[col].at, places[col].end = at, end })
		for col, place := range places {
			for at := place.at; at < place.end; at += sliceHeight {
				if v := t.values[at]; v != 0 {
					visit(int(t.indices[at]), i*tileWidth+col, float64(v))
				}
			}
		}
	}
}

// worthSlicing reports whether a tall panel's columns are long enough to beat tiles.
func worthSlicing(entries, width int) bool { return 2*entries >= 3*width }

// encodeEllColumns returns the strip as slices of columns, or nil if its columns
// are too short or too unequal for that to beat tiles.
func (e *encoder[V]) encodeEllColumns() layout {
	width, n := e.hi-e.lo, len(e.cols)
	if !worthSlicing(n, width) || n > math.MaxInt32/2 {
		return nil
	}
	e.lengths = slices.Grow(e.lengths[:0], width)[:width]
	counts := e.lengths
	clear(counts)
	for _, j := range e.cols {
		counts[j-e.lo]++
	}
	e.slicer = slicer{e.slicer.lengths[:0], e.slicer.order[:0]}
	tiles := make([]struct{ end, padded int }, (width+tileWidth-1)/tileWidth)
	padded := 0
	for lo := 0; lo < width; lo += sortWindow {
		window, tile := e.slicer.add(lo%tileWidth, counts[lo:min(lo+sortWindow, width)], 1), &tiles[lo/tileWidth]
		tile.end, tile.padded, padded = len(e.slicer.lengths), tile.padded+window, padded+window
	}
	// They may take no more room than tiles would.
	if padded*(2+sizeOf[V]())+len(e.slicer.lengths)*(4+2*sliceHeight) > n*(4+sizeOf[V]()) {
		return nil
	}

	c, next, first := &ellColumns[V]{make([]ell[V], len(tiles)), &e.kernels.ellColumns}, counts, 0
	for i, tile := range tiles {
		c.tiles[i] = newEll[V](&e.arena, e.slicer.lengths[first:tile.end], e.slicer.order[sliceHeight*first:sliceHeight*tile.end], tile.padded)
		c.tiles[i].eachLine(func(col, at, _ int) { next[i*tileWidth+col] = uint32(at) })
		first = tile.end
	}
	for i := range e.rows() {
		cols, values := e.row(i)
		for k, j := range cols {
			t, at := &c.tiles[(j-e.lo)/tileWidth], &next[j-e.lo]
			t.indices[*at], t.values[*at] = uint16(i), V(values[k])
			*at += sliceHeight
		}
	}
	return c
}
