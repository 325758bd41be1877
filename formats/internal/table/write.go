package table

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// Writer returns the function that writes tables with the given separator.
func Writer(separator byte) func(io.Writer, *content.File) error {
	return func(w io.Writer, f *content.File) error { return write(bufio.NewWriter(w), f, separator) }
}

func write(w *bufio.Writer, f *content.File, separator byte) error {
	_, columns, err := f.Array.MatrixDims()
	if err != nil {
		return err
	}
	if len(f.Array.Data) == 0 {
		return fmt.Errorf("a table cannot hold the empty shape %v; use .npy", f.Array.Shape)
	}
	if err := content.RequireFinite(f.Array.Data); err != nil {
		return err
	}
	if f.Table != nil && len(f.Table.Names) > 0 {
		if len(f.Table.Names) != columns {
			return fmt.Errorf("%d names for %d columns", len(f.Table.Names), columns)
		}
		if _, err := w.WriteString(headerLine(f.Table.Names, separator)); err != nil {
			return err
		}
	}
	for k, v := range f.Array.Data {
		cell, end := text.AppendFloat(w.AvailableBuffer(), v), separator
		if k == 0 && separator == ',' && columns == 2 && !bytes.ContainsAny(cell, ".e") {
			cell = append(cell, ".0"...) // Or 1,5 could be taken for a decimal comma.
		}
		if (k+1)%columns == 0 {
			end = '\n'
		}
		if _, err := w.Write(append(cell, end)); err != nil {
			return err
		}
	}
	return w.Flush()
}

func headerLine(names []string, separator byte) string {
	cells := make([]string, len(names))
	for i, name := range names {
		name = strings.Join(strings.Fields(name), " ")
		if name == "" || startsComment(name) || strings.ContainsAny(name, `"`+string(separator)) {
			name = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
		cells[i] = name
	}
	header := strings.Join(cells, string(separator)) + "\n"
	// numpy.loadtxt skips only comments, and numeric names would be read as a row.
	if separator == blanks || !areNames(names) {
		return "# " + header
	}
	return header
}
