package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats"
)

// A stationTable is a gravity or magnetic survey as it was read.
type stationTable struct {
	*formats.Stations
	kind  *potentialField
	row   func(i int) string
	lines []int

	mainField float64 // what was subtracted from magnetic readings, in nT
}

// readStations goes by the file and the columns if kind is nil.
func readStations(path, columns string, kind *potentialField) (*stationTable, error) {
	file, err := limits.ReadSurvey(path)
	if err != nil {
		return nil, err
	}
	roles := columnList(columns)
	if kind == nil {
		kind = gravityField
		if roles == nil && file.IsMagnetic() || slices.ContainsFunc(roles, func(role string) bool { return strings.HasPrefix(role, magneticField.reading) }) {
			kind = magneticField
		}
	}
	s, err := file.Stations(formats.StationOptions{Columns: roles, Magnetic: kind == magneticField})
	if err != nil {
		return nil, surveyError(path, err, columns, kind.columns)
	}
	t := &stationTable{Stations: s, kind: kind, row: file.RowName}
	if file.Table != nil {
		t.lines = file.Table.Lines
	}
	return t, nil
}

// addTo reports how the table was read.
func (t *stationTable) addTo(o *outcome, model string) {
	surveyNotes{t.Reading, strings.Join(t.Columns, ",")}.addTo(o, model)
	if t.mainField != 0 {
		o.facts = append(o.facts, fact{"subtracted_nt", "subtracted, nT", t.mainField})
	}
}

func (t *stationTable) warnf(format string, args ...any) {
	t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...))
}

// line counts rows from 1 in a file that has no lines.
func (t *stationTable) line(i int) int {
	if i < len(t.lines) {
		return t.lines[i]
	}
	return i + 1
}

// table lists stations, and any further columns beside them.
func (k *potentialField) table(s *formats.Stations, more ...choice[[]float64]) *formats.File {
	columns := append(choices[[]float64]{{"x", s.X}, {"y", s.Y}, {"z", s.Z}, {"topo", s.Ground}, {k.reading, s.Values}}, more...)
	return tableOf(slices.DeleteFunc(columns, func(c choice[[]float64]) bool { return c.value == nil }))
}

func tableOf(columns choices[[]float64]) *formats.File {
	array := &formats.Array{Shape: []int{len(columns[0].value), len(columns)}}
	for i := range columns[0].value {
		for _, c := range columns {
			array.Data = append(array.Data, c.value[i])
		}
	}
	return &formats.File{Array: array, Table: &formats.Table{Names: columns.names()}}
}
