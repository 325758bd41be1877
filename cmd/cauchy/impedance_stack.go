package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/cmd/cauchy/internal/vtk"
	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A stack is a file's traces, each with its place in a line or on a map.
type stack struct {
	file            *formats.File
	shape           []int      // of the grid, with time last
	axes            []lineAxis // all but time
	cells           []int      // for each trace in the file
	samples         int
	delay, interval float64 // in seconds; the interval is 0 if unknown
}

// A lineAxis numbers evenly spaced traces or lines.
type lineAxis struct {
	name               string
	first, step, count int
}

// at returns the number at an index, which may lie between two lines.
func (a lineAxis) at(index float64) float64 { return float64(a.first) + index*float64(a.step) }

func (a lineAxis) index(number int) int { return (number - a.first) / a.step }

// newLineAxis returns the coarsest axis that has all the numbers, in their direction.
func newLineAxis(name string, numbers []int) lineAxis {
	first, last, step := slices.Min(numbers), slices.Max(numbers), 0
	for _, n := range numbers {
		for rest := n - first; rest != 0; {
			step, rest = rest, step%rest
		}
	}
	step = max(step, 1)
	if numbers[0] > numbers[len(numbers)-1] {
		first, last, step = last, first, -step
	}
	return lineAxis{name, first, step, (last-first)/step + 1}
}

