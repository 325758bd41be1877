package denoise

import (
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/patch"
	"github.com/cauchy/cauchy/internal/kernels/pool"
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

// eachLine calls visit, in parallel, for the lines 0..n.
func (l layout) eachLine(n int, visit func(line int)) {
	const grain = 1 << 14
	pool.Do(pool.Parts(n*l.width, grain), func(part pool.Part) {
		for line, end := part.Range(n); line < end; line++ {
			visit(line)
		}
	})
}

// load fills work planes with the first of the palette's components of src.
func (f *Filter) load(dst [][]float32, src [][]float64) {
	f.eachLine(f.pages*f.height, func(line int) {
		from := (line/f.height*f.rows + line%f.height%f.rows) * f.cols
		for k, plane := range dst {
			row := plane[line*f.stride:][:f.width]
			for j := range row {
				row[j] = pedestal
			}
			for c, channel := range src {
				share, centre := f.palette.axes.At(c, k)/f.palette.unit, f.palette.centre[c]
				for j, v := range channel[from:][:f.cols] {
					row[j] += float32(share * (v - centre))
				}
			}
			for j := f.cols; j < f.width; j++ {
				row[j] = row[j-f.cols]
			}
		}
	})
}

// store sets dst to the weighted mean of the patches, in the caller's channels.
func (f *Filter) store(dst [][]float64) {
	f.eachLine(f.pages*f.rows, func(line int) {
		from := (line/f.rows*f.height + line%f.rows) * f.stride
		for k, sum := range f.sum {
			mean := sum[from:][:f.cols]
			for j, w := range f.weights[k][from:][:f.cols] {
				mean[j] = mean[j]/w - pedestal
			}
		}
		for c, channel := range dst {
			row := channel[line*f.cols:][:f.cols]
			for j := range row {
				row[j] = f.palette.centre[c]
			}
			for k, mean := range f.sum {
				share := f.palette.axes.At(c, k) * f.palette.unit
				for j, v := range mean[from:][:f.cols] {
					row[j] += share * float64(v)
				}
			}
		}
	})
}
