// Package hb reads assembled Harwell-Boeing and Rutherford-Boeing matrices.
package hb

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/text"
)

// Extensions are the general ones and those named after a matrix's type.
var Extensions = strings.Fields(".hb .rb .rua .rra .rsa .rza .pua .pra .psa .pza .iua .ira .isa .iza")

var (
	signature  = regexp.MustCompile(`^[^\r\n]*[\r\n]+(?:[ \t]*\d+){4,5}[ \t]*[\r\n]+ *(?i:[rcpiq][suhzr][ae])[ \t]+\d[ \t\d]*[\r\n]+\s*\(`)
	formatList = regexp.MustCompile(`\((?:[^()]|\([^()]*\))*\)`)
)

// Detect reports whether head starts with the header's four lines.
func Detect(head []byte) bool { return signature.Match(text.Head(head)) }

type header struct {
	rows, cols, entries int
	pattern             bool
	mirror              float64 // the sign of the triangle that is left out, or 0
	// formats are those of the pointers, indices, values and right-hand sides.
	formats              []string
	formatLine           int
	rhsCount, rhsEntries int
	rhsSparse            bool
}

// nextLine skips blank lines. Its result is valid until the next call.
func nextLine(lines *text.Reader) (string, error) {
	for {
		raw, err := lines.Line()
		if errors.Is(err, io.EOF) {
			return "", text.At(lines.Number()+1, errors.New("the file is truncated"))
		}
		if s := strings.TrimRight(text.String(raw), " \t"+string(text.EndOfFile)); s != "" || err != nil {
			return s, err
		}
	}
}

// readCounts reads a line of at least n counts, after a type code if typed is set.
// Counts that the line leaves out are 0.
func readCounts(lines *text.Reader, typed bool, n int, expected string) (code string, counts [5]int, err error) {
	s, err := nextLine(lines)
	if err != nil {
		return "", counts, err
	}
	fields := strings.Fields(s)
	if typed && len(fields) > 0 {
		code, fields = strings.Clone(strings.ToUpper(fields[0])), fields[1:]
	}
	valid := n <= len(fields) && len(fields) <= len(counts)
	for i := 0; valid && i < len(fields); i++ {
		counts[i], err = strconv.Atoi(fields[i])
		valid = err == nil && counts[i] >= 0
	}
	if !valid {
		return "", counts, text.At(lines.Number(), fmt.Errorf("expected %s, found %s", expected, text.Quote(strings.TrimSpace(s))))
	}
	return code, counts, nil
}

func readHeader(lines *text.Reader) (*header, error) {
	if _, err := lines.Line(); err != nil && !errors.Is(err, io.EOF) { // The title.
		return nil, err
	}
	_, lineCounts, err := readCounts(lines, false, 4, "the line counts of a Harwell-Boeing header")
	if err != nil {
		return nil, err
	}
	code, size, err := readCounts(lines, true, 3, "a type such as RUA and the numbers of rows, columns and entries")
	if err != nil {
		return nil, err
	}
	h := &header{rows: size[0], cols: size[1], entries: size[2]}
	if err := h.setType(code); err != nil {
		return nil, text.At(lines.Number(), err)
	}
	s, err := nextLine(lines)
	if err != nil {
		return nil, err
	}
	h.formats, h.formatLine = formatList.FindAllString(strings.Clone(s), 4), lines.Number()
	if lineCounts[4] == 0 {
		return h, nil
	}
	code, size, err = readCounts(lines, true, 1, "the type and number of right-hand sides")
	if err != nil {
		return nil, err
	}
	if code[0] != 'F' && code[0] != 'M' {
		return nil, text.At(lines.Number(), fmt.Errorf("unknown type of right-hand side %s", text.Quote(code)))
	}
	h.rhsSparse, h.rhsCount, h.rhsEntries = code[0] == 'M', size[0], size[1]
	return h, nil
}

func (h *header) setType(code string) error {
	switch {
	case len(code) != 3 || strings.IndexByte("RCPIQ", code[0]) < 0 || strings.IndexByte("SUHZR", code[1]) < 0 || strings.IndexByte("AE", code[2]) < 0:
		return fmt.Errorf("unknown matrix type %s", text.Quote(code))
	case code[0] == 'C':
		return errors.New("the matrix is complex; save its real and imaginary parts separately")
	case code[2] == 'E':
		return errors.New("the matrix is a list of finite elements; assemble it first")
	}
	h.pattern = code[0] == 'P' || code[0] == 'Q'
	h.mirror = map[byte]float64{'S': 1, 'H': 1, 'Z': -1}[code[1]]
	if h.mirror != 0 && h.rows != h.cols {
		return fmt.Errorf("a %d × %d matrix cannot be symmetric", h.rows, h.cols)
	}
	return nil
}
