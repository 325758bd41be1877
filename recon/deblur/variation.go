package deblur

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// A splitting holds the constants of ADMM for ½‖H x − data‖² + weight·Σ|D x|.
// With H x, D x and x split off, gaps and limits are met pixel by pixel, and the
// step in x is one exact division in frequency.
type splitting struct {
	axes []int // those that D takes differences along

	// The penalties on the splits of H x, D x and x.
	onData, onEdges, onBound float64
	threshold                float64
	edge                     float64 // the scene's typical |D x|, which optimality is relative to
	tolerance                float64

	// solve takes the reflection of the splits of D x and x, plus i times that
	// of H x, to an array whose real part is the next x.
	solve fft.Tile
}

func (p *problem) newSplitting(o *optics, s statistics) *splitting {
	a := &splitting{axes: p.axes(), edge: s.edge, tolerance: p.Settings.Tolerance, solve: fft.NewTile(o.size)}
	// These steps only set the speed, which is best with a threshold somewhat under an edge's height.
	weight := p.Strength * s.weight
	a.threshold = max(0.3*s.edge*math.Sqrt(float64(p.image.channels())), weight/20)
	a.onEdges = weight / a.threshold
	a.onData = min(1, math.Sqrt(a.onEdges))
	a.onBound = 0.03 * a.onEdges
	if p.Boundary == operators.BoundaryReflect || p.Boundary == operators.BoundaryZero {
		a.onBound = min(a.onEdges, 1) // ties bind far more pixels than the floor
	}
	if a.tolerance == 0 || a.tolerance < 0 && p.Prior == PriorPatch {
		a.tolerance = 0.01 * min(max(math.Sqrt(s.noise/s.edge), 0.1), 1)
	}
	for i, rough := range o.roughness(a.axes) {
		inverse := 1 / (a.onData*o.gain(i) + a.onEdges*rough + a.onBound)
		a.solve.Re[i] = (a.onEdges - a.onData*o.transfer.Im[i]) * inverse
		a.solve.Im[i] = -a.onData * o.transfer.Re[i] * inverse
	}
	return a
}

// axes returns those along which the image has neighbouring pixels.
func (p *problem) axes() (axes []int) {
	for axis, n := range p.image.Shape {
		if n > 1 {
			axes = append(axes, axis)
		}
	}
	return axes
}

// variation is the stage of total variation. Package tv explains its vectors.
type variation struct {
	*splitting
	t *tile

	prediction, bound [][]float64   // the splits of H x and x, by channel
	differences       [][][]float64 // that of D x, by axis and channel
	keep              [][]float64   // the share of it that shrinking leaves, by axis
	optimality        float64
}

func newVariation(t *tile, s *splitting) *variation {
	v := &variation{splitting: s, t: t, optimality: 1}
	v.prediction, v.bound = t.planePairs(len(t.x))
	for c := range t.x {
		copy(v.prediction[c], t.data[c])
		copy(v.bound[c], t.x[c])
	}
	first, second := t.planePairs((len(s.axes)*(len(t.x)+1) + 1) / 2)
	planes := append(first, second...)
	for range s.axes {
		for _, plane := range planes[:len(t.x)+1] {
			clear(plane)
		}
		v.keep, v.differences = append(v.keep, planes[0]), append(v.differences, planes[1:][:len(t.x)])
		planes = planes[len(t.x)+1:]
	}
	return v
}

func (v *variation) step(k int) (last bool) {
	t := v.t
	moved := v.moveDifferences()
	for c, x := range t.x {
		if k == 0 {
			copy(t.blurred[c], t.data[c]) // aim at the data, not at the start's blur
		}
		moved += v.onData / v.onEdges * tv.Data(v.prediction[c], t.blurred[c], t.data[c], t.readings[c], 1/(1+v.onData))
		v.moveBound(v.bound[c], x)
		v.gatherDifferences(c)
		t.plan.Filter(fft.Tile{Re: x, Im: t.blurred[c]}, v.solve)
	}
	t.filter(t.blurred, t.x, t.transfer)
	v.optimality = math.Sqrt(moved/float64(t.size*len(t.x))) / v.edge
	return k > 0 && v.optimality <= v.tolerance && v.tolerance > 0
}

