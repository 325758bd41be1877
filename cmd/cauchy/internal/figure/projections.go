package figure

import (
	"math"
	"slices"
)

// Projections shows a stack of planes × rows × cols by its largest values along z and, below
// a gap of NaN, along y. Its planes are drawn aspect pixels apart, within limits.
func Projections(data []float64, planes, rows, cols int, aspect float64) Picture {
	width := len(data) / (planes * rows) // cols, times the channels
	top, side := slices.Repeat([]float64{math.NaN()}, rows*width), slices.Repeat([]float64{math.NaN()}, planes*width)
	raise := func(largest, row []float64) {
		for i, v := range row {
			if v > largest[i] || math.IsNaN(largest[i]) {
				largest[i] = v
			}
		}
	}
	for z := range planes {
		for y := range rows {
			row := data[(z*rows+y)*width:][:width]
			raise(top[y*width:], row)
			raise(side[z*width:], row)
		}
	}
	gap := 1 + rows/64
	height := max(1, int(min(math.Round(float64(planes)*aspect), float64(max(planes, 2*rows)))))
	both := append(top, slices.Repeat([]float64{math.NaN()}, gap*width)...)
	for y := range height {
		both = append(both, side[y*planes/height*width:][:width]...)
	}
	return Picture{Rows: rows + gap + height, Cols: cols, Data: both}
}
