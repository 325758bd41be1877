package hb

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
	"github.com/cauchy/cauchy/formats/internal/triplets"
)

// The sections of a file, in the order of their formats.
const (
	pointerSection = iota
	indexSection
	valueSection
	rhsSection
)

type reader struct {
	*header
	src   *source.Source
	lines *text.Reader
}

// Read returns the matrix and its first right-hand side, if it has any.
func Read(src *source.Source) (*content.File, error) {
	r := reader{src: src, lines: text.NewReader(src)}
	var err error
	if r.header, err = readHeader(r.lines); err != nil {
		return nil, err
	}
	list, err := r.allocate()
	if err != nil {
		return nil, text.At(3, err)
	}
	if err := r.readPattern(r.cols, r.entries, func(i, j int) { list.Add(i, j, 1) }); err != nil {
		return nil, err
	}
	if !r.pattern {
		values := list.Values()
		if err := r.readReals(valueSection, r.entries, func(k int, v float64) { values[k] = v }); err != nil {
			return nil, err
		}
	}
	if r.mirror != 0 {
		list.Mirror(r.mirror)
	}
	rhs, err := r.readRHS()
	if err != nil {
		return nil, err
	}
	return &content.File{Sparse: list.CSR(), RHS: rhs}, nil
}

func (r *reader) allocate() (*triplets.List, error) {
	entries := float64(r.entries)
	pointers, rhsEntries := float64(r.cols), 0.0
	if r.rhsSparse {
		pointers, rhsEntries = pointers+float64(r.rhsCount), float64(r.rhsEntries)
	}
	if err := r.src.CheckHolds(pointers + entries + rhsEntries); err != nil {
		return nil, err
	}
	if r.mirror != 0 {
		entries *= 2
	}
	if err := r.src.CheckMemory(8*(pointers+rhsEntries) + 16*entries + 8*float64(r.rows)*float64(1+min(r.rhsCount, 1))); err != nil {
		return nil, fmt.Errorf("the matrix %w", err)
	}
	return triplets.New(r.src, r.rows, r.cols, entries)
}

// readPattern reads column pointers and row indices, and visits each entry.
func (r *reader) readPattern(cols, entries int, visit func(i, j int)) error {
	starts := make([]int, cols+1)
	err := r.readSection(pointerSection, cols+1, func(_ layout, j int, field string) error {
		p, err := strconv.Atoi(field)
		starts[j] = p - 1
		if err != nil || p < 1 || p-1 > entries || j == 0 && p != 1 || j > 0 && starts[j] < starts[j-1] || j == cols && p-1 != entries {
			return fmt.Errorf("the column pointers must rise from 1 to %d, but number %d is %s", entries+1, j+1, text.Quote(field))
		}
		return nil
	})
	if err != nil {
		return err
	}
	j := 0
	return r.readSection(indexSection, entries, func(_ layout, k int, field string) error {
		i, err := strconv.Atoi(field)
		if err != nil || i < 1 || i > r.rows {
			return fmt.Errorf("%s is not a row from 1 to %d", text.Quote(field), r.rows)
		}
		for k >= starts[j+1] {
			j++
		}
		visit(i-1, j)
		return nil
	})
}

func (r *reader) readRHS() ([]float64, error) {
	if r.rhsCount == 0 {
		return nil, nil
	}
	rhs := make([]float64, r.rows)
	if !r.rhsSparse {
		return rhs, r.readReals(rhsSection, r.rows, func(i int, v float64) { rhs[i] = v })
	}
	var rows []int
	err := r.readPattern(r.rhsCount, r.rhsEntries, func(i, j int) {
		if j == 0 {
			rows = append(rows, i)
		}
	})
	if err != nil {
		return nil, err
	}
	return rhs, r.readReals(rhsSection, len(rows), func(k int, v float64) { rhs[rows[k]] += v })
}

func (r *reader) readReals(section, count int, store func(k int, v float64)) error {
	var first string
	return r.readSection(section, count, func(l layout, k int, field string) error {
		v, err := l.parseReal(field)
		if k == 0 && l.exponential && fullExponent.MatchString(field) {
			first = strings.Clone(field)
		}
		// A file that is cut inside its last number still has enough of them.
		if k == count-1 && v != 0 && first != "" && len(field) <= len(first) && !fullExponent.MatchString(field) {
			return fmt.Errorf("%s lacks the exponent of its format: the file is truncated", text.Quote(field))
		}
		store(k, v)
		return err
	})
}

// readSection visits count fields, starting on a new line.
func (r *reader) readSection(section, count int, visit func(l layout, k int, field string) error) error {
	if count == 0 {
		return nil
	}
	if section == rhsSection && r.pattern && len(r.formats) == rhsSection {
		section-- // A pattern has no format for values.
	}
	if section >= len(r.formats) {
		return text.At(r.formatLine, errors.New("a Fortran format is missing"))
	}
	l, err := parseLayout(r.formats[section])
	if err != nil {
		return text.At(r.formatLine, err)
	}
	var fields []string
	for k := 0; k < count; {
		s, err := nextLine(r.lines)
		if err != nil {
			return err
		}
		n := min(l.perLine, count-k)
		if fields = l.split(fields[:0], s, n); len(fields) < n {
			return text.At(r.lines.Number(), fmt.Errorf("expected %d numbers in the format %s: the file is truncated or its spacing has changed", n, r.formats[section]))
		}
		for _, field := range fields {
			if err := visit(l, k, field); err != nil {
				return text.At(r.lines.Number(), err)
			}
			k++
		}
	}
	return nil
}
