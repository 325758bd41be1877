package denoise

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/patch"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A layout places a stack of pictures in a work plane. A picture too small for
// a group of distinct patches is repeated.
type layout struct {
	pages, rows, cols int // of the array
	height, width     int // of a page in the plane
	stride            int
}

func newLayout(shape []int) layout {
	axes := append([]int{1, 1}, slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })...)
	l := layout{pages: 1, rows: axes[len(axes)-2], cols: axes[len(axes)-1]}
	for _, n := range axes[:len(axes)-2] {
		l.pages *= n
	}
	l.height, l.width = max(l.rows, patch.Side), max(l.cols, patch.Side+patch.Depth-1)
	// An odd number of cache lines spreads a patch's rows over the cache's sets.
	l.stride = ((l.width+15)/16 | 1) * 16
	return l
}

// plane returns a work plane, with slack for a span that passes the last patch.
func (l layout) plane() []float32 { return make([]float32, l.pages*l.height*l.stride+patch.Span) }

// margin is the distance from a patch's corner to its last pixel.
func (l layout) margin() int { return (patch.Side - 1) * (l.stride + 1) }

// shareLines calls visit, in parallel, for ranges that make up the lines 0..n.
func (l layout) shareLines(n int, visit func(first, end int)) {
	const grain = 1 << 14
	pool.Do(pool.Parts(n*l.width, grain), func(part pool.Part) { visit(part.Range(n)) })
}

// load fills work planes with the first of the palette's components of src.
func (f *Filter) load(dst [][]float32, src [][]float64) {
	pedestals := slices.Repeat([]float32{pedestal}, f.cols)
	f.shareLines(f.pages*f.height, func(first, end int) {
		for line := first; line < end; line++ {
			from := (line/f.height*f.rows + line%f.height%f.rows) * f.cols
			for k, plane := range dst {
				row, base := plane[line*f.stride:][:f.width], pedestals
				for c, channel := range src {
					patch.Narrow(row[:f.cols], base, channel[from:], f.palette.centre[c], f.palette.axes.At(c, k)/f.palette.unit)
					base = row
				}
				for j := f.cols; j < f.width; j++ {
					row[j] = row[j-f.cols]
				}
			}
		}
	})
}

// store sets dst to the weighted mean of the patches, in the caller's channels.
func (f *Filter) store(dst [][]float64) {
	centres := make([][]float64, len(dst))
	for c, centre := range f.palette.centre {
		centres[c] = vec.Fill(make([]float64, f.cols), centre)
	}
	f.shareLines(f.pages*f.rows, func(first, end int) {
		above, weights := make([]float32, f.cols+patch.Side-1), make([]float32, f.cols)
		for line := first; line < end; line++ {
			from := (line/f.rows*f.height + line%f.rows) * f.stride
			for k, sum := range f.sum {
				// No corner lies near the end of a row or a page, so none reaches into the next.
				patch.Cover(above, f.weights[k][from:], f.stride, &bell)
				patch.Cover(weights, above, 1, &bell)
				patch.Normalise(sum[from:][:f.cols], weights, pedestal)
			}
			for c, channel := range dst {
				row, base := channel[line*f.cols:][:f.cols], centres[c]
				for k, mean := range f.sum {
					patch.Widen(row, base, mean[from:], f.palette.axes.At(c, k)*f.palette.unit)
					base = row
				}
			}
		}
	})
}
