package figure

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// A Sample is a value at a distance along a line and a depth.
type Sample struct{ X, Depth, Value float64 }

// Pseudosection returns a map from left to right on which each place has the value of the nearest sample.
// It is blank beside the samples, from half of their spacing along the line.
func Pseudosection(samples []Sample, left, right, spacing float64) HeatMap {
	const rows, cols = 180, 900
	m := HeatMap{Rows: rows, Cols: cols, Data: slices.Repeat([]float64{math.NaN()}, rows*cols), Left: left, Right: right}
	samples = slices.DeleteFunc(slices.Clone(samples), func(s Sample) bool { return !finite(s.X + s.Depth) })
	if len(samples) == 0 {
		return m
	}
	slices.SortStableFunc(samples, func(a, b Sample) int { return cmp.Compare(a.X, b.X) })
	m.Top = math.Inf(1)
	for _, s := range samples {
		m.Top, m.Bottom = min(m.Top, s.Depth), max(m.Bottom, s.Depth)
	}
	m.Top, m.Bottom = max(m.Top-spacing/4, 0), m.Bottom+spacing/4
	for row := range rows {
		depth := m.Top + (m.Bottom-m.Top)*(float64(row)+0.5)/rows
		from, to := math.Inf(1), math.Inf(-1) // of the samples level with the row, or below it
		for _, s := range samples {
			if s.Depth >= depth-spacing/4 {
				from, to = min(from, s.X-spacing/2), max(to, s.X+spacing/2)
			}
		}
		for col := range cols {
			if x := left + (right-left)*(float64(col)+0.5)/cols; from <= x && x <= to {
				m.Data[row*cols+col] = nearest(samples, x, depth).Value
			}
		}
	}
	return m
}

// nearest searches samples in order of X. Depth counts double, since an array's levels are about half a spacing apart.
func nearest(samples []Sample, x, depth float64) (best Sample) {
	start, least := sort.Search(len(samples), func(i int) bool { return samples[i].X >= x }), math.Inf(1)
	for _, step := range []int{1, -1} {
		for i := start + min(step, 0); 0 <= i && i < len(samples); i += step {
			dx, dz := samples[i].X-x, 2*(samples[i].Depth-depth)
			if dx*dx > least {
				break
			}
			if d := dx*dx + dz*dz; d < least {
				best, least = samples[i], d
			}
		}
	}
	return best
}
