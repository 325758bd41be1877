package spectral

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/tv"
)

// An interval is the indices from lo up to, but not including, hi.
type interval struct{ lo, hi int }

func (v interval) length() int { return v.hi - v.lo }

// A line is the cells of the torus along its last axis.
type line struct {
	joined        []interval // For each axis, the cells whose differences are penalised.
	before, after []int      // For each other axis, the start of the neighbouring lines.
	model         int        // Its index among the model's lines, or −1.
	tied          []int      // Indices into the ties' cells.
}

// A part is one share of the lines.
type part struct{ pulling float64 }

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
	a.parts = make([]part, max(1, min(a.Size*a.Channels/grain, mostParts, len(a.lines))))
	for i, cell := range a.ties.cells {
		a.lines[cell/width].tied = append(a.lines[cell/width].tied, i)
	}
	a.both = slices.Repeat([]uint8{bothSides}, width)
}

// A pass works on the lines from lo up to hi.
type pass func(a iterate, lo, hi, part int, x []float64) float64

type sweep struct {
	admm *ADMM
	pass pass
	x    []float64
}

// sweep makes a pass over all lines, and returns the sum of its results.
func (a *ADMM) sweep(p pass, x []float64) float64 { return sweepLoop.Run(len(a.parts), sweep{a, p, x}) }

var sweepLoop = pool.NewLoop(func(s sweep, p pool.Part) float64 {
	lo, hi := p.Range(len(s.admm.lines))
	return s.pass(s.admm.current, lo, hi, p.Index, s.x)
})

// next returns the start of the cells that follow those of line k along an axis.
func (a *ADMM) next(k, axis int) int {
	if after := a.lines[k].after; axis < len(after) {
		return after[axis]
	}
	return k*a.width() + 1
}

// onSeam reports whether line k needs one that the part from lo has not passed before it.
func (a *ADMM) onSeam(k, lo int) bool {
	for _, before := range a.lines[k].before {
		if before < lo*a.width() || before > k*a.width() {
			return true
		}
	}
	return false
}

// moveSplits moves all splits in one trip through memory, and leaves their reflections in
// place of H x and x. On a seam, x is still needed, and waits for finishSeams.
func (a *planes[T]) moveSplits(lo, hi, part int, _ []float64) float64 {
	var edges, data, bound float64
	width, share := a.width(), T(1/(1+a.onData))
	for k := lo; k < hi; k++ {
		edges += a.moveDifferences(k, &a.work[part])
		if !a.onSeam(k, lo) {
			bound += a.moveBoundAndGather(k)
		}
		for c := 0; a.Prox == nil && c < a.Channels; c++ {
			ch, start := &a.channels[c], k*width
			data += tv.Data(ch.prediction[start:][:width], ch.blurred[start:], ch.data[start:], ch.sides[start:], share)
		}
	}
	return a.onEdges*edges + a.onData*data + a.onBound*bound
}

func (a *planes[T]) finishSeams(lo, hi, _ int, _ []float64) (bound float64) {
	for k := lo; k < hi; k++ {
		if a.onSeam(k, lo) {
			bound += a.moveBoundAndGather(k)
		}
	}
	return a.onBound * bound
}

// moveDifferences moves the split of D x in line k. Differences that are not penalised are kept whole.
func (a *planes[T]) moveDifferences(k int, w *work[T]) (moved float64) {
	last, width := len(a.Shape)-1, a.width()
	start := k * width
	clear(w.squares)
	clear(w.ignored)
	for axis, in := range a.lines[k].joined {
		keep, end := a.keep[axis][start:], width
		if axis == last {
			end--
		}
		for c := range a.channels {
			ch := &a.channels[c]
			d, x, next := ch.differences[axis][start:], ch.x[start:], ch.x[a.next(k, axis):]
			if in.lo > 0 {
				tv.Difference(d[:in.lo], keep, x, next, w.ignored)
			}
			moved += tv.Difference(d[in.lo:in.hi], keep[in.lo:], x[in.lo:], next[in.lo:], w.squares[in.lo:])
			if in.hi < end {
				tv.Difference(d[in.hi:end], keep[in.hi:], x[in.hi:], next[in.hi:], w.ignored)
			}
			if axis == last { // After the rest, which has brought the line into the cache.
				d[end] += tv.Relaxation * (x[0] - x[end] - keep[end]*d[end])
			}
		}
	}
	tv.Shrink(w.squares, T(a.threshold))
	for axis, in := range a.lines[k].joined {
		copy(a.keep[axis][start+in.lo:start+in.hi], w.squares[in.lo:])
	}
	return moved
}

