package conv

import (
	"math"
	"slices"
	"sync"

	"github.com/cauchy/cauchy/internal/kernels/fft"
)

// A Torus embeds a convolution in a periodic grid, on which it is diagonal in
// frequency (Almeida and Figueiredo 2013):
//
//	data = Data.Take(Transfer ⊛ grid),  for the grid that Model.Put and Extend fill.
//
// Cells that neither of those sets do not reach the data. A Torus is read-only.
type Torus struct {
	Shape    []int // Without the axes along which model and PSF have length 1.
	PSFShape []int // Likewise.
	Size     int
	Plan     *fft.Plan
	Transfer fft.Tile // The PSF's spectrum, in the plan's order.
	Peak     float64  // The largest Gain.

	Model, Data Window

	// Ties are the cells beyond the model that reach the data, sorted by their sources.
	Ties []Tie

	roughness func() []float64
}

// A Tie says that a cell repeats one of the model's, or is zero if Source is negative.
type Tie struct{ Cell, Source int }

// A Window is a box of cells in a grid.
type Window struct {
	Origin, Shape []int
	// Starts holds the first cell of each of its lines along the last axis.
	Starts []int
}

// TorusShape returns the Shape of the problem's torus, without making it.
func (p Problem) TorusShape() (shape []int) {
	axes := p.longAxes()
	for i, axis := range axes {
		n, last := p.Data[axis], i == len(axes)-1
		if p.Edge != Periodic || fft.Length(n, last) != n {
			n = fft.Length(n+p.PSFShape[axis]-1, last)
		}
		shape = append(shape, n)
	}
	return shape
}

// longAxes returns the axes that a torus keeps: at least one.
func (p Problem) longAxes() (axes []int) {
	for axis, n := range p.Model {
		if n > 1 || p.PSFShape[axis] > 1 || axes == nil && axis == len(p.Model)-1 {
			axes = append(axes, axis)
		}
	}
	return axes
}

// NewTorus embeds a problem.
func NewTorus(p Problem) *Torus {
	t := &Torus{Shape: p.TorusShape()}
	t.Size, t.Plan = Size(t.Shape), fft.NewPlan(t.Shape)
	var taps, sources [][]int // For each axis, the cells of the PSF, and those that the lit cells repeat.
	for i, axis := range p.longAxes() {
		n, k := p.Model[axis], p.PSFShape[axis]
		margin, lit := (k-1)/2, p.Data[axis]+k-1
		if p.Edge == Periodic && t.Shape[i] == n {
			margin, lit = 0, n
		}
		origin := margin - p.Origin[axis]
		t.Model.Origin, t.Model.Shape = append(t.Model.Origin, origin), append(t.Model.Shape, n)
		t.Data.Origin, t.Data.Shape = append(t.Data.Origin, margin), append(t.Data.Shape, p.Data[axis])
		t.PSFShape = append(t.PSFShape, k)
		taps = append(taps, tabulate(k, func(j int) int { return modulo(j-k/2, t.Shape[i]) }))
		sources = append(sources, tabulate(lit, func(j int) int {
			if r := p.Edge.run(j-origin, n, 1); r.step != 0 {
				return origin + r.start
			}
			return -1
		}))
	}
	t.Model.findStarts(t.Shape)
	t.Data.findStarts(t.Shape)
	t.Transfer = fft.NewTile(t.Size)
	for i, cell := range cells(t.Shape, taps) {
		t.Transfer.Re[cell] += p.PSF[i]
	}
	t.Plan.Transform(t.Transfer)
	for i := range t.Size {
		if gain := t.Gain(i); gain > t.Peak {
			t.Peak = gain
		}
	}
	t.findTies(sources)
	t.roughness = sync.OnceValue(t.findRoughness)
	return t
}

func (t *Torus) findTies(sources [][]int) {
	lit, size := make([][]int, len(sources)), 1
	for axis, s := range sources {
		lit[axis], size = tabulate(len(s), func(j int) int { return j }), size*len(s)
	}
	if size == Size(t.Model.Shape) {
		return
	}
	repeated := cells(t.Shape, sources)
	for i, cell := range cells(t.Shape, lit) {
		if repeated[i] != cell {
			t.Ties = append(t.Ties, Tie{cell, repeated[i]})
		}
	}
	slices.SortStableFunc(t.Ties, func(a, b Tie) int { return a.Source - b.Source })
}

func tabulate(n int, f func(int) int) []int {
	table := make([]int, n)
	for i := range table {
		table[i] = f(i)
	}
	return table
}

// cells returns the cell of every combination of one index for each axis, or −1
// where an index is negative.
func cells(shape []int, indices [][]int) []int {
	list := []int{0}
	for axis, along := range indices {
		longer := make([]int, 0, len(list)*len(along))
		for _, cell := range list {
			for _, i := range along {
				if cell < 0 || i < 0 {
					longer = append(longer, -1)
				} else {
					longer = append(longer, cell*shape[axis]+i)
				}
			}
		}
		list = longer
	}
	return list
}

// NewWindow returns the box of that shape and origin in a grid.
func NewWindow(grid, origin, shape []int) Window {
	w := Window{Origin: origin, Shape: shape}
	w.findStarts(grid)
	return w
}

func (w *Window) findStarts(grid []int) {
	last := len(grid) - 1
	indices := make([][]int, len(grid))
	for axis, n := range w.Shape[:last] {
		indices[axis] = tabulate(n, func(j int) int { return w.Origin[axis] + j })
	}
	indices[last] = w.Origin[last:]
	w.Starts = cells(grid, indices)
}

// Width returns the length of the window's lines.
func (w Window) Width() int { return w.Shape[len(w.Shape)-1] }

// Put copies an array into the window.
func (w Window) Put(grid, array []float64) {
	for line, start := range w.Starts {
		copy(grid[start:][:w.Width()], array[line*w.Width():])
	}
}

// Take copies the window into an array.
func (w Window) Take(array, grid []float64) {
	for line, start := range w.Starts {
		copy(array[line*w.Width():][:w.Width()], grid[start:])
	}
}

// Extend sets the tied cells from the model's.
func (t *Torus) Extend(grid []float64) {
	for _, tie := range t.Ties {
		if grid[tie.Cell] = 0; tie.Source >= 0 {
			grid[tie.Cell] = grid[tie.Source]
		}
	}
}

// Gain returns the share of power that the blur keeps at frequency i.
func (t *Torus) Gain(i int) float64 {
	return t.Transfer.Re[i]*t.Transfer.Re[i] + t.Transfer.Im[i]*t.Transfer.Im[i]
}

// Roughness returns the spectrum of DᵀD, for the periodic differences D along every axis.
// It must not be changed.
func (t *Torus) Roughness() []float64 { return t.roughness() }

func (t *Torus) findRoughness() []float64 {
	kernel := fft.NewTile(t.Size)
	for axis, stride := range strides(t.Shape) {
		n := t.Shape[axis]
		kernel.Re[0] += 2
		kernel.Re[stride*(1%n)]--
		kernel.Re[stride*(n-1)]--
	}
	t.Plan.Transform(kernel)
	for i, v := range kernel.Re {
		kernel.Re[i] = math.Abs(v)
	}
	return kernel.Re
}
