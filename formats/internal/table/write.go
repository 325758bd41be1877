package table

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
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
	table := cmp.Or(f.Table, &content.Table{})
	if err := checkTable(table, len(f.Array.Data)/columns, columns); err != nil {
		return err
	}
	if len(table.Names) > 0 {
		if _, err := w.WriteString(headerLine(slices.Concat(table.LabelNames, table.Names), separator)); err != nil {
			return err
		}
	}
	for k, v := range f.Array.Data {
		for i := 0; i < len(table.Labels) && k%columns == 0; i++ {
			if _, err := w.WriteString(wordCell(table.Labels[i][k/columns], separator) + string(separator)); err != nil {
				return err
			}
		}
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
		cells[i] = wordCell(name, separator)
	}
	header := strings.Join(cells, string(separator)) + "\n"
	// numpy.loadtxt skips only comments, and numeric names would be read as a row.
	if separator == blanks || !areNames(names) {
		return "# " + header
	}
	return header
}

func wordCell(word string, separator byte) string {
	word = strings.Join(strings.Fields(word), " ")
	if word == "" || startsComment(word) || strings.ContainsAny(word, `"`+string(separator)) {
		return quote(word)
	}
	return word
}

func checkTable(t *content.Table, rows, columns int) error {
	if len(t.Names) > 0 && (len(t.Names) != columns || len(t.LabelNames) != len(t.Labels)) {
		return fmt.Errorf("%d names for %d columns, and %d for %d of labels", len(t.Names), columns, len(t.LabelNames), len(t.Labels))
	}
	for _, labels := range t.Labels {
		if len(labels) != rows {
			return fmt.Errorf("%d labels for %d rows", len(labels), rows)
		}
	}
	return nil
}