// neighbour returns the start of the next line, or the one before, along an axis.
func (t *tile) neighbour(start int, at []int, axis, direction int) int {
	return start + (modulo(at[axis]+direction, t.shape[axis])-at[axis])*size(t.shape[axis+1:])
}

// joined returns the part of a line whose differences along an axis are penalised.
func (t *tile) joined(at []int, axis int) interval {
	last := len(at)
	row := t.spans[last].scene
	switch {
	case !t.within(at, func(s span) interval { return s.scene }):
		return interval{}
	case axis == last:
		return interval{row.lo, row.hi - 1}
	case !t.spans[axis].scene.has(at[axis] + 1):
		return interval{}
	}
	return interval{row.lo, min(row.hi, t.shape[last])}
}

// moveDifferences moves the split of D x, a line at a time, and returns how far.
func (v *variation) moveDifferences() (moved float64) {
	t := v.t
	last := len(t.shape) - 1
	width := t.shape[last]
	work := t.borrow()
	defer t.spare.Put(work)
	squares, ignored, shifted := work.Re[:width], work.Im[:width], make([]float64, width)
	for start, at := range lines(t.shape) {
		clear(squares)
		clear(ignored)
		for a, axis := range v.axes {
			in, keep := t.joined(at, axis), v.keep[a][start:]
			for c, plane := range t.x {
				d, x, next := v.differences[a][c][start:], plane[start:], shifted
				if axis == last {
					next[copy(next, x[1:width])] = x[0]
				} else {
					next = plane[t.neighbour(start, at, axis, 1):]
				}
				tv.Difference(d[:in.lo], keep, x, next, ignored)
				moved += tv.Difference(d[in.lo:in.hi], keep[in.lo:], x[in.lo:], next[in.lo:], squares[in.lo:])
				tv.Difference(d[in.hi:width], keep[in.hi:], x[in.hi:], next[in.hi:], ignored)
			}
		}
		tv.Shrink(squares, v.threshold)
		for a, axis := range v.axes {
			in, keep := t.joined(at, axis), v.keep[a][start:][:width]
			vec.Fill(keep[:in.lo], 1)
			copy(keep[in.lo:in.hi], squares[in.lo:])
			vec.Fill(keep[in.hi:], 1)
		}
	}
	return moved
}

// moveBound moves the split of one plane of x, and leaves its reflection in x.
func (v *variation) moveBound(split, x []float64) {
	t, scale := v.t, v.onBound/v.onEdges
	if t.ties == nil {
		tv.Bound(split, x, tv.Box{Keep: 1, Lower: t.floor, Upper: math.Inf(1)}, scale)
		return
	}
	work := t.borrow()
	defer t.spare.Put(work)
	project := func() []float64 {
		copy(work.Re, split)
		t.tieUp(work.Re)
		vec.Clamp(work.Re, t.floor, math.Inf(1))
		return work.Re
	}
	vec.CombineHere(x, 1, x, -1, project())
	vec.CombineHere(split, 1, split, tv.Relaxation, x)
	vec.CombineHere(x, 2*scale, project(), -scale, split)
}

// gatherDifferences adds Dᵀ of its split's reflection to one plane of x.
func (v *variation) gatherDifferences(c int) {
	t := v.t
	last := len(t.shape) - 1
	width := t.shape[last]
	for start, at := range lines(t.shape) {
		sum := t.x[c][start:][:width]
		for a, axis := range v.axes {
			d, keep := v.differences[a][c], v.keep[a]
			gather := func(sum []float64, before, after int) {
				tv.Gather(sum, d[before:], keep[before:], d[after:], keep[after:])
			}
			if axis == last {
				gather(sum[:1], start+width-1, start)
				gather(sum[1:], start, start+1)
			} else {
				gather(sum, t.neighbour(start, at, axis, -1), start)
			}
		}
	}
}
