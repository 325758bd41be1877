// Package vtk writes models on structured grids in the legacy VTK format, which ParaView reads.
package vtk

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
)

// A Field has a value for each cell of a grid.
type Field struct {
	Name   string // One word.
	Values []float64
}

// A Grid is cells in rows, whose corners may lie anywhere, as under topography.
type Grid struct {
	// Shape counts the cells along each of up to three axes, the last fastest.
	Shape []int

	// Corner returns x, y and z of the corner with the given index along each
	// axis, from 0 to that axis's number of cells.
	Corner func(index []int) [3]float64

	// Level says that two axes are those of a map, and not of a section.
	Level bool

	Fields []Field
}

// Write writes the grid in binary.
func Write(to io.Writer, g Grid) error {
	corners, points, cells := [3]int{1, 1, 1}, 1, 1
	for axis, n := range g.Shape {
		corners[len(g.Shape)-1-axis], points, cells = n+1, points*(n+1), cells*n
	}
	w := bufio.NewWriter(to) // It keeps its first error for Flush.
	text := func(format string, args ...any) { _, _ = fmt.Fprintf(w, format, args...) }
	numbers := func(values ...float64) {
		for _, v := range values {
			_, _ = w.Write(binary.BigEndian.AppendUint64(w.AvailableBuffer(), math.Float64bits(v)))
		}
	}
	text("# vtk DataFile Version 3.0\ncauchy\nBINARY\nDATASET STRUCTURED_GRID\n")
	text("DIMENSIONS %d %d %d\nPOINTS %d double\n", corners[0], corners[1], corners[2], points)
	index := make([]int, len(g.Shape))
	for k := range points {
		for axis := len(index) - 1; axis >= 0; axis-- {
			index[axis], k = k%(g.Shape[axis]+1), k/(g.Shape[axis]+1)
		}
		corner := g.Corner(index)
		numbers(corner[:]...)
	}
	// Readers take every array of a FIELD, but only the first of several SCALARS.
	text("\nCELL_DATA %d\nFIELD model %d\n", cells, len(g.Fields))
	for _, f := range g.Fields {
		text("%s 1 %d double\n", f.Name, cells)
		numbers(f.Values...)
		text("\n")
	}
	return w.Flush()
}

// Centres returns the given coordinates (0 for x, 1 for y, 2 for z) of each cell's centre, cell by cell.
func (g Grid) Centres(coordinates ...int) []float64 {
	cells, vertices := 1, 1<<len(g.Shape)
	for _, n := range g.Shape {
		cells *= n
	}
	centres, index := make([]float64, cells*len(coordinates)), make([]int, len(g.Shape))
	for cell := range cells {
		for vertex := range vertices {
			for axis, k := len(index)-1, cell; axis >= 0; axis-- {
				index[axis], k = k%g.Shape[axis]+vertex>>axis&1, k/g.Shape[axis]
			}
			corner := g.Corner(index)
			for c, coordinate := range coordinates {
				centres[cell*len(coordinates)+c] += corner[coordinate] / float64(vertices)
			}
		}
	}
	return centres
}
