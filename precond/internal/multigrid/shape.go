package multigrid

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond/internal/sparse"
)

// FindShape returns the grid on which most of a matrix's short rows are stencils, or
// nil. The gaps between a row's entries give the strides.
func FindShape(a *sparse.Matrix) (best []int) {
	const samples, longestRow, candidates = 2000, 32, 24
	var rows [][]int32
	gaps := map[int]int{}
	for k := range min(samples, a.Rows()) {
		_, place := math.Modf(float64(k) * math.Phi)
		cols, _ := a.Row(int(place * float64(a.Rows())))
		if len(cols) < 2 || len(cols) > longestRow {
			continue
		}
		rows = append(rows, cols)
		for p, j := range cols {
			for _, l := range cols[:p] {
				if gap := int(max(j-l, l-j)); gap > 2 && a.Cols%gap == 0 {
					gaps[gap]++
				}
			}
		}
	}
	strides := slices.SortedFunc(maps.Keys(gaps), func(a, b int) int { return cmp.Or(gaps[b]-gaps[a], a-b) })
	strides = strides[:min(len(strides), candidates)]
	least := math.Inf(1)
	try := func(shape ...int) {
		span, radius, local := make([]int, len(shape)), make([]int, len(shape)), 0
		for _, cols := range rows {
			if extent(span, cols, shape, reach(shape)) {
				local++
				for axis, length := range span {
					radius[axis] = max(radius[axis], length)
				}
			}
		}
		// A grid that holds more of the rows wins, and then the one with the smaller stencil.
		cost := 1e4 * float64(len(rows)-local)
		for _, r := range radius {
			cost += float64(r)
		}
		if 2*local > len(rows) && cost < least {
			best, least = shape, cost
		}
	}
	for _, width := range strides {
		try(a.Cols/width, width)
		for _, layer := range strides {
			if layer > width && layer%width == 0 {
				try(a.Cols/layer, layer/width, width)
			}
		}
	}
	return best
}

// ProbeShape is FindShape for an operator that lists no entries. It pairs a few cells
// with those that AᵀA joins them to.
func ProbeShape(a operators.Operator) ([]int, error) {
	const impulses, mostNeighbours = 6, 125
	rows, cols := a.Dims()
	p := Prober{A: a, x: make([]float64, cols), y: make([]float64, rows)}
	pairs := &sparse.Matrix{Cols: cols, Start: []int{0}}
	for k := range impulses {
		at, joined, err := p.neighbours(k)
		if err != nil || len(joined) > mostNeighbours {
			return nil, err
		}
		for _, j := range joined {
			pairs.Index = append(pairs.Index, at, j)
			pairs.Start = append(pairs.Start, len(pairs.Index))
		}
	}
	pairs.Values = make([]float64, len(pairs.Index))
	return FindShape(pairs), nil
}
