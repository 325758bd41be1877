// Package sgt reads pyGIMLi's travel-time files: a count and a list of stations,
// then a count and a list of picks that name two stations by number.
package sgt

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// Read returns a table with a row for each pick that is not marked as invalid.
// Its columns are sx, sz, gx, gz (with sy and gy in three dimensions), the time
// and, if the file has it, the error. The last two keep their names, which may carry a unit.
func Read(src *source.Source) (*content.File, error) {
	r := &reader{lines: text.NewReader(src), limits: src.Limits}
	places, err := r.section("stations")
	if err != nil {
		return nil, err
	}
	stations, axes, err := locate(places)
	if err != nil {
		return nil, err
	}
	picks, err := r.section("picks")
	if err != nil {
		return nil, err
	}
	// Points of topography may follow, under a count of their own.
	if row, err := r.next(); err == nil && len(row.fields) > 1 {
		return nil, text.At(row.line, fmt.Errorf("more picks follow the %d that line %d announces", len(picks.rows), picks.line))
	} else if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return join(picks, stations, axes)
}

// locate returns the stations' coordinates and their names, with the height last.
func locate(s section) (stations [][]float64, axes []string, err error) {
	width := len(s.rows[0].fields)
	columns := []int{s.column("x"), s.column("y"), s.column("z")}
	if columns[0] < 0 {
		columns = []int{0, 1, 2}
	}
	stations = make([][]float64, len(s.rows))
	var varies [3]bool
	for i, row := range s.rows {
		stations[i] = make([]float64, 3)
		for axis, column := range columns {
			if 0 <= column && column < width {
				if stations[i][axis], err = row.number(column); err != nil {
					return nil, nil, err
				}
			}
			varies[axis] = varies[axis] || stations[i][axis] != stations[0][axis]
		}
	}
	// pyGIMLi keeps a section's heights in y or in z, and zeros in the other.
	unused := 1
	switch {
	case !varies[2] && stations[0][2] == 0:
		unused = 2
	case varies[1]:
		return stations, []string{"x", "y", "z"}, nil
	}
	for i := range stations {
		stations[i] = slices.Delete(stations[i], unused, unused+1)
	}
	return stations, []string{"x", "z"}, nil
}

// join puts the stations' coordinates in the place of their numbers.
func join(picks section, stations [][]float64, axes []string) (*content.File, error) {
	width := len(picks.rows[0].fields)
	if picks.names == nil && (width == 3 || width == 4) {
		picks.names = []string{"s", "g", "t", "err"}[:width]
	}
	ends, values, valid := []int{picks.column("s"), picks.column("g")}, []int{picks.column("t")}, picks.column("valid")
	if len(picks.names) != width || min(ends[0], ends[1], values[0]) < 0 {
		return nil, text.At(picks.rows[0].line, fmt.Errorf("the picks need a comment above them that names their %d columns, s, g and t among them", width))
	}
	if column := picks.column("err"); column >= 0 {
		values = append(values, column)
	}
	table := &content.Table{}
	for _, end := range []string{"s", "g"} {
		for _, axis := range axes {
			table.Names = append(table.Names, end+axis)
		}
	}
	for _, column := range values {
		table.Names = append(table.Names, picks.names[column])
	}
	var data []float64
	for _, row := range picks.rows {
		if valid >= 0 {
			if flag, err := row.number(valid); err != nil {
				return nil, err
			} else if flag == 0 {
				continue
			}
		}
		for _, column := range ends {
			n, err := row.number(column)
			if err != nil {
				return nil, err
			}
			if n < 1 || n > float64(len(stations)) || n != math.Trunc(n) {
				return nil, text.At(row.line, fmt.Errorf("the pick names station %v, but the stations are numbered 1 to %d", n, len(stations)))
			}
			data = append(data, stations[int(n)-1]...)
		}
		for _, column := range values {
			v, err := row.number(column)
			if err != nil {
				return nil, err
			}
			data = append(data, v)
		}
		table.Lines = append(table.Lines, row.line)
	}
	if len(data) == 0 {
		return nil, text.At(picks.line, errors.New("every pick is marked as not valid"))
	}
	file := content.Dense(data, len(table.Lines), len(table.Names))
	file.Table = table
	return file, nil
}
