package denoise

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/patch"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

const (
	reach = 12 // of the widest search, in rows up and down; across, it is patch.Span wide

	// A band holds the groups whose first patches start in so many rows: as many
	// as they can reach beyond it, above and below together.
	bandRows = 2*reach + patch.Side

	// In a stack the search also covers so many pages before and after, and so many rows
	// up and down in each. A band spans as many pages as it can reach beyond.
	pageReach, pageRows = 7, 1
	bandPages           = 2 * pageReach
)

// An effort says how many groups are formed, and how far their patches are sought.
type effort struct {
	spacing int // between the first patches of groups, in pixels
	reach   int // in rows up and down
}

var thorough = effort{spacing: 4, reach: reach}

// bandCounts returns the numbers of bands through the stack and down a page.
func (l layout) bandCounts() (through, down int) {
	return (l.pages-1)/bandPages + 1, (l.height-patch.Side)/bandRows + 1
}

// apart sorts the bands into sets whose members write to different pixels.
func (l layout) apart() (sets [4][]int) {
	through, down := l.bandCounts()
	for band := range through * down {
		set := &sets[band/down%2*2+band%down%2]
		*set = append(*set, band)
	}
	return sets
}

// An offset leads from a patch to a row of candidates.
type offset struct{ pages, rows int }

// search lists the offsets. The nearest go first: their matches rule out most of the rest.
func (l layout) search(reach int) (offsets []offset) {
	outward := func(i int) int { return (i + 1) / 2 * (1 - i%2*2) }
	for i := range 2*reach + 1 {
		for j := range 2*pageReach + 1 {
			if o := (offset{outward(j), outward(i)}); j == 0 || i <= 2*pageRows && max(o.pages, -o.pages) < l.pages {
				offsets = append(offsets, o)
			}
		}
	}
	return offsets
}

// Match groups the patches that look alike in guide, the best picture at hand.
// Each group starts from a patch on a grid, which differs from round to round and
// from page to page, so that an iteration does not imprint it.
func (f *Filter) Match(guide [][]float64, round int) {
	f.palette = newPalette(guide)
	f.load(f.pilot[:1], guide)
	_, down := f.bandCounts()
	pool.Do(len(f.bands), func(part pool.Part) {
		firstPage, band := part.Index/down*bandPages, part.Index%down
		groups := slices.Grow(f.bands[part.Index][:0], (bandRows/f.spacing+1)*(f.width/f.spacing+1))
		for page := firstPage; page < min(firstPage+bandPages, f.pages); page++ {
			turn := round + page
			cols := f.grid(f.width, turn*3+turn/f.spacing)
			rows := f.grid(f.height, turn)
			for i, row := range rows {
				for k := 0; k < len(cols) && row/bandRows == band; k++ {
					in := holding(i, len(rows), evenRows) & holding(k, len(cols), evenColumns)
					groups = append(groups, group{f.nearest(page, row, cols[k]), in})
				}
			}
		}
		f.bands[part.Index] = groups
	})
}

// grid returns the starts of patches that cover an axis of length n.
func (e effort) grid(n, shift int) []int {
	starts, last := []int{0}, n-patch.Side
	for at := e.spacing - shift%e.spacing; starts[len(starts)-1] < last; at += e.spacing {
		starts = append(starts, min(at, last))
	}
	return starts
}

// nearest returns a patch and then those most like it, in order.
func (f *Filter) nearest(page, row, col int) (corners patch.Corners) {
	lastRow, lastCol := f.height-patch.Side, f.width-patch.Side
	left := max(min(col-patch.Span/2, lastCol+1-patch.Span), 0)
	inside := uint32(uint64(1)<<min(lastCol+1-left, patch.Span) - 1)
	ref := (page*f.height+row)*f.stride + col

	var best [patch.Depth]float32
	for k := range best {
		corners[k], best[k] = ref, math.MaxFloat32
	}
	best[0] = -1
	var distances [patch.Span]float32
	for _, o := range f.offsets {
		if row+o.rows < 0 || row+o.rows > lastRow || page+o.pages < 0 || page+o.pages >= f.pages {
			continue
		}
		first := ref + (o.pages*f.height+o.rows)*f.stride + left - col
		closer := inside & patch.Distances(&distances, f.pilot[0], f.stride, ref, first, best[patch.Depth-1])
		for ; closer != 0; closer &= closer - 1 {
			j, k := bits.TrailingZeros32(closer), patch.Depth-1
			d := distances[j]
			if d >= best[k] || first+j == ref {
				continue
			}
			for ; best[k-1] > d; k-- {
				corners[k], best[k] = corners[k-1], best[k-1]
			}
			corners[k], best[k] = first+j, d
		}
	}
	return corners
}