func readStack(path string) (*stack, error) {
	file, err := limits.Read(path)
	if err != nil {
		return nil, err
	}
	if a := file.Array; a == nil || len(a.Data) == 0 || len(a.Shape) < 1 || len(a.Shape) > 3 {
		return nil, fmt.Errorf("%s holds no trace, section or volume: that is a dense array of 1, 2 or 3 axes", path)
	}
	s := newStack(file)
	if file.Seismic != nil {
		if err := s.followHeaders(); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return s, nil
}

// newStack takes the traces as they lie in the file's array.
func newStack(file *formats.File) *stack {
	shape := file.Array.Shape
	s := &stack{file: file, shape: shape, samples: shape[len(shape)-1]}
	s.cells = make([]int, len(file.Array.Data)/s.samples)
	for i := range s.cells {
		s.cells[i] = i
	}
	s.axes = []lineAxis{{"trace", 1, 1, len(s.cells)}}
	if len(shape) == 3 {
		s.axes = []lineAxis{{"inline", 1, 1, shape[0]}, {"crossline", 1, 1, shape[1]}}
	}
	return s
}

// followHeaders takes the times from the headers, and the map if they describe one.
func (s *stack) followHeaders() error {
	s.interval = s.file.Seismic.Interval
	inlines, crosslines, firstLive := make([]int, len(s.cells)), make([]int, len(s.cells)), -1
	for i := range s.cells {
		trace := s.file.Seismic.Trace(i)
		inlines[i], crosslines[i] = trace.Inline, trace.Crossline
		switch {
		case trace.Dead:
		case firstLive < 0:
			firstLive, s.delay = i, trace.Delay
		case trace.Delay != s.delay:
			return fmt.Errorf("trace %d starts at %g s but trace %d at %g s; shift them to one start", i+1, trace.Delay, firstLive+1, s.delay)
		}
	}

	slow, fast := newLineAxis("inline", inlines), newLineAxis("crossline", crosslines)
	// Traces that cover so little of their map wander across it in a line.
	const sparsest = 4
	if slow.count == 1 || fast.count == 1 || float64(slow.count)*float64(fast.count) > sparsest*float64(len(s.cells)) {
		return nil
	}
	rows, cols := inlines, crosslines
	if crosslines[0] == crosslines[1] {
		slow, fast, rows, cols = fast, slow, cols, rows
	}
	holder := make([]int, slow.count*fast.count) // counted from 1
	for i := range s.cells {
		cell := slow.index(rows[i])*fast.count + fast.index(cols[i])
		if holder[cell] != 0 {
			return fmt.Errorf("traces %d and %d are both at inline %d, crossline %d; stack them first", holder[cell], i+1, inlines[i], crosslines[i])
		}
		s.cells[i], holder[cell] = cell, i+1
	}
	s.shape, s.axes = []int{slow.count, fast.count, s.samples}, []lineAxis{slow, fast}
	return nil
}

func (s *stack) trace(values []float64, i int) []float64 { return values[i*s.samples:][:s.samples] }

// onGrid moves traces from the file's order to the grid, whose other cells are NaN.
func (s *stack) onGrid(values []float64) []float64 {
	size := s.samples
	for _, axis := range s.axes {
		size *= axis.count
	}
	grid := vec.Fill(make([]float64, size), math.NaN())
	for i, cell := range s.cells {
		copy(s.trace(grid, cell), s.trace(values, i))
	}
	return grid
}

// data returns the traces on the grid, with NaN for those that are marked as dead.
func (s *stack) data() []float64 {
	if s.file.Seismic == nil {
		return s.file.Array.Data
	}
	data := s.onGrid(s.file.Array.Data)
	for i, cell := range s.cells {
		if s.file.Seismic.Trace(i).Dead {
			vec.Fill(s.trace(data, cell), math.NaN())
		}
	}
	return data
}

// readBackground returns one value, one trace or a model on the grid.
func (s *stack) readBackground(path string) ([]float64, error) {
	other, err := readStack(path)
	if err != nil {
		return nil, err
	}
	if err := checkInterval(path, other.file, s.interval); err != nil {
		return nil, err
	}
	array := other.file.Array
	values, bothHaveHeaders := array.Data, s.file.Seismic != nil && other.file.Seismic != nil
	switch {
	case bothHaveHeaders && other.delay != s.delay:
		return nil, fmt.Errorf("%s starts at %g s, but the data at %g s", path, other.delay, s.delay)
	case len(values) == 1, len(values) == s.samples && slices.Contains(array.Shape, s.samples):
		return values, nil
	case bothHaveHeaders && len(s.axes) == 2 && len(other.axes) == 2:
		if !slices.Equal(other.axes, s.axes) || other.samples != s.samples {
			return nil, fmt.Errorf("%s does not have the data's inlines, crosslines and samples, in their order", path)
		}
		return other.onGrid(values), nil
	case slices.Equal(array.Shape, s.shape), slices.Equal(other.shape, s.shape):
		return other.onGrid(values), nil
	case slices.Equal(array.Shape, []int{len(s.cells), s.samples}):
		return s.onGrid(values), nil
	}
	return nil, fmt.Errorf("the background %s is %s, but must be one trace of %d samples or have the data's shape, %s",
		path, formatShape(array.Shape), s.samples, formatShape(s.file.Array.Shape))
}

// checkInterval checks that a file is sampled as the data are, if both say how.
func checkInterval(path string, file *formats.File, interval float64) error {
	if h := file.Seismic; h != nil && h.Interval > 0 && interval > 0 && math.Abs(h.Interval-interval) > 1e-3*interval {
		return fmt.Errorf("%s is sampled every %g s, but the data every %g s", path, h.Interval, interval)
	}
	return nil
}

// result returns a model in the input's order, with its headers.
func (s *stack) result(model []float64) *formats.File {
	headers := cmp.Or(s.file.Seismic, &formats.Seismic{})
	headers.Interval = s.interval
	values := make([]float64, len(s.file.Array.Data))
	for i, cell := range s.cells {
		copy(s.trace(values, i), s.trace(model, cell))
		headers.Revive(i)
	}
	return &formats.File{Array: &formats.Array{Shape: s.file.Array.Shape, Data: values}, Seismic: headers}
}

// time returns the time at an index in milliseconds, or the index if that is unknown.
func (s *stack) time(index float64) float64 {
	if s.interval == 0 {
		return index
	}
	return 1000 * (s.delay + index*s.interval)
}

// grid has the lines' numbers for x and y, and minus the time for z.
func (s *stack) grid(model []float64) *vtk.Grid {
	return &vtk.Grid{
		Shape:  s.shape,
		Fields: []vtk.Field{{Name: "impedance", Values: model}},
		Corner: func(index []int) (corner [3]float64) {
			time := len(index) - 1
			for axis, i := range index[:time] {
				coordinate := 0
				if s.axes[axis].name == "inline" {
					coordinate = 1
				}
				corner[coordinate] = s.axes[axis].at(float64(i) - 0.5)
			}
			corner[2] = -s.time(float64(index[time]) - 0.5)
			return corner
		},
	}
}
