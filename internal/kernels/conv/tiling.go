package conv

import (
	"cmp"
	"slices"
)

// A tiling cuts a correlation's output into tiles, and moves them between the
// arrays and a buffer.
type tiling struct {
	correlation
	block  []int // the shape of a whole tile's output
	buffer []int // the buffer's shape
	pitch  []int // and its strides
	order  []int // the axes, from the nearest neighbours in memory to the farthest
	tiles  int
}

// A tile is the box of the output with these first indices and lengths.
type tile struct{ start, count []int }

func newTiling(c correlation, block, buffer []int) tiling {
	t := tiling{correlation: c, block: block, buffer: buffer, pitch: strides(buffer), tiles: 1}
	for a, ax := range c.axes {
		t.tiles *= ceilDiv(ax.out, block[a])
		t.order = append(t.order, a)
	}
	slices.SortStableFunc(t.order, func(a, b int) int { return cmp.Compare(c.axes[a].outStride, c.axes[b].outStride) })
	return t
}

func (t *tiling) newTile() tile {
	// The spare capacity keeps other workers' tiles off this cache line.
	n := len(t.axes)
	numbers := make([]int, 2*n, 2*n+16)
	return tile{numbers[:n], numbers[n:]}
}

// locate sets at to the tile with the given number, and returns its offset in dst.
func (t *tiling) locate(at tile, number int) (offset int) {
	for _, a := range t.order {
		ax := &t.axes[a]
		n := ceilDiv(ax.out, t.block[a])
		at.start[a] = number % n * t.block[a]
		at.count[a] = min(t.block[a], ax.out-at.start[a])
		offset += at.start[a] * ax.outStride
		number /= n
	}
	return offset
}

// reach is the number of positions along axis a that a tile reads.
func (t *tiling) reach(at tile, a int) int { return min(at.count[a]+t.axes[a].taps-1, t.buffer[a]) }

// gather fills buffer with the tile's input and halo, from axis a on. With pad,
// it zeroes the rest of the buffer.
func (t *tiling) gather(buffer, src []float64, at tile, a int, pad bool) {
	ax, pitch, reach := &t.axes[a], t.pitch[a], t.reach(at, a)
	for i := 0; i < reach; {
		r := t.edge.run(at.start[a]+i-ax.before, ax.in, reach-i)
		switch {
		case r.step == 0:
			clear(buffer[i*pitch:][:r.length*pitch])
		case a == len(t.axes)-2:
			t.gatherRows(buffer[i*pitch:], src, at, r, pad)
		default:
			for k := range r.length {
				t.gather(buffer[(i+k)*pitch:], src[(r.start+k*r.step)*ax.inStride:], at, a+1, pad)
			}
		}
		i += r.length
	}
	if pad {
		clear(buffer[reach*pitch : t.buffer[a]*pitch])
	}
}

// gatherRows is gather for the last two axes, given a run along the first of them.
func (t *tiling) gatherRows(buffer, src []float64, at tile, rows run, pad bool) {
	a := len(t.axes) - 1
	ax, rowStride, pitch, reach := &t.axes[a], t.axes[a-1].inStride, t.pitch[a-1], t.reach(at, a)
	for i := 0; i < reach; {
		r := t.edge.run(at.start[a]+i-ax.before, ax.in, reach-i)
		if r.step == 0 {
			clearRows(buffer[i:], rows.length, r.length, pitch)
		} else {
			from := view{src, rows.start*rowStride + r.start*ax.inStride, rows.step * rowStride, r.step * ax.inStride}
			copyRows(view{buffer, i, pitch, 1}, from, rows.length, r.length)
		}
		i += r.length
	}
	if pad && reach < pitch {
		clearRows(buffer[reach:], rows.length, pitch-reach, pitch)
	}
}

// scatter copies the tile's output from the start of buffer to the start of dst,
// from axis a on.
func (t *tiling) scatter(dst, buffer []float64, at tile, a int) {
	stride, pitch := t.axes[a].outStride, t.pitch[a]
	if a == len(t.axes)-2 {
		copyRows(view{dst, 0, stride, t.axes[a+1].outStride}, view{buffer, 0, pitch, 1}, at.count[a], at.count[a+1])
		return
	}
	for i := range at.count[a] {
		t.scatter(dst[i*stride:], buffer[i*pitch:], at, a+1)
	}
}

// wholeRows reports whether each row of the tile's buffer is one stretch of the input,
// and where along the last axis they start.
func (t *tiling) wholeRows(at tile) (first int, whole bool) {
	a := len(t.axes) - 1
	r := t.edge.run(at.start[a]-t.axes[a].before, t.axes[a].in, t.reach(at, a))
	return r.start, r.step == 1 && r.length == t.buffer[a] && t.axes[a].inStride == 1
}

// findInput sets the start in the input of each row of the buffer, from axis a on, or −1 for a row of zeros.
func (t *tiling) findInput(starts []int, offset int, at tile, a int) {
	ax, rows, reach := &t.axes[a], len(starts)/t.buffer[a], t.reach(at, a)
	for i := 0; i < reach; {
		r := t.edge.run(at.start[a]+i-ax.before, ax.in, reach-i)
		for k := range r.length {
			switch start := offset + (r.start+k*r.step)*ax.inStride; {
			case r.step == 0:
				absent(starts[(i+k)*rows:][:rows])
			case a == len(t.axes)-2:
				starts[i+k] = start
			default:
				t.findInput(starts[(i+k)*rows:][:rows], start, at, a+1)
			}
		}
		i += r.length
	}
	absent(starts[reach*rows:])
}

// findOutput sets the start in the output of each row of the buffer, from axis a on, or −1 for one that is not kept.
func (t *tiling) findOutput(starts []int, offset int, at tile, a int) {
	rows := len(starts) / t.buffer[a]
	for i := range at.count[a] {
		if start := offset + i*t.axes[a].outStride; a == len(t.axes)-2 {
			starts[i] = start
		} else {
			t.findOutput(starts[i*rows:][:rows], start, at, a+1)
		}
	}
	absent(starts[at.count[a]*rows:])
}

func absent(starts []int) {
	for i := range starts {
		starts[i] = -1
	}
}
