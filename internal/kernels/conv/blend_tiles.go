package conv

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/fft"
)

// Bracket returns the last of the ascending nodes that is at or before a place, and the
// weight of the next one there. Beyond the outermost nodes it returns those, and 0.
func Bracket(nodes []float64, place float64) (node int, next float64) {
	after, exact := slices.BinarySearch(nodes, place)
	switch {
	case exact || after == 0:
		return after, 0
	case after == len(nodes):
		return after - 1, 0
	}
	return after - 1, (place - nodes[after-1]) / (nodes[after] - nodes[after-1])
}

// A space is that of the data or of the model.
type space int

const inData, inModel space = 0, 1

// A blendAxis counts positions in the padded scene: all whose light reaches the data.
type blendAxis struct {
	data, model, taps, nodes int    // lengths
	strides                  [2]int // in each space
	pitch                    int    // the stride in a buffer
	edge                     Edge
	lead                     int       // the position of the model's first element
	next                     []float64 // at each position, the weight of its cell's upper node
	cells                    []cell
}

// A cell is the positions from lo up to hi, which blend the same nodes: one, or that and the next.
type cell struct{ lo, hi, node, sides int }

func newBlendAxes(p Problem, nodes [][]float64) []blendAxis {
	axes := make([]blendAxis, len(p.Data))
	for a, taps := range p.PSFShape {
		ax := blendAxis{
			data: p.Data[a], model: p.Model[a], taps: taps, nodes: len(nodes[a]), edge: p.Edge,
			strides: [2]int{inData: strides(p.Data)[a], inModel: strides(p.Model)[a]},
			lead:    (taps-1)/2 - p.Origin[a], next: make([]float64, p.Data[a]+taps-1),
		}
		for at := range ax.next {
			r := ax.edge.run(at-ax.lead, ax.model, 1)
			if r.step == 0 {
				continue
			}
			place := float64(r.start - p.Origin[a])
			c := cell{lo: at, hi: at + 1, sides: 1}
			if c.node, ax.next[at] = Bracket(nodes[a], place); place >= nodes[a][0] && c.node+1 < ax.nodes {
				c.sides = 2
			}
			if last := len(ax.cells) - 1; last >= 0 && ax.cells[last].node == c.node && ax.cells[last].sides == c.sides {
				ax.cells[last].hi = c.hi
			} else {
				ax.cells = append(ax.cells, c)
			}
		}
		axes[a] = ax
	}
	return axes
}

// A piece is a tile along one axis. Its slices span a whole buffer, padded with zeros.
type piece struct {
	runs    [2][]run     // of the data that it lights, and of its elements of the model
	weights [2][]float64 // of the cell's lower and upper node
}

// piece returns the positions from lo up to hi, for transforms of length n.
func (ax *blendAxis) piece(lo, hi, n int) *piece {
	runs := func(edge Edge, first, count, length int) (runs []run) {
		for at := 0; at < count; at += runs[len(runs)-1].length {
			runs = append(runs, edge.run(first+at, length, count-at))
		}
		return append(runs, run{length: n - count})
	}
	p := &piece{weights: [2][]float64{make([]float64, n), make([]float64, n)}}
	p.runs[inData], p.runs[inModel] = runs(Zero, lo-(ax.taps-1), hi-lo+ax.taps-1, ax.data), runs(ax.edge, lo-ax.lead, hi-lo, ax.model)
	for i, w := range ax.next[lo:hi] {
		p.weights[0][i], p.weights[1][i] = 1-w, w
	}
	return p
}

// A slot is a job's extent along one axis: one piece or, along the paired axis, up to two.
type slot struct {
	cell
	pieces []*piece
	colour int
}

