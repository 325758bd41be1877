package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats"
)

// surveyNotes say how a survey's file was read.
type surveyNotes struct {
	formats.Reading
	layout string // as --columns spells it
}

// addTo puts the notes in a report, and any projection beside the model.
func (n surveyNotes) addTo(o *outcome, model string) {
	o.facts = append(o.facts, fact{"columns", "columns", n.layout})
	o.facts = append(o.facts, readingFacts(n.Reading)...)
	if n.Projection != nil {
		o.facts = append(o.facts, fact{"projection", "projection", n.Projection.String()})
		o.texts = append(o.texts, textOutput{projectionPath(model), func(w io.Writer) error {
			_, err := fmt.Fprintln(w, n.Projection)
			return err
		}})
	}
	o.solve.Warning = joinWarnings(append(slices.Clone(n.Warnings), o.solve.Warning)...)
}

func readingFacts(r formats.Reading) (facts []fact) {
	if r.Converted != nil {
		facts = append(facts, fact{"converted", "converted", r.Converted})
	}
	if r.Skipped != nil {
		facts = append(facts, fact{"skipped_columns", "skipped columns", r.Skipped})
	}
	return facts
}

// surveyError says where --columns would help, or is at fault.
func surveyError(path string, err error, columns, examples string) error {
	switch unclear := errors.Is(err, formats.ErrColumns); {
	case unclear && columns != "":
		return wrongCallf("--columns does not suit %s: %w", path, err)
	case unclear:
		return fmt.Errorf("%s: %w; say which is which, as in --columns %s", path, err, examples)
	}
	return fmt.Errorf("%s: %w", path, err)
}

// columnList splits the value of --columns.
func columnList(columns string) []string {
	if columns == "" {
		return nil
	}
	return strings.Split(strings.ToLower(strings.ReplaceAll(columns, " ", "")), ",")
}
