package conv

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
)

// direct sums the non-zero taps: in one stage or, if they are an outer product,
// in one for each axis.
type direct struct {
	tiling
	stages     []stage
	outStrides []int
}

type stage struct {
	weights []float64
	offsets []int // of the weights, in the buffer
	halo    []int // what later stages need beyond the tile's output
}

func newDirect(c correlation) *direct {
	block := directBlock(c)
	buffer, last := slices.Clone(block), len(block)-1
	for a, ax := range c.axes {
		buffer[a] += ax.taps - 1
	}
	// An odd number of cache lines in a row spreads a column over all sets.
	buffer[last] = 8 * (ceilDiv(buffer[last], 8) | 1)
	d := &direct{tiling: newTiling(c, block, buffer), outStrides: c.along(func(ax axis) int { return ax.outStride })}

	whole := []stage{newStage(c.taps, offsets(c.tapShape(), d.pitch), make([]int, len(block)))}
	d.stages = whole
	if split := d.separated(); split != nil && d.stageCycles(split) < d.stageCycles(whole) {
		d.stages = split
	}
	return d
}

func newStage(taps []float64, offsets, halo []int) stage {
	s := stage{weights: make([]float64, 0, len(taps)), offsets: offsets[:0], halo: halo}
	for k, v := range taps {
		if v != 0 {
			s.weights, s.offsets = append(s.weights, v), append(s.offsets, offsets[k])
		}
	}
	return s
}

// separated returns a stage for each axis with several taps, or nil if the taps
// are no outer product.
func (d *direct) separated() (stages []stage) {
	halo := d.along(func(ax axis) int { return ax.taps - 1 })
	for a, factor := range factors(d.taps, d.tapShape()) {
		if factor != nil {
			halo[a] = 0
			stages = append(stages, newStage(factor, offsets([]int{len(factor)}, d.pitch[a:]), slices.Clone(halo)))
		}
	}
	return stages
}

// directBlock returns the shape of a tile's output. The rows that make one row
// of it should fit the first-level cache, and the tile the second.
func directBlock(c correlation) []int {
	const nearSize, step = 3072, 32
	block, last := c.outShape(), len(c.axes)-1
	width := max(nearSize/Size(c.tapShape()[:last]), 4*step)
	block[last] = min(block[last], step*ceilDiv(ceilDiv(block[last], ceilDiv(block[last], width)), step))
	for {
		size, roomiest, room := 1, -1, 1.0
		for a, ax := range c.axes {
			size *= block[a] + ax.taps - 1
			if r := float64(block[a]-1) / (float64(ax.taps) - 0.99); a < last && r > room {
				roomiest, room = a, r
			}
		}
		if roomiest < 0 || 8*size <= cpu.L2Bytes()/3 {
			return block
		}
		block[roomiest] = ceilDiv(block[roomiest], 2)
	}
}

func (d *direct) name() string {
	if len(d.stages) > 1 {
		return "separable"
	}
	return "direct"
}

func (d *direct) cycles() float64 {
	return d.stageCycles(d.stages) + float64(d.tiles)*copyCycles(d.buffer)
}

func (d *direct) stageCycles(stages []stage) (cycles float64) {
	last := len(d.axes) - 1
	for _, s := range stages {
		rows := 1.0
		for a, ax := range d.axes[:last] {
			rows *= float64(ax.out + ceilDiv(ax.out, d.block[a])*s.halo[a])
		}
		rows *= float64(ceilDiv(d.axes[last].out, d.block[last]))
		cycles += rows * sumCycles(d.block[last]+s.halo[last], len(s.weights))
	}
	return cycles
}

func (d *direct) flops() (flops float64) {
	for _, s := range d.stages {
		flops += 2 * float64(len(s.weights)) * float64(Size(d.outShape()))
	}
	return flops
}

func (d *direct) jobs() int { return d.tiles }

func (d *direct) prepare() {}

func (d *direct) newWorker() *worker {
	return &worker{tiles: [2]tile{d.newTile()}, buffers: d.newBuffers()}
}

func (d *direct) do(job int, dst, src []float64, w *worker) {
	at, in, out := w.tiles[0], w.buffers.Re, w.buffers.Im
	dst = dst[d.locate(at, job):]
	d.gather(in, src, at, 0, columns{0, d.buffer[len(d.axes)-1]}, false)
	for i := range d.stages {
		if i == len(d.stages)-1 && d.outStrides[len(d.axes)-1] == 1 {
			d.sum(&d.stages[i], dst, d.outStrides, in, at, 0)
			return
		}
		d.sum(&d.stages[i], out, d.pitch, in, at, 0)
		in, out = out, in
	}
	d.scatter(dst, in, at, 0)
}

// sum runs a stage over a tile, from axis a on.
func (d *direct) sum(s *stage, dst []float64, dstStrides []int, buffer []float64, at tile, a int) {
	for i := range at.count[a] + s.halo[a] {
		to, from := dst[i*dstStrides[a]:], buffer[i*d.pitch[a]:]
		if a == len(d.axes)-2 {
			sumTaps(to[:at.count[a+1]+s.halo[a+1]], from, s.weights, s.offsets)
		} else {
			d.sum(s, to, dstStrides, from, at, a+1)
		}
	}
}

// factors returns vectors whose outer product is taps, to rounding error in
// every element, or nil if there are none. An axis of length 1 needs no vector.
func factors(taps []float64, shape []int) [][]float64 {
	const tolerance = 1e-13
	pivot := 0
	for i, v := range taps {
		if math.Abs(v) > math.Abs(taps[pivot]) {
			pivot = i
		}
	}
	if taps[pivot] == 0 {
		return nil
	}
	vectors, stride, divisor := make([][]float64, len(shape)), strides(shape), 1.0
	for a, n := range shape {
		if n == 1 {
			continue
		}
		first := pivot - pivot/stride[a]%n*stride[a]
		for k := range n {
			vectors[a] = append(vectors[a], taps[first+k*stride[a]]/divisor)
		}
		divisor = taps[pivot]
	}
	for i, v := range taps {
		product := 1.0
		for a, vector := range vectors {
			if vector != nil {
				product *= vector[i/stride[a]%shape[a]]
			}
		}
		if math.Abs(product-v) > tolerance*math.Abs(v) {
			return nil
		}
	}
	return vectors
}
