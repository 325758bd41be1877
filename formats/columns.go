package formats

import (
	"errors"
	"fmt"
)

// ErrColumns is wrapped by the errors that naming a table's columns rightly would avoid.
var ErrColumns = errors.New("the columns' roles are unclear")

// ErrTimeUnit is wrapped by the errors that giving the right unit of time would avoid.
var ErrTimeUnit = errors.New("the unit of time is unclear")

// A kindError has a message of its own, and one of those errors as its kind.
type kindError struct {
	error
	kind error
}

func (e kindError) Unwrap() error { return e.kind }

// RowName says where row i of a table came from, for a message: "line 12" in a text
// file, and otherwise "row 3". Both count from 1.
func (f *File) RowName(i int) string {
	if f.Table != nil && i >= 0 && i < len(f.Table.Lines) {
		return fmt.Sprint("line ", f.Table.Lines[i])
	}
	return fmt.Sprint("row ", i+1)
}

// columns returns the width of a table of rows × columns, and any header's names. The
// width is 0 for a file that holds something else.
func (f *File) columns() (width int, names []string, err error) {
	if err := f.validate(); err != nil {
		return 0, nil, err
	}
	if f.Array == nil || len(f.Array.Shape) != 2 || len(f.Array.Data) == 0 || f.Picture != nil || f.Seismic != nil {
		return 0, nil, nil
	}
	if width = f.Array.Shape[1]; f.Table != nil {
		names = f.Table.Names
	}
	if names != nil && len(names) != width {
		return 0, nil, fmt.Errorf("the table has %d names for %d columns", len(names), width)
	}
	return width, names, nil
}
