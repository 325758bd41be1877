package deblur

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/operators"
)

// brickCells is the most unknowns that are solved for at once. Each takes about 75 bytes.
var brickCells = 12 << 20

const (
	// brickOverlap is how far a brick's data reach beyond its own share.
	brickOverlap = 12

	// leanMargin is the least that a large stack's lateral margin is cut to. Light from
	// further off is smooth haze, which the margin in depth can account for as well.
	leanMargin = 32
)

// bricks are the tiles of a volume, which share one operator.
type bricks struct {
	layout
	blur operators.Operator
}

// bricks cuts a stack with unknown borders. Anything else is one brick.
func (v *volume) bricks() (*bricks, error) {
	if len(v.shape) == 3 && v.Boundary == operators.BoundaryUnknown {
		l := brickLayout(v.shape, v.kernel.reach())
		return &bricks{l, newRingBlur(l, v.kernel)}, nil
	}
	blur, err := operators.Convolution(v.shape, v.kernel.Data, v.kernel.Shape, v.Boundary)
	f := newFrame(v.shape, v.kernel.Shape, v.Boundary)
	l := layout{grid: f.model}
	for axis, n := range v.shape {
		data := interval{f.origin[axis], f.origin[axis] + n}
		l.spans = append(l.spans, []span{{origin: -data.lo, data: data, own: data}})
	}
	return &bricks{l, blur}, err
}

// brickLayout returns the layout with the fewest cells in all whose bricks are small enough.
// The grid is periodic, so one margin as wide as the PSF's reach serves both ends of an axis.
func brickLayout(shape, reach []int) (best layout) {
	margins := slices.Clone(reach)
	if float64(shape[0]+reach[0])*float64(shape[1]+reach[1])*float64(shape[2]+reach[2]) > float64(brickCells/4) {
		margins[1], margins[2] = min(reach[1], leanMargin), min(reach[2], leanMargin)
	}
	var options [3][]layout
	for axis, n := range shape {
		for count := 1; count == 1 || n/count >= 3*brickOverlap; count += 1 + count/8 {
			length, spans := cutEvenly(n, count, margins[axis], axis == 2)
			options[axis] = append(options[axis], layout{grid: []int{length}, spans: [][]span{spans}})
		}
	}
	least := math.Inf(1)
	for _, z := range options[0] {
		for _, y := range options[1] {
			for _, x := range options[2] {
				l := layout{grid: slices.Concat(z.grid, y.grid, x.grid), spans: slices.Concat(z.spans, y.spans, x.spans)}
				cells := float64(size(l.grid))
				// Haze travels along the first axis, so that is the last to be cut.
				cost := cells * float64(size(l.counts())) * float64(len(z.spans[0]))
				if cells > float64(brickCells) {
					cost = cells * 1e20
				}
				if cost < least {
					best, least = l, cost
				}
			}
		}
	}
	return best
}

// cutEvenly cuts n voxels into spans of one width, each in the middle of its grid.
func cutEvenly(n, count, margin int, last bool) (length int, spans []span) {
	width := (n + (count-1)*2*brickOverlap + count - 1) / count
	length = fft.Length(width+margin, last)
	before := (length - width) / 2
	start := func(i int) int { return i * (n - width) / max(count-1, 1) }
	for i := range count {
		s := span{origin: start(i) - before, data: interval{before, before + width}}
		if s.own = s.data; i > 0 {
			s.own.lo, s.fadeIn = (start(i-1)+width+start(i))/2-s.origin, brickOverlap/2
		}
		if i < count-1 {
			s.own.hi, s.fadeOut = (start(i)+width+start(i+1))/2-s.origin, brickOverlap/2
		}
		spans = append(spans, s)
	}
	return length, spans
}

// ownShare returns the share of a brick's data that is its own.
func ownShare(spans []span) float64 {
	share := 1.0
	for _, s := range spans {
		share *= float64(s.own.length()) / float64(s.data.length())
	}
	return share
}

// imageLine returns the image's index for the grid's index 0 on the line at a position.
func (v *volume) imageLine(spans []span, at []int) (start int) {
	for axis, i := range at {
		start = start*v.shape[axis] + i + spans[axis].origin
	}
	return start*v.shape[len(at)] + spans[len(at)].origin
}

// gather returns a brick's counts, and weights that leave out the missing ones, or nil.
func (v *volume) gather(spans []span) (counts, weights []float64) {
	var box []interval
	for _, s := range spans {
		box = append(box, s.data)
	}
	row, total := box[len(box)-1], size(shapeOf(box))
	counts = make([]float64, 0, total)
	for at := range lines(box) {
		for _, value := range v.data[v.imageLine(spans, at)+row.lo:][:row.length()] {
			count := max((value-v.zero)/v.perCount, 0)
			if math.IsNaN(value) {
				if weights == nil {
					weights = slices.Repeat([]float64{1}, total)
				}
				count, weights[len(counts)] = 0, 0
			}
			counts = append(counts, count)
		}
	}
	return counts, weights
}

// scatter adds a brick's solution, with the background and in the image's units, to the result.
func (v *volume) scatter(x []float64, grid []int, spans []span) {
	var box, whole []interval
	for axis, s := range spans {
		box, whole = append(box, interval{s.own.lo - s.fadeIn, s.own.hi + s.fadeOut}), append(whole, interval{0, grid[axis]})
	}
	last := len(box) - 1
	along := make([]float64, box[last].length())
	for j := range along {
		along[j] = spans[last].opacity(box[last].lo + j)
	}
	for at := range lines(box) {
		opacity := 1.0
		for axis, i := range at {
			opacity *= spans[axis].opacity(i)
		}
		dst, src := v.restored[v.imageLine(spans, at)+box[last].lo:], x[lineStart(whole, at)+box[last].lo:]
		for j, share := range along {
			dst[j] += opacity * share * (v.perCount*src[j] + v.found.Background)
		}
	}
}

// A ringBlur convolves a periodic grid, and keeps the box of it that holds data.
type ringBlur struct {
	*fft.Stack
	grid, data fft.Box
}

func newRingBlur(l layout, psf PSF) *ringBlur {
	b := &ringBlur{Stack: fft.NewStack([3]int(l.grid), psf.Data, [3]int(psf.Shape)), grid: fft.Box{Shape: [3]int(l.grid)}}
	for axis, s := range l.place(0) {
		b.data.Origin[axis], b.data.Shape[axis] = s.data.lo, s.data.length()
	}
	return b
}

func (b *ringBlur) Dims() (rows, cols int) { return size(b.data.Shape[:]), size(b.grid.Shape[:]) }

func (b *ringBlur) Apply(dst, x []float64) error {
	b.Filter(dst, b.data, x, b.grid, false)
	return nil
}

func (b *ringBlur) Adjoint(dst, y []float64) error {
	b.Filter(dst, b.grid, y, b.data, true)
	return nil
}

func (b *ringBlur) Kernel() string { return cpu.Name() + " fft-stack" }