// moveBoundAndGather moves the split of x in line k, and replaces x by that split's
// reflection plus Dᵀ times that of the differences.
func (a *planes[T]) moveBoundAndGather(k int) (moved float64) {
	l, box, last, width := &a.lines[k], a.planeBox(), len(a.Shape)-1, a.width()
	start := k * width
	for c := range a.channels {
		ch := &a.channels[c]
		for _, i := range l.tied { // The kernel must see no gap there.
			cell := a.ties.cells[i]
			ch.bound[cell], ch.x[cell] = 0, box.Prox(0)
		}
		sum := ch.x[start:][:width]
		moved += tv.Bound(ch.bound[start:][:width], sum, box, T(a.onBound/a.onEdges))
		for _, i := range l.tied {
			ch.x[a.ties.cells[i]] = T(a.tied[c].reflection[i])
		}
		for axis, before := range l.before {
			d, keep := ch.differences[axis], a.keep[axis]
			tv.Gather(sum, d[before:], keep[before:], d[start:], keep[start:])
		}
		d, keep := ch.differences[last][start:], a.keep[last][start:]
		tv.Gather(sum[1:], d, keep, d[1:], keep[1:])
		sum[0] += (2*keep[width-1]-1)*d[width-1] - (2*keep[0]-1)*d[0]
	}
	return moved
}

// publish copies the iterate into x, within its limits, and to where it is to be blurred.
func (a *planes[T]) publish(lo, hi, _ int, x []float64) float64 {
	origin, width, n := a.Model.Origin[len(a.Shape)-1], a.width(), a.Model.Width()
	for c := range a.channels {
		ch, x := &a.channels[c], a.share(x, c)
		for k := lo; k < hi; k++ {
			row := ch.x[k*width:][:width]
			if copy(ch.blurred[k*width:], row); a.lines[k].model >= 0 {
				tv.Publish(x[a.lines[k].model*n:][:n], row[origin:], a.Lower, a.Upper)
			}
		}
	}
	return 0
}

// misfit returns the squared residual, and leaves in the part how much of that pulls.
func (a *planes[T]) misfit(lo, hi, part int, _ []float64) (squares float64) {
	lo, hi = lo*a.width(), hi*a.width()
	a.parts[part].pulling = 0
	for _, ch := range a.channels {
		all, pulling := tv.Residual(ch.blurred[lo:hi], ch.data[lo:], ch.sides[lo:])
		squares += all
		a.parts[part].pulling += pulling
	}
	return squares
}

// snap puts x on the limits that its multipliers press it against, which it would
// otherwise only approach.
func (a *planes[T]) snap(lo, hi, _ int, x []float64) float64 {
	last, box := len(a.Shape)-1, a.box(1)
	for c, ch := range a.channels {
		x, n := a.share(x, c), a.Model.Width()
		for k, l := range a.lines[lo:hi] {
			if l.model < 0 {
				continue
			}
			row := x[l.model*n:][:n]
			for j, v := range ch.bound[(lo+k)*a.width()+a.Model.Origin[last]:][:n] {
				if v := box.Keep * float64(v); v-a.Lower < a.Lower-row[j] {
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
func (a *planes[T]) squaredEdges(lo, hi, _ int, _ []float64) (squares float64) {
	for k := lo; k < hi; k++ {
		for axis, in := range a.lines[k].joined {
			for c := range a.channels {
				x := a.channels[c].x
				sum, _ := tv.Residual(x[k*a.width()+in.lo:][:in.length()], x[a.next(k, axis)+in.lo:], a.both)
				squares += sum
			}
		}
	}
	return squares
}
