package conv

import "slices"

// A correlation is dst[i] = Σₖ taps[k]·src[i + k − before], with src extended
// by its edge. Its methods return changed copies.
type correlation struct {
	axes []axis
	taps []float64
	edge Edge
}

type axis struct {
	in, out, taps       int // the lengths of src, dst and taps
	before              int
	inStride, outStride int
}

// correlation states the problem's forward product with as few taps as it can.
func (p Problem) correlation() correlation {
	c := correlation{taps: slices.Clone(p.PSF), edge: p.Edge}
	slices.Reverse(c.taps)
	in, out := strides(p.Model), strides(p.Data)
	for a, taps := range p.PSFShape {
		c.axes = append(c.axes, axis{p.Model[a], p.Data[a], taps, (taps-1)/2 - p.Origin[a], in[a], out[a]})
	}
	for a := range c.axes {
		c = c.trimmed(a).wrapped(a)
	}
	return c
}

// along returns one number for each axis.
func (c correlation) along(f func(axis) int) []int {
	values := make([]int, len(c.axes))
	for a, ax := range c.axes {
		values[a] = f(ax)
	}
	return values
}

func (c correlation) tapShape() []int { return c.along(func(ax axis) int { return ax.taps }) }

func (c correlation) outShape() []int { return c.along(func(ax axis) int { return ax.out }) }

// A move adds the slice of taps at one index along an axis to a new index.
type move struct{ from, to int }

// moved returns c with n taps along axis a, made by the moves.
func (c correlation) moved(a, n, before int, moves []move) correlation {
	old, length, inner := c.taps, c.axes[a].taps, Size(c.tapShape()[a+1:])
	outer := len(old) / (length * inner)
	c.axes, c.taps = slices.Clone(c.axes), make([]float64, outer*n*inner)
	c.axes[a].taps, c.axes[a].before = n, before
	for o := range outer {
		for _, m := range moves {
			to := c.taps[(o*n+m.to)*inner:]
			for i, v := range old[(o*length+m.from)*inner:][:inner] {
				to[i] += v
			}
		}
	}
	return c
}

// trimmed drops taps at the ends of axis a that are zero or meet only zeros.
func (c correlation) trimmed(a int) correlation {
	ax, inner := c.axes[a], Size(c.tapShape()[a+1:])
	first, last := ax.taps, 0
	for i, v := range c.taps {
		k := i / inner % ax.taps
		if v != 0 && (c.edge != Zero || -ax.out < k-ax.before && k-ax.before < ax.in) {
			first, last = min(first, k), max(last, k)
		}
	}
	var moves []move
	for k := first; k <= last; k++ {
		moves = append(moves, move{k, k - first})
	}
	return c.moved(a, max(len(moves), 1), ax.before-first, moves)
}

// wrapped merges taps that always meet the same element along axis a.
func (c correlation) wrapped(a int) correlation {
	ax := c.axes[a]
	period := ax.in
	if c.edge == Reflect {
		period *= 2
	}
	if c.edge == Zero || ax.taps <= period {
		return c
	}
	moves := make([]move, ax.taps)
	for k := range moves {
		moves[k] = move{k, modulo(k-ax.before+period/2, period)}
	}
	return c.moved(a, period, period/2, moves)
}

// transposed returns the adjoint, for an edge that is not Reflect.
func (c correlation) transposed() correlation {
	c.axes, c.taps = slices.Clone(c.axes), slices.Clone(c.taps)
	slices.Reverse(c.taps)
	for a, ax := range c.axes {
		c.axes[a] = axis{ax.out, ax.in, ax.taps, ax.taps - 1 - ax.before, ax.outStride, ax.inStride}
	}
	return c
}

// arranged returns c as the engine needs it: with at least two axes, the last
// of them long enough to fill vector registers if any is. The colours of a
// picture, for one, move to the front.
func (c correlation) arranged() correlation {
	const longEnough = 12
	wanted := min(longEnough, slices.Max(c.outShape()))
	for last := len(c.axes) - 1; c.axes[last].out < wanted; {
		n, taps := c.axes[last].taps, make([]float64, len(c.taps))
		for i, v := range c.taps {
			taps[i%n*(len(taps)/n)+i/n] = v
		}
		c.axes, c.taps = slices.Concat(c.axes[last:], c.axes[:last]), taps
	}
	if len(c.axes) == 1 {
		c.axes = []axis{{in: 1, out: 1, taps: 1}, c.axes[0]}
	}
	return c
}

// offsets returns where each element of an array lies in one with other strides.
func offsets(shape, stride []int) []int {
	all := []int{0}
	for a, n := range shape {
		outer := all
		all = make([]int, 0, len(outer)*n)
		for _, offset := range outer {
			for i := range n {
				all = append(all, offset+i*stride[a])
			}
		}
	}
	return all
}
