package deblur

import (
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// A tile is one piece of the image, posed as a problem without a prior. Its arrays hold
// one channel after another, in units that make the image's largest magnitude about 1.
type tile struct {
	lsq.Problem
	spans       []span
	boundary    operators.Boundary
	rows, model []interval // the boxes that B and x fill
}

// box returns one interval of each span.
func (t *tile) box(part func(span) interval) (box []interval) {
	for _, s := range t.spans {
		box = append(box, part(s))
	}
	return box
}

// place chooses a tile's boundary. One that the image's boundary touches takes that on
// every side, and so needs rows without data where it goes on into its neighbours.
func (t *tile) place(grid []int, boundary operators.Boundary) {
	t.rows, t.model = t.box(func(s span) interval { return s.data }), t.box(func(s span) interval { return s.scene })
	if !slices.ContainsFunc(t.spans, func(s span) bool { return s.wraps || s.scene != s.lit }) {
		return
	}
	for axis, s := range t.spans {
		if boundary == operators.BoundaryPeriodic && s.data != s.lit {
			t.model[axis].hi = grid[axis] // a length that the FFT takes as it is
		}
	}
	t.rows, t.boundary = t.model, boundary
}

// cut poses the part of the image at those spans.
func (p *problem) cut(grid []int, spans []span) (t *tile, err error) {
	t = &tile{spans: spans}
	t.place(grid, p.Boundary)
	if t.A, err = p.blurAt(spans, t.rows, t.boundary); err != nil {
		return nil, err
	}
	channels, pixels, scale := p.image.channels(), size(shapeOf(t.rows)), 1/p.unit
	t.B = make([]float64, channels*pixels)
	if p.weights != nil || p.count < len(p.image.Data) || !slices.Equal(t.rows, t.box(func(s span) interval { return s.data })) {
		t.Weights = make([]float64, len(t.B))
	}
	row, width := spans[len(spans)-1], p.image.Shape[len(spans)-1]
	var counts [known + 1]int
	for at := range lines(t.box(func(s span) interval { return s.data })) {
		line, start := t.lineOf(p.image, at), lineStart(t.rows, at)
		for c := range channels {
			column := modulo(row.data.lo+row.origin, width)
			for i := c*pixels + start + row.data.lo; i < c*pixels+start+row.data.hi; i++ {
				v, r := p.image.read(line+column, c)
				if counts[r]++; r != missing {
					if t.B[i] = v * scale; p.weights != nil {
						t.Weights[i] = p.weights[line+column]
					} else if t.Weights != nil {
						t.Weights[i] = 1
					}
				}
				if column++; column == width {
					column = 0
				}
			}
		}
	}
	clipped := counts[atLeast] + counts[atMost]
	if clipped+counts[known] == len(t.B) && p.weights == nil {
		t.Weights = nil
	}
	if clipped > 0 {
		t.Misfit = regularize.Clipped{Min: p.image.light(p.image.Black) * scale, Max: p.image.light(p.image.White) * scale}
	}
	return t, nil
}

// blur returns the operator for all channels of data of that shape. Tiles share it.
func (p *problem) blur(shape []int, boundary operators.Boundary) (operators.Operator, error) {
	key := fmt.Sprint(shape, boundary)
	if a, ok := p.blurs.Load(key); ok {
		return a.(operators.Operator), nil
	}
	a, err := operators.Convolution(shape, p.psf.Data, p.psf.Shape, boundary)
	if err == nil {
		a, err = operators.BlockDiagonal(slices.Repeat([]operators.Operator{a}, p.image.channels())...)
	}
	if err != nil {
		return nil, err
	}
	shared, _ := p.blurs.LoadOrStore(key, a)
	return shared.(operators.Operator), nil
}

// lineOf returns the first pixel of the image's line at a position of the grid.
func (t *tile) lineOf(image *Image, at []int) (pixel int) {
	for axis, i := range at {
		pixel = pixel*image.Shape[axis] + modulo(i+t.spans[axis].origin, image.Shape[axis])
	}
	return pixel * image.Shape[len(at)]
}

// data returns B, with NaN for its gaps.
func (t *tile) data() []float64 {
	b := slices.Clone(t.B)
	for i, w := range t.Weights {
		if w == 0 {
			b[i] = math.NaN()
		}
	}
	return b
}

// paste adds a tile's values, which fill the box, to an image, fading into its neighbours.
func (t *tile) paste(image *Image, x []float64, box []interval, unit float64) {
	const pasteGrain = 1 << 16
	shown := t.box(func(s span) interval { return interval{s.own.lo - s.fadeIn, s.own.hi + s.fadeOut} })
	row, columns := t.spans[len(shown)-1], shown[len(shown)-1]
	across, channels := make([]float64, columns.length()), image.channels()
	for j := range across {
		across[j] = row.opacity(columns.lo + j)
	}
	pool.Do(pool.Parts(len(x), pasteGrain), func(part pool.Part) {
		first, end := part.Range(len(across))
		for at := range lines(shown) {
			scale := unit
			for axis, i := range at {
				scale *= t.spans[axis].opacity(i)
			}
			out := image.Data[(t.lineOf(image, at)+columns.lo+row.origin+first)*channels:]
			for c := range channels {
				for j, v := range x[c*(len(x)/channels)+lineStart(box, at)+columns.lo:][first:end] {
					out[j*channels+c] += scale * across[first+j] * v
				}
			}
		}
	})
}

// ownShare returns the share of the tile's data that is its own.
func (t *tile) ownShare() float64 {
	share := 1.0
	for _, s := range t.spans {
		share *= float64(s.own.length()) / float64(s.data.length())
	}
	return share
}

// ownMisfit returns the sum of squares of a residual, over the tile's own share of the image.
func (t *tile) ownMisfit(residual []float64) (squares float64) {
	own, pixels := t.box(func(s span) interval { return s.own }), size(shapeOf(t.rows))
	limits, clips := t.Misfit.(regularize.Clipped)
	for at := range lines(own) {
		for start, row := lineStart(t.rows, at), own[len(at)]; start+row.lo < len(residual); start += pixels {
			for i := start + row.lo; i < start+row.hi; i++ {
				if r := residual[i]; !clips || !(t.B[i] >= limits.Max && r > 0 || t.B[i] <= limits.Min && r < 0) {
					squares += r * r
				}
			}
		}
	}
	return squares
}
