// Package mtx reads and writes Matrix Market files.
package mtx

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/text"
)

// A symmetry is the factor between an entry and its mirror image.
type symmetry float64

const (
	general       symmetry = 0
	symmetric     symmetry = 1
	skewSymmetric symmetry = -1
)

type header struct {
	coordinate bool // entries have indices; otherwise they fill the columns in turn
	pattern    bool // entries have no values
	symmetry   symmetry
	rows, cols int
	entries    float64 // how many the file lists
}

// Detect reports whether head starts with a Matrix Market banner.
func Detect(head []byte) bool {
	_, found := cutBanner(bytes.TrimSpace(text.Head(head)))
	return found
}

func cutBanner(line []byte) (rest string, found bool) {
	rest, found = strings.CutPrefix(strings.ToLower(string(bytes.TrimLeft(line, "% \t"))), "matrixmarket")
	return rest, found && bytes.HasPrefix(line, []byte("%"))
}

func readHeader(lines *text.Reader) (header, error) {
	var h header
	for sawBanner := false; ; {
		line, err := lines.Line()
		if errors.Is(err, io.EOF) {
			return h, text.At(lines.Number(), errors.New("the file ends before the matrix's size"))
		}
		if err != nil {
			return h, err
		}
		line = bytes.TrimSpace(line)
		switch {
		case len(line) == 0:
		case !sawBanner:
			sawBanner, err = true, h.parseBanner(line)
		case line[0] != '%':
			if err = h.parseSize(string(line)); err == nil {
				return h, nil
			}
		}
		if err != nil {
			return h, text.At(lines.Number(), err)
		}
	}
}

func (h *header) parseBanner(line []byte) error {
	rest, found := cutBanner(line)
	words := strings.Fields(rest)
	if !found || len(words) < 4 || words[0] != "matrix" {
		return fmt.Errorf("expected a banner such as %q, found %s", coordinateBanner, text.Quote(string(line)))
	}
	switch words[1] {
	case "coordinate":
		h.coordinate = true
	case "array":
	default:
		return fmt.Errorf("the layout %s is neither coordinate nor array", text.Quote(words[1]))
	}
	switch words[2] {
	case "real", "double", "integer", "unsigned-integer":
	case "pattern":
		if h.pattern = true; !h.coordinate {
			return errors.New("an array cannot be a pattern")
		}
	case "complex":
		return errors.New("the matrix is complex; save its real and imaginary parts separately")
	default:
		return fmt.Errorf("the field %s is not real, integer or pattern", text.Quote(words[2]))
	}
	switch words[3] {
	case "general":
	case "symmetric", "hermitian":
		h.symmetry = symmetric
	case "skew-symmetric":
		h.symmetry = skewSymmetric
	default:
		return fmt.Errorf("the symmetry %s is not general, symmetric or skew-symmetric", text.Quote(words[3]))
	}
	return nil
}

func (h *header) parseSize(line string) error {
	want, meaning := 2, "rows and columns"
	if h.coordinate {
		want, meaning = 3, "rows, columns and entries"
	}
	line, _, _ = strings.Cut(line, "%")
	fields := strings.Fields(line)
	var size [3]int
	valid := len(fields) == want
	for i := 0; valid && i < want; i++ {
		n, err := strconv.Atoi(fields[i])
		size[i], valid = n, err == nil && n >= 0
	}
	if !valid {
		return fmt.Errorf("expected the numbers of %s, found %s", meaning, text.Quote(line))
	}
	h.rows, h.cols = size[0], size[1]
	if h.symmetry != general && h.rows != h.cols {
		return fmt.Errorf("a %d × %d matrix cannot be symmetric", h.rows, h.cols)
	}
	switch rows := float64(h.rows); {
	case h.coordinate:
		h.entries = float64(size[2])
	case h.symmetry == general:
		h.entries = rows * float64(h.cols)
	default: // One triangle, with the diagonal unless that must be zero.
		h.entries = rows * (rows + float64(h.symmetry)) / 2
	}
	return nil
}

// leastBytes is the shortest that the entries can be written.
func (h *header) leastBytes() float64 {
	switch {
	case h.pattern:
		return h.entries * float64(len("1 1\n"))
	case h.coordinate:
		return h.entries * float64(len("1 1 1\n"))
	}
	return h.entries * float64(len("1\n"))
}
