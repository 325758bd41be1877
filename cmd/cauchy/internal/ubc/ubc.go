// Package ubc writes the tensor meshes and models of UBC-GIF's programs, which
// SimPEG, PVGeo and Geoscience ANALYST read too.
package ubc

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
)

// A Mesh has its cells' edges in metres: X and Y ascending, and the elevations Z
// descending. Y is nil for a section.
type Mesh struct{ X, Y, Z []float64 }

// strike is how many times its length a section reaches to each side. The attraction
// is then that of endless cells to 1 part in 10⁴.
const strike = 100

// edges makes a section one cell thick, since the format has three axes.
func (m Mesh) edges() [3][]float64 {
	if m.Y == nil {
		reach := strike * (m.X[len(m.X)-1] - m.X[0])
		m.Y = []float64{-reach, reach}
	}
	return [3][]float64{m.X, m.Y, m.Z}
}

// Write writes the numbers of cells, the top south-west corner, and the widths along each axis.
func (m Mesh) Write(w io.Writer) error {
	out, e := bufio.NewWriter(w), m.edges()
	metres := func(v float64) string { return strconv.FormatFloat(math.Round(v*1e6)/1e6, 'f', -1, 64) }
	text := fmt.Sprintf("%d %d %d\n%s %s %s\n", len(e[0])-1, len(e[1])-1, len(e[2])-1, metres(e[0][0]), metres(e[1][0]), metres(e[2][0]))
	_, _ = out.WriteString(text) // Flush reports any error.
	for _, edges := range e {
		for i := 1; i < len(edges); i++ {
			end := " "
			if i == len(edges)-1 {
				end = "\n"
			}
			_, _ = out.WriteString(metres(math.Abs(edges[i]-edges[i-1])) + end)
		}
	}
	return out.Flush()
}

// WriteModel writes a line for each cell: down each column, then eastward, then northward.
// The function takes a cell's index in an array of layers × y × x.
func (m Mesh) WriteModel(w io.Writer, value func(cell int) float64) error {
	out, e := bufio.NewWriter(w), m.edges()
	columns, layers := (len(e[0])-1)*(len(e[1])-1), len(e[2])-1
	for column := range columns {
		for layer := range layers {
			line := strconv.AppendFloat(out.AvailableBuffer(), value(layer*columns+column), 'e', 7, 64)
			_, _ = out.Write(append(line, '\n')) // Flush reports any error.
		}
	}
	return out.Flush()
}
