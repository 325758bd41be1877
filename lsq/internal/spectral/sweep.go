package spectral

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/tv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// An interval is the indices from lo up to, but not including, hi.
type interval struct{ lo, hi int }

func (v interval) length() int { return v.hi - v.lo }

// A line is the cells of the torus along its last axis.
type line struct {
	joined        []interval // For each axis, the cells whose differences are penalised.
	before, after []int      // For each other axis, the start of the neighbouring lines.
	model         int        // Its index among the model's lines, or −1.
	data, gaps    bool       // It holds data, and some do not pull from both sides.
}

// A part is one share of the lines, with its work space.
type part struct {
	squares, ignored []float64
	idle             float64
	tied             []int // Indices into the ties' cells.
}

func (a *ADMM) width() int { return a.Shape[len(a.Shape)-1] }

func (a *ADMM) findLines() {
	const grain, mostParts = 1 << 13, 16
	last, width := len(a.Shape)-1, a.width()
	a.lines = make([]line, a.Size/width)
	joined, neighbours := make([]interval, len(a.lines)*(last+1)), make([]int, 2*len(a.lines)*last)
	for k := range a.lines {
		l := line{joined: joined[k*(last+1):][:last+1], before: neighbours[2*k*last:][:last], after: neighbours[(2*k+1)*last:][:last], model: -1}
		stride := a.Size
		for axis, n := range a.Shape[:last] {
			stride /= n
			i := k * width / stride % n
			l.before[axis], l.after[axis] = k*width+((i+n-1)%n-i)*stride, k*width+((i+1)%n-i)*stride
		}
		a.lines[k] = l
	}
	row := interval{a.Model.Origin[last], a.Model.Origin[last] + a.Model.Width()}
	for k, start := range a.Model.Starts {
		l, stride := &a.lines[start/width], len(a.Model.Starts)
		l.model, l.joined[last] = k, interval{row.lo, row.hi - 1}
		for axis, n := range a.Model.Shape[:last] {
			if stride /= n; k/stride%n < n-1 {
				l.joined[axis] = row
			}
		}
	}
	for _, start := range a.Data.Starts {
		a.lines[start/width].data = true
	}
	a.parts = make([]part, max(1, min(a.Size*a.Channels/grain, mostParts, len(a.lines))))
	for i := range a.parts {
		lo, hi := pool.Part{Index: i, Count: len(a.parts)}.Range(len(a.lines))
		a.parts[i] = part{squares: make([]float64, width), ignored: make([]float64, width), tied: a.ties.within(lo*width, hi*width)}
	}
}

// A pass works on the lines from lo up to hi.
type pass func(a *ADMM, lo, hi int, p *part, x []float64) float64

type sweep struct {
	admm *ADMM
	pass pass
	x    []float64
}

// sweep makes a pass over all lines, and returns the sum of its results.
func (a *ADMM) sweep(p pass, x []float64) float64 { return sweepLoop.Run(len(a.parts), sweep{a, p, x}) }

var sweepLoop = pool.NewLoop(func(s sweep, p pool.Part) float64 {
	lo, hi := p.Range(len(s.admm.lines))
	return s.pass(s.admm, lo, hi, &s.admm.parts[p.Index], s.x)
})

var filterLoop = pool.NewLoop(func(a *ADMM, p pool.Part) float64 {
	a.filterPair(2 * p.Index)
	return 0
})

// next returns the start of the cells that follow those of line k along an axis.
func (a *ADMM) next(k, axis int) int {
	if after := a.lines[k].after; axis < len(after) {
		return after[axis]
	}
	return k*a.width() + 1
}

// moveDifferencesAndData moves the splits of D x and H x, and leaves the latter's
// reflection in place of H x. Differences that are not penalised are kept whole.
func (a *ADMM) moveDifferencesAndData(lo, hi int, p *part, _ []float64) float64 {
	var edges, data float64
	last, width := len(a.Shape)-1, a.width()
	for k := lo; k < hi; k++ {
		start := k * width
		clear(p.squares)
		clear(p.ignored)
		for axis, in := range a.lines[k].joined {
			keep, end := a.keep[axis][start:], width
			for c := range a.channels {
				ch := &a.channels[c]
				d, x, next := ch.differences[axis][start:], ch.x[start:], ch.x[a.next(k, axis):]
				if axis == last {
					end = width - 1
					tv.Difference(d[end:width], keep[end:], x[end:], x, p.ignored)
				}
				tv.Difference(d[:in.lo], keep, x, next, p.ignored)
				edges += tv.Difference(d[in.lo:in.hi], keep[in.lo:], x[in.lo:], next[in.lo:], p.squares[in.lo:])
				tv.Difference(d[in.hi:end], keep[in.hi:], x[in.hi:], next[in.hi:], p.ignored)
			}
		}
		tv.Shrink(p.squares, a.threshold)
		for axis, in := range a.lines[k].joined {
			copy(a.keep[axis][start+in.lo:start+in.hi], p.squares[in.lo:])
		}
	}
	share := 1 / (1 + a.onData)
	if a.Prox != nil {
		return a.onEdges * edges
	}
	for _, ch := range a.channels {
		lo, hi := lo*width, hi*width
		data += tv.Data(ch.prediction[lo:hi], ch.blurred[lo:], ch.data[lo:], ch.sides[lo:], share)
	}
	return a.onEdges*edges + a.onData*data
}

