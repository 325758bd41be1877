package formats

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A Cube gives each of a file's stacked traces its place, in a line or on a map.
type Cube struct {
	// Shape is that of the grid, with time last. The file need not fill it.
	Shape []int

	// Axes are the grid's, all but time: "trace" for a line, or "inline" and
	// "crossline" with the one that the file steps through more slowly first.
	Axes []LineAxis

	// Cells has each trace's row-major index on those axes.
	Cells []int

	// Delay is the time of the first sample and Interval that between two, in
	// seconds. The Interval is 0 if the file does not say.
	Delay, Interval float64
}

// A LineAxis numbers evenly spaced traces or lines. Its Step may be negative.
type LineAxis struct {
	Name               string
	First, Step, Count int
}

func (a LineAxis) index(number int) int { return (number - a.First) / a.Step }

// newLineAxis returns the coarsest axis that has all the numbers, in their direction.
func newLineAxis(name string, numbers []int) LineAxis {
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
	return LineAxis{name, first, step, (last-first)/step + 1}
}

// Cube places the file's traces by their headers' inline and crossline numbers, if those
// describe a map, and otherwise as they lie in the Array. It refuses two traces in one
// place, and live traces that start at different times.
func (f *File) Cube() (*Cube, error) {
	if err := f.validate(); err != nil {
		return nil, err
	}
	if a := f.Array; a == nil || len(a.Data) == 0 || len(a.Shape) < 1 || len(a.Shape) > 3 {
		return nil, errors.New("it holds no trace, section or volume: that is a dense array of 1, 2 or 3 axes")
	}
	c := &Cube{Shape: slices.Clone(f.Array.Shape)}
	c.Cells = make([]int, len(f.Array.Data)/c.samples())
	for i := range c.Cells {
		c.Cells[i] = i
	}
	c.Axes = []LineAxis{{"trace", 1, 1, len(c.Cells)}}
	if len(c.Shape) == 3 {
		c.Axes = []LineAxis{{"inline", 1, 1, c.Shape[0]}, {"crossline", 1, 1, c.Shape[1]}}
	}
	if f.Seismic == nil {
		return c, nil
	}
	c.Interval = f.Seismic.Interval
	traces := f.Seismic.traces(len(c.Cells))
	if err := c.findDelay(traces); err != nil {
		return nil, err
	}
	if err := c.findMap(traces); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Cube) samples() int { return c.Shape[len(c.Shape)-1] }

func (c *Cube) findDelay(traces []Trace) error {
	firstLive := -1
	for i, trace := range traces {
		switch {
		case trace.Dead:
		case firstLive < 0:
			firstLive, c.Delay = i, trace.Delay
		case trace.Delay != c.Delay:
			return fmt.Errorf("trace %d starts at %g s but trace %d at %g s; shift them to one start", i+1, trace.Delay, firstLive+1, c.Delay)
		}
	}
	return nil
}

func (c *Cube) findMap(traces []Trace) error {
	inlines, crosslines := lineNumbers(traces)
	slow, fast := newLineAxis("inline", inlines), newLineAxis("crossline", crosslines)
	// Traces that cover so little of their map wander across it in a line.
	const sparsest = 4
	if slow.Count <= 1 || fast.Count <= 1 || float64(slow.Count)*float64(fast.Count) > sparsest*float64(len(traces)) {
		return nil
	}
	rows, cols := inlines, crosslines
	if crosslines[0] == crosslines[1] {
		slow, fast, rows, cols = fast, slow, cols, rows
	}
	holder := make([]int, slow.Count*fast.Count) // counted from 1
	for i := range c.Cells {
		cell := slow.index(rows[i])*fast.Count + fast.index(cols[i])
		if holder[cell] != 0 {
			return fmt.Errorf("traces %d and %d are both at inline %d, crossline %d; stack them first", holder[cell], i+1, inlines[i], crosslines[i])
		}
		c.Cells[i], holder[cell] = cell, i+1
	}
	c.Shape, c.Axes = []int{slow.Count, fast.Count, c.samples()}, []LineAxis{slow, fast}
	return nil
}

func (c *Cube) size() int {
	size := 1
	for _, n := range c.Shape {
		size *= n
	}
	return size
}

// ToGrid returns traces that are in the file's order on the grid, with NaN in the
// cells that have none.
func (c *Cube) ToGrid(traces []float64) ([]float64, error) {
	samples := c.samples()
	if len(traces) != len(c.Cells)*samples {
		return nil, fmt.Errorf("%d values are not %d traces of %d samples", len(traces), len(c.Cells), samples)
	}
	grid := vec.Fill(make([]float64, c.size()), math.NaN())
	for i, cell := range c.Cells {
		copy(grid[cell*samples:], traces[i*samples:][:samples])
	}
	return grid, nil
}

// FromGrid returns the traces that the file has a place for, in its order.
func (c *Cube) FromGrid(grid []float64) ([]float64, error) {
	if len(grid) != c.size() {
		return nil, fmt.Errorf("%d values do not fill a grid of shape %v", len(grid), c.Shape)
	}
	samples := c.samples()
	traces := make([]float64, 0, len(c.Cells)*samples)
	for _, cell := range c.Cells {
		traces = append(traces, grid[cell*samples:][:samples]...)
	}
	return traces, nil
}
