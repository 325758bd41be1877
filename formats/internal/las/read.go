// Package las reads well logs in the Log ASCII Standard of the Canadian Well
// Logging Society, versions 1.2 and 2.0.
package las

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

var signature = regexp.MustCompile(`^(\s*#[^\r\n]*[\r\n])*\s*~[VvWw]`)

// Detect recognises the first section, below any comments.
func Detect(head []byte) bool { return signature.Match(text.Head(head)) }

// Read returns depths × curves, with NaN for the file's NULL. A curve is named
// "MNEMONIC (unit)", or by its mnemonic alone if it has no unit.
func Read(src *source.Source) (*content.File, error) {
	if strings.HasPrefix(string(src.Head()), "LASF") {
		return nil, errors.New("this is a lidar point cloud, not a well log")
	}
	lines, p := text.NewReader(src), parser{limits: src.Limits, null: usualNull}
	for {
		raw, err := lines.Line()
		if errors.Is(err, io.EOF) {
			return p.file()
		}
		if err != nil {
			return nil, err
		}
		line := strings.TrimSpace(strings.TrimRight(text.String(raw), string(text.EndOfFile)))
		if err := p.add(line, lines.Number()); err != nil {
			return nil, text.At(lines.Number(), err)
		}
	}
}

// usualNull marks a missing value in so many files that it does so whatever NULL says.
const usualNull = -999.25

type parser struct {
	limits    source.Limits
	section   string // its first letter
	wrapped   bool
	null      float64
	indexUnit string // that of STRT
	table     content.Table
	values    []float64

	firstLineCells int // the values on the first line of data
}

func (p *parser) add(line string, number int) error {
	switch {
	case line == "" || line[0] == '#':
		return nil
	case line[0] == '~' && p.section == "A":
		return errors.New("a section follows the data, which must come last; keep one log in a file")
	case line[0] == '~':
		p.section = strings.ToUpper(line[1:min(2, len(line))])
		return nil
	case p.section == "A":
		return p.addValues(line, number)
	case p.section == "V", p.section == "W", p.section == "C":
		return p.addItem(line)
	}
	return nil
}

// addItem reads "MNEMONIC.UNIT VALUE : description".
func (p *parser) addItem(line string) (err error) {
	item, _, _ := strings.Cut(strings.Clone(line), ":")
	mnemonic, rest, hasDot := strings.Cut(item, ".")
	unit, value, _ := strings.Cut(strings.ReplaceAll(rest, "\t", " "), " ")
	mnemonic, value = strings.TrimSpace(mnemonic), strings.TrimSpace(value)
	if p.section == "C" {
		if !hasDot {
			return fmt.Errorf("%s is not a curve, as in DT.US/F : sonic", text.Quote(line))
		}
		p.addCurve(mnemonic, unit, value)
		return nil
	}
	if value == "" {
		value = unit // No space follows the dot.
	}
	switch strings.ToUpper(mnemonic) {
	case "VERS":
		if strings.HasPrefix(value, "3") {
			return errors.New("LAS 3 is not read; export the log as LAS 2.0")
		}
	case "WRAP":
		p.wrapped = strings.HasPrefix(strings.ToUpper(value), "Y")
	case "STRT":
		p.indexUnit = unit
	case "NULL":
		if value != "" {
			p.null, err = parseValue(value)
		}
	}
	return err
}

func (p *parser) addCurve(mnemonic, unit, value string) {
	if unit == "" && !strings.ContainsAny(value, "0123456789 ") {
		unit = value // It has strayed into the place of the API code.
	}
	if unit == "" && p.table.Names == nil {
		unit = p.indexUnit
	}
	if unit != "" {
		mnemonic += " (" + unit + ")"
	}
	p.table.Names = append(p.table.Names, mnemonic)
}

func (p *parser) addValues(line string, number int) error {
	curves, cells := len(p.table.Names), strings.Fields(line)
	if curves == 0 {
		return errors.New("no ~Curve section names the data's columns")
	}
	filled := len(p.values) % curves
	if filled+len(cells) > curves || !p.wrapped && len(cells) < curves {
		return fmt.Errorf("there are %d curves, but %d values at this depth, set apart by spaces", curves, filled+len(cells))
	}
	if filled == 0 {
		// Only this shows that a wrapped row has not lost a value and taken the next depth for it.
		if p.wrapped && len(cells) > 1 && len(cells) < curves && p.depthStandsAlone() {
			return errors.New("a wrapped row must start with its depth alone; the row above may lack a value")
		}
		p.table.Lines = append(p.table.Lines, number)
		if len(p.table.Lines) == 1 {
			p.firstLineCells = len(cells)
		}
	}
	for _, cell := range cells {
		v, err := parseValue(cell)
		if err != nil {
			return err
		}
		if v == p.null || v == usualNull {
			v = math.NaN()
		}
		p.values = append(p.values, v)
	}
	return p.limits.CheckMemory(8 * float64(len(p.values)))
}

func (p *parser) depthStandsAlone() bool { return p.firstLineCells == 1 }

// parseValue allows a decimal comma, since no LAS file groups its digits.
func parseValue(cell string) (float64, error) {
	if strings.EqualFold(cell, "nan") {
		return math.NaN(), nil
	}
	return text.ParseFloat(strings.Replace(cell, ",", ".", 1))
}

func (p *parser) file() (*content.File, error) {
	rows, curves := len(p.table.Lines), len(p.table.Names)
	switch {
	case rows == 0:
		return nil, errors.New("the log has no data: no ~A section with rows of numbers")
	case len(p.values) != rows*curves:
		return nil, text.At(p.table.Lines[rows-1], fmt.Errorf("the last row has %d of its %d values", len(p.values)%curves, curves))
	}
	f := content.Dense(p.values, rows, curves)
	f.Table = &p.table
	return f, nil
}
