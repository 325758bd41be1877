package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats"
	"github.com/cauchy/cauchy/recon/gravity"
)

// A gravityTable is a survey as it was read.
type gravityTable struct {
	gravity.Survey
	surveyNotes
	row   func(i int) string
	lines []int
}

func readGravityTable(path, columns string) (*gravityTable, error) {
	file, err := limits.ReadSurvey(path)
	if err != nil {
		return nil, err
	}
	s, err := file.Stations(formats.StationOptions{Columns: columnList(columns)})
	if err != nil {
		return nil, surveyError(path, err, columns, "x,y,-,g or x:ft,g:ugal or lon,lat,g")
	}
	var lines []int
	if file.Table != nil {
		lines = file.Table.Lines
	}
	return &gravityTable{gravity.Survey{X: s.X, Y: s.Y, Z: s.Z, Anomaly: s.Values, Errors: s.Errors}, surveyNotes{s.Reading, strings.Join(s.Columns, ",")}, file.RowName, lines}, nil
}

// conflict names the first repeat of a station that noise cannot explain, if there is one.
func (t *gravityTable) conflict(res gravity.Result) string {
	first := map[[2]float64]int{}
	for i, g := range t.Anomaly {
		place := [2]float64{t.X[i]}
		if t.Y != nil {
			place[1] = t.Y[i]
		}
		if j, repeated := first[place]; !repeated {
			first[place] = i
		} else if math.Abs(g-t.Anomaly[j]) > 6*max(res.Errors[i], res.Errors[j]) {
			verdict := "both were fitted"
			if slices.Contains(res.Suspects, i) || slices.Contains(res.Suspects, j) {
				verdict = "the suspect was left out"
			}
			return fmt.Sprintf("%s repeats the station of %s with %.6g mGal, not %.6g; %s", t.row(i), t.row(j), g, t.Anomaly[j], verdict)
		}
	}
	return ""
}

// gravityTableFile lists a survey, and beside it any result's fit.
func gravityTableFile(s gravity.Survey, res *gravity.Result) *formats.File {
	columns := choices[[]float64]{{"x", s.X}, {"y", s.Y}, {"z", s.Z}, {"g", s.Anomaly}}
	if res != nil {
		columns = append(columns, choices[[]float64]{{"predicted", res.Predicted}, {"regional", res.Regional}}...)
	}
	columns = slices.DeleteFunc(columns, func(c choice[[]float64]) bool { return c.value == nil })
	array := &formats.Array{Shape: []int{len(s.X), len(columns)}}
	for i := range s.X {
		for _, c := range columns {
			array.Data = append(array.Data, c.value[i])
		}
	}
	return &formats.File{Array: array, Table: &formats.Table{Names: columns.names()}}
}
