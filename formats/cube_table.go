package formats

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/segy"
)

// NumberedTraces takes a text table whose rows are an inline number, a crossline number
// and a trace, as OpendTect exports them, and returns the traces with those numbers in
// their headers. It returns nil for any other file: the two columns must hold positive
// whole numbers, and from most rows to the next one must stay while the other takes one step.
func (f *File) NumberedTraces() *File {
	width, _, err := f.columns()
	if err != nil || f.Table == nil || width < 3 || !numbersLines(f.Array.Data, width) {
		return nil
	}
	traces := &Array{Shape: []int{f.Array.Shape[0], width - 2}}
	var numbers [][2]int
	for row := range slices.Chunk(f.Array.Data, width) {
		numbers, traces.Data = append(numbers, [2]int{int(row[0]), int(row[1])}), append(traces.Data, row[2:]...)
	}
	return &File{Format: f.Format, Array: traces, Seismic: (*Seismic)(segy.Numbered(numbers))}
}

func numbersLines(data []float64, width int) bool {
	steps := map[[2]float64]int{}
	for i := 0; i < len(data); i += width {
		for _, v := range data[i : i+2] {
			if !(v >= 1 && v <= math.MaxInt32) || v != math.Trunc(v) {
				return false
			}
		}
		if i > 0 {
			steps[[2]float64{data[i] - data[i-width], data[i+1] - data[i+1-width]}]++
		}
	}
	for step, count := range steps {
		if (step[0] == 0) != (step[1] == 0) && count >= 2 && 2*count >= len(data)/width {
			return true
		}
	}
	return false
}
