package geo

import (
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/operators"
)

// StraightRays returns the operator from the cells' slowness to the times of
// straight rays, in a section or a volume:
//
//	(A s)ᵢ = Σⱼ (length of ray i in cell j) · sⱼ.
//
// It stores [StraightRayMatrix]. A ray along an edge counts to one side of it.
func StraightRays(survey RaySurvey) (operators.Operator, error) {
	lengths, err := StraightRayMatrix(survey)
	if err != nil {
		return nil, err
	}
	return operators.Matrix(lengths)
}

// StraightRayMatrix returns the exact length of each straight ray in each cell.
func StraightRayMatrix(survey RaySurvey) (*sparse.CSR, error) {
	s, err := survey.checked()
	if err != nil {
		return nil, fmt.Errorf("geo: straight rays: %w", err)
	}
	rays := make([][]rayPiece, len(s.Sources))
	pool.Do(pool.Parts(len(rays), 256), func(part pool.Part) {
		var pieces []rayPiece
		lo, hi := part.Range(len(rays))
		for i := lo; i < hi; i++ {
			pieces = pieces[:0]
			s.Grid.walk(s.Sources[i], s.Receivers[i], func(cell int, length float64) { pieces = append(pieces, rayPiece{cell, length}) })
			rays[i] = rayRow(pieces)
		}
	})
	return rayMatrix(rays, s.Grid.Cells()), nil
}

// A rayPiece is a stretch of a ray within one cell.
type rayPiece struct {
	cell   int
	length float64
}

// rayRow sorts the pieces, and returns a new slice with one for each cell.
func rayRow(pieces []rayPiece) []rayPiece {
	slices.SortFunc(pieces, func(a, b rayPiece) int { return a.cell - b.cell })
	row := make([]rayPiece, 0, len(pieces))
	for _, p := range pieces {
		if last := len(row) - 1; last >= 0 && row[last].cell == p.cell {
			row[last].length += p.length
		} else {
			row = append(row, p)
		}
	}
	return row
}

func rayMatrix(rows [][]rayPiece, cells int) *sparse.CSR {
	starts := make([]int, len(rows)+1)
	for i, row := range rows {
		starts[i+1] = starts[i] + len(row)
	}
	columns, lengths := make([]int, 0, starts[len(rows)]), make([]float64, 0, starts[len(rows)])
	for _, row := range rows {
		for _, p := range row {
			columns, lengths = append(columns, p.cell), append(lengths, p.length)
		}
	}
	return sparse.NewCSR(len(rows), cells, starts, columns, lengths)
}
