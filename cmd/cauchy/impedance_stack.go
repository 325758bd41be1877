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
	*formats.Cube
	file    *formats.File
	samples int

	headerDelay float64 // Delay, before any flag replaced it
}

func readStack(path string) (*stack, error) {
	file, err := limits.Read(path)
	if err != nil {
		return nil, err
	}
	s, err := newStack(cmp.Or(file.NumberedTraces(), file))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

func newStack(file *formats.File) (*stack, error) {
	cube, err := file.Cube()
	if err != nil {
		return nil, err
	}
	return &stack{cube, file, cube.Shape[len(cube.Shape)-1], cube.Delay}, nil
}

// lineAt returns the number at an index, which may lie between two lines.
func lineAt(a formats.LineAxis, index float64) float64 {
	return float64(a.First) + index*float64(a.Step)
}

func (s *stack) trace(values []float64, i int) []float64 { return values[i*s.samples:][:s.samples] }

// lineNumbers returns those of one of the file's traces. A volume without headers
// counts them from 1, and a section without has zeros.
func (s *stack) lineNumbers(trace int) (inline, crossline int) {
	if len(s.Axes) == 2 {
		slow, fast, cell := s.Axes[0], s.Axes[1], s.Cells[trace]
		inline, crossline = slow.First+cell/fast.Count*slow.Step, fast.First+cell%fast.Count*fast.Step
		if slow.Name != "inline" {
			return crossline, inline
		}
	} else if s.file.Seismic != nil {
		inline, crossline = s.file.Seismic.Trace(trace).Inline, s.file.Seismic.Trace(trace).Crossline
	}
	return inline, crossline
}

// spread returns one trace's part of a background: one value, one trace or a model.
func (s *stack) spread(background []float64, cell int) []float64 {
	trace := make([]float64, s.samples)
	for t := range trace {
		trace[t] = background[(cell*s.samples+t)%len(background)]
	}
	return trace
}

// data returns the traces on the grid, with NaN for those that are marked as dead.
func (s *stack) data() ([]float64, error) {
	if s.file.Seismic == nil {
		return s.file.Array.Data, nil
	}
	data, err := s.ToGrid(s.file.Array.Data)
	if err != nil {
		return nil, err
	}
	for i, cell := range s.Cells {
		if s.file.Seismic.Trace(i).Dead {
			vec.Fill(s.trace(data, cell), math.NaN())
		}
	}
	return data, nil
}

// readBackground returns one value, one trace or a model on the grid.
func (s *stack) readBackground(path string) ([]float64, error) {
	other, err := readStack(path)
	if err != nil {
		return nil, err
	}
	if err := checkInterval(path, other.file, s.Interval); err != nil {
		return nil, err
	}
	array := other.file.Array
	values, bothHaveHeaders := array.Data, s.file.Seismic != nil && other.file.Seismic != nil
	switch {
	case bothHaveHeaders && other.file.Format != "text" && other.Delay != s.Delay && other.Delay != s.headerDelay:
		return nil, fmt.Errorf("%s starts at %g s, but the data at %g s", path, other.Delay, s.Delay)
	case len(values) == 1, len(values) == s.samples && slices.Contains(array.Shape, s.samples):
		return values, nil
	case bothHaveHeaders && len(s.Axes) == 2 && len(other.Axes) == 2:
		if !slices.Equal(other.Axes, s.Axes) || other.samples != s.samples {
			return nil, fmt.Errorf("%s does not have the data's inlines, crosslines and samples, in their order", path)
		}
		return other.ToGrid(values)
	case slices.Equal(array.Shape, s.Shape), slices.Equal(other.Shape, s.Shape):
		return other.ToGrid(values)
	case slices.Equal(array.Shape, []int{len(s.Cells), s.samples}):
		return s.ToGrid(values)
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
func (s *stack) result(model []float64) (*formats.File, error) {
	headers := cmp.Or(s.file.Seismic, &formats.Seismic{})
	headers.Interval = s.Interval
	for i := range s.Cells {
		headers.Revive(i)
	}
	values, err := s.FromGrid(model)
	return &formats.File{Array: &formats.Array{Shape: s.file.Array.Shape, Data: values}, Seismic: headers}, err
}

// time returns the time at an index in milliseconds, or the index if that is unknown.
func (s *stack) time(index float64) float64 {
	if s.Interval == 0 {
		return index
	}
	return 1000 * (s.Delay + index*s.Interval)
}

// grid has the lines' numbers for x and y, and minus the time for z.
func (s *stack) grid(model []float64) *vtk.Grid {
	return &vtk.Grid{
		Shape:  s.Shape,
		Fields: []vtk.Field{{Name: "impedance", Values: model}},
		Corner: func(index []int) (corner [3]float64) {
			time := len(index) - 1
			for axis, i := range index[:time] {
				coordinate := 0
				if s.Axes[axis].Name == "inline" {
					coordinate = 1
				}
				corner[coordinate] = lineAt(s.Axes[axis], float64(i)-0.5)
			}
			corner[2] = -s.time(float64(index[time]) - 0.5)
			return corner
		},
	}
}
