package mtx

import (
	"bufio"
	"fmt"
	"io"
	"strconv"

	"github.com/james-bowman/sparse"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/text"
)

const (
	coordinateBanner = "%%MatrixMarket matrix coordinate real general"
	arrayBanner      = "%%MatrixMarket matrix array real general"
)

// Write writes a sparse matrix in coordinate layout and a dense one as an array.
func Write(w io.Writer, f *content.File) error {
	if f.Sparse != nil {
		return writeCoordinate(bufio.NewWriter(w), f.Sparse)
	}
	return writeArray(bufio.NewWriter(w), f.Array)
}

func writeCoordinate(w *bufio.Writer, a *sparse.CSR) error {
	m := a.RawMatrix()
	if err := content.RequireFinite(m.Data); err != nil {
		return err
	}
	if _, err := fmt.Fprintf(w, "%s\n%d %d %d\n", coordinateBanner, m.I, m.J, len(m.Data)); err != nil {
		return err
	}
	for i := range m.I {
		for k := m.Indptr[i]; k < m.Indptr[i+1]; k++ {
			line := append(strconv.AppendInt(w.AvailableBuffer(), int64(i+1), 10), ' ')
			line = append(strconv.AppendInt(line, int64(m.Ind[k]+1), 10), ' ')
			if _, err := w.Write(append(text.AppendFloat(line, m.Data[k]), '\n')); err != nil {
				return err
			}
		}
	}
	return w.Flush()
}

func writeArray(w *bufio.Writer, a *content.Array) error {
	rows, cols, err := a.MatrixDims()
	if err != nil {
		return err
	}
	if err := content.RequireFinite(a.Data); err != nil {
		return err
	}
	if _, err := fmt.Fprintf(w, "%s\n%d %d\n", arrayBanner, rows, cols); err != nil {
		return err
	}
	for k := range a.Data {
		i, j := k%rows, k/rows
		if _, err := w.Write(append(text.AppendFloat(w.AvailableBuffer(), a.Data[i*cols+j]), '\n')); err != nil {
			return err
		}
	}
	return w.Flush()
}
