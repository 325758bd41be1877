package main

import (
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/formats"
)

// rightSides are the data of one solve or of several, as the columns of a matrix.
type rightSides struct {
	count int
	shape []int // of one of them

	dense  []float64   // row-major, or
	sparse *sparse.CSC // if the file's matrix is
}

func oneSide(shape []int, b []float64) rightSides {
	return rightSides{count: 1, shape: shape, dense: b}
}

// column returns all rows of one right-hand side.
func (s rightSides) column(k int) []float64 {
	if s.sparse != nil {
		b := make([]float64, s.shape[0])
		s.sparse.DoColNonZero(k, func(i, _ int, v float64) { b[i] = v })
		return b
	}
	if s.count == 1 {
		return s.dense
	}
	b := make([]float64, len(s.dense)/s.count)
	for i := range b {
		b[i] = s.dense[i*s.count+k]
	}
	return b
}

// readSides reads the data for a matrix of so many rows. A file with just that many
// values is one right-hand side; in any other, the last axis counts them. If anyShape,
// each may be a picture or an array, taken row by row.
func readSides(path, matrix string, rows int, anyShape bool) (rightSides, error) {
	file, err := limits.Read(path)
	if err != nil {
		return rightSides{}, err
	}
	vector, notVector := file.Vector()
	if notVector == nil && len(vector) == rows {
		return oneSide([]int{rows}, vector), nil
	}
	shape := fileShape(file)
	if anyShape && file.Array != nil && len(file.Array.Data) == rows {
		return oneSide(shape, file.Array.Data), nil
	}
	if last := len(shape) - 1; (last == 1 || last > 1 && anyShape) && shape[last] > 0 {
		if each := gridShape(shape[:last]); each.size() == float64(rows) {
			if file.Sparse != nil {
				return rightSides{count: shape[last], shape: each, sparse: file.Sparse.ToCSC()}, nil
			}
			return rightSides{count: shape[last], shape: each, dense: file.Array.Data}, nil
		}
	}
	found, advice := "shape "+formatShape(shape), fmt.Sprintf("; it must be a vector of %d values, or %[1]d × k for k right-hand sides", rows)
	switch {
	case notVector == nil:
		found, advice = fmt.Sprintf("%d values", len(vector)), ""
	case len(shape) == 2 && shape[1] == rows:
		advice = "; each right-hand side must be a column, so transpose it"
	case file.Array != nil && len(file.Array.Data) == rows:
		advice = "; give --shape to take it row by row, as one right-hand side"
	}
	return rightSides{}, fmt.Errorf("%s has %d rows, but %s has %s%s", matrix, rows, path, found, advice)
}

func fileShape(file *formats.File) []int {
	if file.Sparse != nil {
		rows, cols := file.Sparse.Dims()
		return []int{rows, cols}
	}
	return slices.Clone(file.Array.Shape)
}
