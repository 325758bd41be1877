package formats

import (
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/dc"
	"github.com/cauchy/cauchy/formats/internal/res2dinv"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
	"github.com/cauchy/cauchy/formats/internal/unified"
)

// A Quadrupole is one reading of a resistivity survey.
type Quadrupole struct {
	// Current flows from A to B, and the voltage is that of M over N. Each is an index
	// of the electrodes, but B and N are −1 at infinity.
	A, B, M, N int

	// Resistance is the voltage over the current in Ω, with its sign. RelativeError is its
	// standard deviation as a fraction of it, or 0 if the file has none.
	Resistance, RelativeError float64

	// Line is its line in the file, from 1.
	Line int
}

// A ResistivityLine is a direct-current survey in one vertical plane.
type ResistivityLine struct {
	// Format is "unified" or "res2dinv".
	Format string

	// Electrodes have a horizontal distance and an elevation, in metres. So has Surface,
	// in order of distance, unless the file says no more of the ground than its electrodes do.
	Electrodes, Surface [][2]float64

	Quadrupoles []Quadrupole

	// Quantity is what the resistances were made from, such as "voltage and current".
	Quantity string

	// Omitted has the lines of the readings that are marked as not valid, or have no value.
	Omitted []int

	Reading
}

// ReadResistivity reads a survey in the unified format of pyGIMLi and BERT, or in RES2DINV's.
// It tells them by their content.
func (l Limits) ReadResistivity(path string) (*ResistivityLine, error) {
	var line *ResistivityLine
	_, err := l.readWith(path, func(_ *format, src *source.Source) (_ *content.File, err error) {
		if !text.Detect(src.Head()) {
			return nil, errors.New("it has binary data, but a resistivity survey is text in the unified format or RES2DINV's")
		}
		line, err = parseResistivity(src)
		return &content.File{}, err
	})
	if err != nil {
		return nil, err
	}
	return line, nil
}

func parseResistivity(src *source.Source) (*ResistivityLine, error) {
	name, read, known := "unified", unified.ReadResistivity, unified.Detect(src.Head())
	if res2dinv.Detect(src.Head()) {
		name, read, known = "res2dinv", res2dinv.Read, true
	}
	s, err := read(src)
	if err != nil {
		if !known {
			err = fmt.Errorf("it starts like neither the unified format nor RES2DINV's: %w", err)
		}
		return nil, err
	}
	return &ResistivityLine{
		Format: name, Electrodes: s.Electrodes, Surface: s.Surface, Quadrupoles: quadrupoles(s.Quadrupoles), Quantity: s.Quantity, Omitted: s.Omitted,
		Reading: Reading{Converted: s.Converted, Skipped: s.Skipped, Warnings: s.Warnings},
	}, nil
}

func quadrupoles(read []dc.Quadrupole) []Quadrupole {
	all := make([]Quadrupole, len(read))
	for i, q := range read {
		all[i] = Quadrupole(q)
	}
	return all
}