// moveByProx does the same to the split of H x, for any f.
func (a *ADMM) moveByProx() (moved float64) {
	for c, ch := range a.channels {
		// Beyond the data a copy is its split, so the move is that of a gap.
		a.eachDataLine(c, func(v, blurred, z []float64) {
			for j := range v {
				blurred[j] += v[j] - z[j]
			}
		})
		moved += vec.CombineHere(ch.blurred, 1, ch.blurred, -1, ch.prediction)
		vec.CombineHere(ch.prediction, 1, ch.prediction, tv.Relaxation, ch.blurred)
		copy(ch.blurred, ch.prediction)
		a.Data.Take(a.share(a.fitted, c), ch.prediction)
	}
	a.Prox(a.fitted, 1/a.onData)
	var squares float64
	for c := range a.channels {
		a.eachDataLine(c, func(v, blurred, z []float64) {
			squares += vec.CombineHere(blurred, 1, z, -1, v)
			vec.CombineHere(blurred, 1, blurred, 1, z)
		})
	}
	a.Forces = a.onData * math.Sqrt(squares)
	return a.onData * moved
}

// eachDataLine visits a channel's split of H x, H x and the split's copy, where there are data.
func (a *ADMM) eachDataLine(c int, visit func(v, blurred, z []float64)) {
	ch, fitted, width := &a.channels[c], a.share(a.fitted, c), a.Data.Width()
	for k, start := range a.Data.Starts {
		visit(ch.prediction[start:][:width], ch.blurred[start:][:width], fitted[k*width:][:width])
	}
}

// moveBoundAndGather moves the split of x, and replaces x by that split's reflection
// plus Dᵀ times that of the differences.
func (a *ADMM) moveBoundAndGather(lo, hi int, p *part, _ []float64) (moved float64) {
	origin := a.box(1).Prox(0)
	last, width := len(a.Shape)-1, a.width()
	for c := range a.channels {
		ch := &a.channels[c]
		for _, i := range p.tied { // The kernel must see no gap there.
			cell := a.ties.cells[i]
			ch.bound[cell], ch.x[cell] = 0, origin
		}
		moved += tv.Bound(ch.bound[lo*width:hi*width], ch.x[lo*width:], a.box(1), a.onBound/a.onEdges)
		for _, i := range p.tied {
			ch.x[a.ties.cells[i]] = ch.tied.reflection[i]
		}
		for k := lo; k < hi; k++ {
			start := k * width
			sum := ch.x[start:][:width]
			for axis, before := range a.lines[k].before {
				d, keep := ch.differences[axis], a.keep[axis]
				tv.Gather(sum, d[before:], keep[before:], d[start:], keep[start:])
			}
			d, keep := ch.differences[last][start:], a.keep[last][start:]
			tv.Gather(sum[:1], d[width-1:], keep[width-1:], d, keep)
			tv.Gather(sum[1:], d, keep, d[1:], keep[1:])
		}
	}
	return a.onBound * moved
}

// publish copies the iterate into x, within its limits, and returns the squared residual.
// It leaves in the part how much of that does not pull.
func (a *ADMM) publish(lo, hi int, p *part, x []float64) (squares float64) {
	var idle float64
	last, width := len(a.Shape)-1, a.width()
	for c := range a.channels {
		ch, x := &a.channels[c], a.share(x, c)
		for k := lo; k < hi; k++ {
			l := &a.lines[k]
			if n := a.Model.Width(); l.model >= 0 {
				copy(x[l.model*n:][:n], ch.x[k*width+a.Model.Origin[last]:])
				vec.Clamp(x[l.model*n:][:n], a.Lower, a.Upper)
			}
			if start, n := k*width+a.Data.Origin[last], a.Data.Width(); l.gaps {
				blurred, data := ch.blurred[start:][:n], ch.data[start:][:n]
				for j, sides := range ch.sides[start:][:n] {
					if r := data[j] - blurred[j]; sides == bothSides {
						squares += r * r
					} else if sides != 0 {
						squares, idle = squares+r*r, idle+r*(r-tv.Pull(r, sides))
					}
				}
			} else if l.data {
				squares += vec.SquaredDistance(ch.blurred[start:][:n], ch.data[start:][:n])
			}
		}
	}
	p.idle = idle
	return squares
}

// snap puts x on the limits that its multipliers press it against, which it would
// otherwise only approach.
func (a *ADMM) snap(lo, hi int, _ *part, x []float64) float64 {
	last, box := len(a.Shape)-1, a.box(1)
	for c, ch := range a.channels {
		x, n := a.share(x, c), a.Model.Width()
		for k, l := range a.lines[lo:hi] {
			if l.model < 0 {
				continue
			}
			row := x[l.model*n:][:n]
			for j, v := range ch.bound[(lo+k)*a.width()+a.Model.Origin[last]:][:n] {
				if v *= box.Keep; v-a.Lower < a.Lower-row[j] {
					row[j] = a.Lower
				} else if v-a.Upper > a.Upper-row[j] {
					row[j] = a.Upper
				}
			}
		}
	}
	return 0
}

// squaredEdges returns ‖D x‖².
func (a *ADMM) squaredEdges(lo, hi int, p *part, _ []float64) (squares float64) {
	for k := lo; k < hi; k++ {
		for axis, in := range a.lines[k].joined {
			for c := range a.channels {
				x := a.channels[c].x
				squares += vec.CombineHere(p.ignored[:in.length()], 1, x[a.next(k, axis)+in.lo:][:in.length()], -1, x[k*a.width()+in.lo:][:in.length()])
			}
		}
	}
	return squares
}
