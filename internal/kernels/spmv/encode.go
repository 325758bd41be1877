package spmv

import (
	"math"
	"slices"
)

const (
	maxDiagonals = 128

	// rowOverhead is the time that a plain row loses to its loop and its
	// horizontal sum, as the bytes that could be read meanwhile.
	rowOverhead = 48
)

// An encoder turns strips into panels, each in the layout that costs least.
type encoder[V value] struct {
	strip
	arena     arena
	kernels   *kernelSet[V]
	width     int  // The matrix's columns.
	staged    bool // Columns are stored as slots of the stage.
	lean      bool // Cost is bytes alone, not time.
	onlyTiles bool // Tall panels must be enterable at any column.

	slots   []int    // The strip's columns, counted from its first.
	lengths []uint32 // Of each row, bridging entries included.
	keys    []uint64
	order   []uint16
	offsets []int
	slicer  slicer
	pairer  pairer[V]
}

func (e *encoder[V]) encode(first int, tiled bool) panel {
	p := panel{first: first, end: first + e.rows(), lo: e.lo, hi: e.hi}
	if tiled {
		e.lo -= e.lo % bucketWidth // All panels' buckets line up.
		if p.lo = e.lo; !e.onlyTiles {
			p.layout = e.encodeEllColumns()
		}
		if p.layout == nil {
			p.layout = e.encodeTiles()
		}
		return p
	}
	if p.layout = e.encodeFullRow(); p.layout != nil {
		return p
	}
	if !e.staged && e.findDiagonals() {
		p.lo, p.hi = e.offsets[0], e.offsets[len(e.offsets)-1]+e.rows()
		p.layout = e.encodeDiagonals()
		return p
	}
	e.slots = slices.Grow(e.slots[:0], len(e.cols))[:len(e.cols)]
	base := e.slot(e.lo)
	for k, j := range e.cols {
		e.slots[k] = e.slot(j) - base
	}
	width := e.slot(e.hi-1) + 1 - base
	if p.layout = e.encodePairs(width); p.layout != nil {
		return p
	}
	if p.layout = e.encodeEllRows(width); p.layout != nil {
		return p
	}
	if short := e.measure(math.MaxUint16); short*(2+sizeOf[V]()) <= len(e.cols)*(4+sizeOf[V]()) {
		p.layout = encodeCompressed(e, &e.kernels.short, short)
	} else {
		p.layout = encodeCompressed(e, &e.kernels.long, e.measure(math.MaxUint32))
	}
	return p
}

func (e *encoder[V]) slot(j int) int {
	if e.staged {
		return slot(j)
	}
	return j
}

// measure sets the rows' lengths for gaps of at most longest, and returns their total.
func (e *encoder[V]) measure(longest uint) (total int) {
	e.lengths = slices.Grow(e.lengths[:0], e.rows())
	for i := range e.rows() {
		slots := e.slots[e.start[i]:e.start[i+1]]
		n, previous := len(slots), 0
		if n > 0 && uint(slots[n-1]) > longest {
			for _, s := range slots {
				if step := uint(s - previous); step > longest {
					n += int((step - 1) / longest)
				}
				previous = s
			}
		}
		e.lengths = append(e.lengths, uint32(n))
		total += n
	}
	return total
}

// sortRows orders the rows by length, and returns their total once padded into slices.
func (e *encoder[V]) sortRows() (padded int) {
	e.keys, e.order = slices.Grow(e.keys[:0], e.rows()), slices.Grow(e.order[:0], e.rows())
	for i, n := range e.lengths {
		e.keys = append(e.keys, uint64(n)<<16|uint64(i))
	}
	slices.Sort(e.keys)
	for k, key := range e.keys {
		e.order = append(e.order, uint16(key))
		if k%lanes == lanes-1 {
			padded += lanes * int(key>>16)
		}
	}
	return padded
}

