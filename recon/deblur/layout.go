package deblur

import (
	"iter"
	"math"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/operators"
)

// An interval is the indices from lo up to, but not including, hi.
type interval struct{ lo, hi int }

func (v interval) length() int { return v.hi - v.lo }

// A span places a tile along one axis. Its intervals are indices of the grid.
type span struct {
	origin int      // the image's index at the grid's index 0
	data   interval // where the grid holds data
	scene  interval // the pixels that are unknown: those that are lit, less any that the boundary fixes
	lit    interval // the pixels whose light reaches the data
	own    interval // the tile's share of the image

	// The tile fades into its neighbours within this distance of own's ends.
	fadeIn, fadeOut int

	wraps bool // The tile is the whole of a periodic axis.
}

// opacity returns the tile's weight at index i. With its neighbours' it sums to 1.
func (s span) opacity(i int) float64 {
	ramp := func(inside, fade int) float64 {
		if fade == 0 {
			return 1
		}
		return min((float64(inside+fade)+0.5)/float64(2*fade), 1)
	}
	return ramp(i-s.own.lo, s.fadeIn) * ramp(s.own.hi-1-i, s.fadeOut)
}

// A layout cuts an image into overlapping tiles, all on grids of one shape.
type layout struct {
	grid  []int
	spans [][]span // for each axis
	mark  string   // tells a checkpoint where tiles overlap less than wideTiling's, on grids that may be the same
}

// A tiling gives, for a PSF's width and the number of long axes, how far a tile reaches into
// each neighbour, and the longest side of a grid.
type tiling func(k, long int) (overlap, limit int)

// closeTiling keeps what is shown of a tile over half a PSF from its rim, where its errors are.
func closeTiling(k, long int) (overlap, limit int) {
	if long != 2 {
		return wideTiling(k, long)
	}
	overlap = max(3*k/4+8, 24)
	return overlap, max(576, 4*(k+2*overlap))
}

// wideTiling is that of signals and volumes, and of the pictures in checkpoints of release 1.0.
func wideTiling(k, long int) (overlap, limit int) {
	if overlap = k + 24; long > 2 {
		overlap = k/2 + 8
	}
	sides := [...]int{1 << 18, 1 << 18, 640, 128, 48}
	return overlap, max(sides[min(long, len(sides)-1)], 3*(k+2*overlap))
}

func newLayout(shape, psfShape []int, boundary operators.Boundary, tiles tiling) (l layout) {
	long := 0
	for _, n := range shape {
		if n > 16 {
			long++
		}
	}
	for axis, n := range shape {
		overlap, limit := tiles(psfShape[axis], long)
		length, spans := cutAxis(n, psfShape[axis], overlap, limit, axis == len(shape)-1, boundary)
		l.grid, l.spans = append(l.grid, length), append(l.spans, spans)
		if wide, _ := wideTiling(psfShape[axis], long); overlap != wide && (len(spans) > 1 || spans[0].own != spans[0].data) {
			l.mark = " close"
		}
	}
	return l
}

// cutAxis cuts n pixels, under a PSF of k, into the fewest spans within the limit.
func cutAxis(n, k, overlap, limit int, last bool, boundary operators.Boundary) (length int, spans []span) {
	wraps := boundary == operators.BoundaryPeriodic && n > 1
	if whole := (interval{0, n}); wraps && n <= limit && fft.Length(n, last) == n {
		return n, []span{{data: whole, scene: whole, lit: whole, own: whole, wraps: true}}
	}
	// Neighbours share 2·overlap pixels. A periodic image is its own neighbour.
	outer := 0
	if wraps {
		outer = overlap
	}
	total := n + 2*outer
	count := max(1, int(math.Ceil(float64(total-2*overlap)/float64(limit-(k-1)-2*overlap))))
	width := (total + (count-1)*2*overlap + count - 1) / count
	start := func(i int) int { return i*(total-width)/max(count-1, 1) - outer }
	seam := func(i int) int { return (start(i-1) + width + start(i)) / 2 }
	margin := (k - 1) / 2
	for i := range count {
		s := span{origin: start(i) - margin, data: interval{margin, margin + width}, lit: interval{0, width + k - 1}}
		frame := interval{-s.origin, n - s.origin}
		s.own, s.scene = frame, s.lit
		if i > 0 {
			s.own.lo, s.fadeIn = seam(i)-s.origin, overlap/3
		}
		if i < count-1 {
			s.own.hi, s.fadeOut = seam(i+1)-s.origin, overlap/3
		}
		if boundary == operators.BoundaryReflect || boundary == operators.BoundaryZero {
			s.scene = interval{max(s.lit.lo, frame.lo), min(s.lit.hi, frame.hi)}
		}
		spans = append(spans, s)
	}
	return fft.Length(width+k-1, last), spans
}

func (l layout) counts() []int {
	counts := make([]int, len(l.spans))
	for axis, spans := range l.spans {
		counts[axis] = len(spans)
	}
	return counts
}

// place returns the spans of one tile.
func (l layout) place(index int) []span {
	spans := make([]span, len(l.spans))
	for axis, i := range position(index, l.counts()) {
		spans[axis] = l.spans[axis][i]
	}
	return spans
}

// lines yields the position of each line of a box, along its last axis. The position
// leaves that axis out, and is overwritten for the next line.
func lines(box []interval) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		at := make([]int, len(box)-1)
		for axis := range at {
			at[axis] = box[axis].lo
		}
		for yield(at) {
			axis := len(at) - 1
			for ; axis >= 0 && at[axis]+1 == box[axis].hi; axis-- {
				at[axis] = box[axis].lo
			}
			if axis < 0 {
				return
			}
			at[axis]++
		}
	}
}

// lineStart returns where, in an array that fills the box, the line at a position has its index 0.
func lineStart(box []interval, at []int) (start int) {
	for axis, i := range at {
		start = start*box[axis].length() + i - box[axis].lo
	}
	return start*box[len(at)].length() - box[len(at)].lo
}

func shapeOf(box []interval) (shape []int) {
	for _, v := range box {
		shape = append(shape, v.length())
	}
	return shape
}

func modulo(i, n int) int { return (i%n + n) % n }
