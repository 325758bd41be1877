package formats

import (
	"encoding/binary"
	"math"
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
	rows := f.Array.Shape[0]
	traces := &File{Format: f.Format, Array: &Array{Shape: []int{rows, width - 2}}, Seismic: &Seismic{}}
	for i := range rows {
		const headerBytes, inlineAt, crosslineAt = 240, 188, 192
		row, header := f.Array.Data[i*width:][:width], make([]byte, headerBytes)
		binary.BigEndian.PutUint32(header[inlineAt:], uint32(row[0]))
		binary.BigEndian.PutUint32(header[crosslineAt:], uint32(row[1]))
		traces.Seismic.TraceHeaders = append(traces.Seismic.TraceHeaders, header)
		traces.Array.Data = append(traces.Array.Data, row[2:]...)
	}
	return traces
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