func encodeCompressed[G gap, V value](e *encoder[V], kernels *gapKernels[G, V], total int) layout {
	rows, entryBytes := e.rows(), sizeOf[G]()+sizeOf[V]()
	allowance := rows // A slice's row takes a byte less than a plain one.
	if !e.lean {
		allowance = min(rows*rowOverhead, total*entryBytes/2)
	}
	c := &compressed[G, V]{kernels: &kernels.rows}
	if padded := e.sortRows(); rows%lanes == 0 && total < 64*rows && (padded-total)*entryBytes <= allowance {
		c.kernels, total = &kernels.slices, padded
		c.lengths, c.order = alloc[uint32](&e.arena, rows/lanes), alloc[uint16](&e.arena, rows)
		copy(c.order, e.order)
	} else {
		c.lengths = alloc[uint32](&e.arena, rows)
		copy(c.lengths, e.lengths)
	}
	c.gaps, c.values = alloc[G](&e.arena, total), alloc[V](&e.arena, total)

	at := 0
	for s := range c.lengths {
		if c.order == nil {
			putRow(e, c, s, at, 1)
			at += int(c.lengths[s])
			continue
		}
		for lane, row := range c.order[lanes*s:][:lanes] {
			putRow(e, c, int(row), at+lane, lanes)
			c.lengths[s] = e.lengths[row] // The last is the longest.
		}
		at += lanes * int(c.lengths[s])
	}
	return c
}

// putRow stores a row's entries from position at, stride apart.
func putRow[G gap, V value](e *encoder[V], c *compressed[G, V], row, at, stride int) {
	longest, previous := ^G(0), 0
	gaps, values := c.gaps, c.values
	_, rowValues := e.row(row)
	for k, s := range e.slots[e.start[row]:e.start[row+1]] {
		step := uint(s - previous)
		for ; step > uint(longest); step -= uint(longest) {
			gaps[at] = longest
			at += stride
		}
		gaps[at], values[at] = G(step), V(rowValues[k])
		at, previous = at+stride, s
	}
}

// findDiagonals reports whether the strip is best stored by diagonals, and if
// so leaves in offsets the column at which each crosses the first row.
func (e *encoder[V]) findDiagonals() bool {
	rows := e.rows()
	if rows%rowGroup != 0 || len(e.cols) == 0 || uint(e.hi-e.lo+rows) > math.MaxUint32 {
		return false
	}
	most := min(maxDiagonals, len(e.cols)*(2+sizeOf[V]())/(rows*sizeOf[V]()))
	e.offsets = e.offsets[:0]
	for i := range rows {
		cols, _ := e.row(i)
		d := 0
		for _, j := range cols {
			for d < len(e.offsets) && e.offsets[d] < j-i {
				d++
			}
			if d < len(e.offsets) && e.offsets[d] == j-i {
				continue
			}
			// A kernel reads the whole of a diagonal, so none may leave the matrix.
			if len(e.offsets) >= most || j-i < 0 || j-i+rows > e.width {
				return false
			}
			e.offsets = slices.Insert(e.offsets, d, j-i)
		}
	}
	return true
}

func (e *encoder[V]) encodeDiagonals() layout {
	rows := e.rows()
	d := &diagonals[V]{kernels: &e.kernels.diagonals}
	d.offsets, d.values = alloc[uint32](&e.arena, len(e.offsets)), alloc[V](&e.arena, rows*len(e.offsets))
	for k, offset := range e.offsets {
		d.offsets[k] = uint32(offset - e.offsets[0])
	}
	for i := range rows {
		cols, values := e.row(i)
		if len(cols) == len(e.offsets) { // The row is on every diagonal.
			stored := d.values[i:]
			for k, v := range values {
				stored[k*rows] = V(v)
			}
			continue
		}
		k := 0
		for n, j := range cols {
			for e.offsets[k] != j-i {
				k++
			}
			d.values[k*rows+i] = V(values[n])
		}
	}
	return d
}
