package denoise

import (
	"math"
	"math/bits"

	"github.com/cauchy/cauchy/internal/kernels/patch"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

const (
	spacing = 4  // between the first patches of groups, in pixels
	reach   = 12 // of the search, in rows up and down; across, it is patch.Span wide

	// A band holds the groups whose first patches start in so many rows: as many
	// as they can reach beyond it, above and below together.
	bandRows = 2*reach + patch.Side
)

func (l layout) bandsPerPage() int { return (l.height-patch.Side)/bandRows + 1 }

// Match groups the patches that look alike in guide, the best picture at hand.
// Each group starts from a patch on a grid, which differs from round to round so
// that an iteration does not imprint it.
func (f *Filter) Match(guide [][]float64, round int) {
	f.palette = newPalette(guide)
	f.load(f.pilot[:1], guide)
	rows, cols := grid(f.height, round), grid(f.width, round*3+round/spacing)
	pool.Do(len(f.bands), func(part pool.Part) {
		page, band := part.Index/f.bandsPerPage(), part.Index%f.bandsPerPage()
		groups := f.bands[part.Index][:0]
		for _, row := range rows {
			if row/bandRows != band {
				continue
			}
			for _, col := range cols {
				groups = append(groups, f.nearest(page, row, col))
			}
		}
		f.bands[part.Index] = groups
	})
}

// grid returns the starts of patches that cover an axis of length n.
func grid(n, shift int) []int {
	starts, last := []int{0}, n-patch.Side
	for at := spacing - shift%spacing; starts[len(starts)-1] < last; at += spacing {
		starts = append(starts, min(at, last))
	}
	return starts
}

// nearest returns a patch and then those most like it, in order.
func (f *Filter) nearest(page, row, col int) (group patch.Corners) {
	lastRow, lastCol := f.height-patch.Side, f.width-patch.Side
	left := max(min(col-patch.Span/2, lastCol+1-patch.Span), 0)
	inside := uint32(uint64(1)<<min(lastCol+1-left, patch.Span) - 1)
	ref := (page*f.height+row)*f.stride + col

	var best [patch.Depth]float32
	for k := range best {
		group[k], best[k] = ref, math.MaxFloat32
	}
	best[0] = -1
	var distances [patch.Span]float32
	// The nearest rows go first: their matches rule out most of the rest.
	for i := range 2*reach + 1 {
		down := (i + 1) / 2 * (1 - i%2*2)
		if row+down < 0 || row+down > lastRow {
			continue
		}
		first := ref + down*f.stride + left - col
		closer := inside & patch.Distances(&distances, f.pilot[0], f.stride, ref, first, best[patch.Depth-1])
		for ; closer != 0; closer &= closer - 1 {
			j, k := bits.TrailingZeros32(closer), patch.Depth-1
			d := distances[j]
			if d >= best[k] || first+j == ref {
				continue
			}
			for ; best[k-1] > d; k-- {
				group[k], best[k] = group[k-1], best[k-1]
			}
			group[k], best[k] = first+j, d
		}
	}
	return group
}
