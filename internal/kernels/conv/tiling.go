package conv

import (
	"cmp"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/fft"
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
	n := len(t.axes)
	numbers := private(2 * n)
	return tile{numbers[:n], numbers[n:]}
}

// newBuffers returns a worker's two buffers, with room on both sides. Prefetches run on past
// the end of an array, and would take a neighbouring buffer out of its worker's cache.
func (t *tiling) newBuffers() fft.Tile {
	const page = 512
	size := Size(t.buffer)
	b := fft.NewTile(page + size + page + 2*t.buffer[len(t.buffer)-1])
	return fft.Tile{Re: b.Re[page:][:size], Im: b.Im[page:][:size]}
}

// private returns n integers that share no cache line, or pair of them, with anything else.
// A worker that wrote next to a plan would slow all who read it.
func private(n int) []int {
	const margin = 16
	return make([]int, n+2*margin)[margin : margin+n]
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

// columns are the positions from lo up to hi along the last axis of a buffer.
type columns struct{ lo, hi int }

// gather fills some columns of buffer with the tile's input and halo, from axis a on.
// With pad, it zeroes the rest of them.
func (t *tiling) gather(buffer, src []float64, at tile, a int, c columns, pad bool) {
	ax, pitch, reach := &t.axes[a], t.pitch[a], t.reach(at, a)
	for i := 0; i < reach; {
		r := t.edge.run(at.start[a]+i-ax.before, ax.in, reach-i)
		switch {
		case r.step == 0:
			t.clearColumns(buffer[i*pitch:][:r.length*pitch], c)
		case a == len(t.axes)-2:
			t.gatherRows(buffer[i*pitch:], src, at, r, c, pad)
		default:
			for k := range r.length {
				t.gather(buffer[(i+k)*pitch:], src[(r.start+k*r.step)*ax.inStride:], at, a+1, c, pad)
			}
		}
		i += r.length
	}
	if pad {
		t.clearColumns(buffer[reach*pitch:t.buffer[a]*pitch], c)
	}
}

// clearColumns zeroes some columns of whole rows.
func (t *tiling) clearColumns(rows []float64, c columns) {
	if width := t.buffer[len(t.buffer)-1]; c.hi-c.lo == width {
		clear(rows)
	} else if len(rows) > 0 {
		clearRows(rows[c.lo:], len(rows)/width, c.hi-c.lo, width)
	}
}

// gatherRows is gather for the last two axes, given a run along the first of them.
func (t *tiling) gatherRows(buffer, src []float64, at tile, rows run, c columns, pad bool) {
	a := len(t.axes) - 1
	ax, rowStride, pitch, reach := &t.axes[a], t.axes[a-1].inStride, t.pitch[a-1], min(t.reach(at, a), c.hi)
	for i := c.lo; i < reach; {
		r := t.edge.run(at.start[a]+i-ax.before, ax.in, reach-i)
		if r.step == 0 {
			clearRows(buffer[i:], rows.length, r.length, pitch)
		} else {
			from := view{src, rows.start*rowStride + r.start*ax.inStride, rows.step * rowStride, r.step * ax.inStride}
			copyRows(view{buffer, i, pitch, 1}, from, rows.length, r.length)
		}
		i += r.length
	}
	if end := max(reach, c.lo); pad && end < c.hi {
		clearRows(buffer[end:], rows.length, c.hi-end, pitch)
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

// inner returns the columns of the tile's buffer that lie within the input, cut down to
// whole vectors, and where along the last axis they start.
func (t *tiling) inner(at tile) (within columns, first int) {
	a, lanes := len(t.axes)-1, cpu.Lanes()
	start := at.start[a] - t.axes[a].before
	lo, hi := ceilDiv(max(-start, 0), lanes)*lanes, min(t.reach(at, a), t.axes[a].in-start)/lanes*lanes
	if lo >= hi || t.axes[a].inStride != 1 {
		return columns{}, 0
	}
	return columns{lo, hi}, start + lo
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