// slots cuts each cell evenly, for transforms of length n.
func (ax *blendAxis) slots(n int, paired bool) (slots []slot) {
	for _, c := range ax.cells {
		count := ceilDiv(c.hi-c.lo, n-ax.taps+1)
		for i := range count {
			p := ax.piece(c.lo+i*(c.hi-c.lo)/count, c.lo+(i+1)*(c.hi-c.lo)/count, n)
			if !paired || i%2 == 0 {
				slots = append(slots, slot{cell: c})
			}
			last := &slots[len(slots)-1]
			last.pieces = append(last.pieces, p)
		}
	}
	return slots
}

// colour gives different colours to slots that share a datum or an element of the model, and returns their number.
func (ax *blendAxis) colour(slots []slot) int {
	var taken [][]bool // for each colour, the data and then the model
	for i, s := range slots {
		var touched []int
		for _, p := range s.pieces {
			for in, runs := range p.runs {
				for _, r := range runs {
					for k := 0; k < r.length && r.step != 0; k++ {
						touched = append(touched, in*ax.data+r.start+k*r.step)
					}
				}
			}
		}
		colour := slices.IndexFunc(taken, func(used []bool) bool {
			return !slices.ContainsFunc(touched, func(at int) bool { return used[at] })
		})
		if colour < 0 {
			colour, taken = len(taken), append(taken, make([]bool, ax.data+ax.model))
		}
		for _, at := range touched {
			taken[colour][at] = true
		}
		slots[i].colour = colour
	}
	return len(taken)
}

// work returns the number of slots for transforms of length n, and of their cells' sides.
func (ax *blendAxis) work(n int, paired bool) (slots, sides float64) {
	block := n - ax.taps + 1
	if paired {
		block *= 2
	}
	for _, c := range ax.cells {
		count := float64(ceilDiv(c.hi-c.lo, block))
		slots, sides = slots+count, sides+count*float64(c.sides)
	}
	return slots, sides
}

// blendShape returns a cheap shape for the transform, and the axis along which jobs pair their tiles.
// From each of a few starts, it improves one axis at a time.
func blendShape(axes []blendAxis) (best []int, bestPaired int) {
	lengths := make([][]int, len(axes))
	for a, ax := range axes {
		lengths[a] = []int{fft.Length(ax.taps, a == len(axes)-1)}
		for n := lengths[a][0]; n < min(len(ax.next)+ax.taps-1, max(16*ax.taps, 1024)); {
			n = fft.Length(n+1, a == len(axes)-1)
			lengths[a] = append(lengths[a], n)
		}
	}
	least := math.Inf(1)
	for paired := range axes {
		for _, ratio := range []int{2, 3, 5} {
			shape := make([]int, len(axes))
			for a, ax := range axes {
				i, _ := slices.BinarySearch(lengths[a], ratio*ax.taps)
				shape[a] = lengths[a][min(i, len(lengths[a])-1)]
			}
			cycles := blendCycles(axes, shape, paired)
			for turn := range 2 * len(axes) {
				a := turn % len(axes)
				kept := shape[a]
				for _, shape[a] = range lengths[a] {
					if trial := blendCycles(axes, shape, paired); trial < cycles {
						kept, cycles = shape[a], trial
					}
				}
				shape[a] = kept
			}
			if cycles < least {
				best, bestPaired, least = shape, paired, cycles
			}
		}
	}
	return best, bestPaired
}

// blendCycles is the cost of a product: a transform and two copies for each job, and again for each of its corners.
func blendCycles(axes []blendAxis, shape []int, paired int) float64 {
	jobs, corners := 1.0, 1.0
	for a := range axes {
		slots, sides := axes[a].work(shape[a], a == paired)
		jobs, corners = jobs*slots, corners*sides
	}
	each := fft.Cost(shape)/2 + 2*copyCycles(shape)
	// A worker's three buffers and a spectrum each take 16 bytes for an element.
	// The more they crowd the cache, the more of them is fetched again.
	each += float64(Size(shape)) * min(2*4*16*float64(Size(shape))/float64(cpu.L2Bytes()), 4)
	return (jobs + corners) * each
}
