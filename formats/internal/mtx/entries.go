package mtx

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/text"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// parseGrain is the fewest bytes that are worth another worker.
const parseGrain = 64 << 10

type entry struct {
	row, col int // from 0; unset in an array file
	value    float64
}

// A share is one worker's part of a block of lines.
type share struct {
	text    []byte
	entries []entry
	lines   int // parsed without error
	err     error
}

var errSurplus = errors.New("more entries than the header announces")

// readEntries passes all the entries to store, in the file's order. Converting
// the numbers is most of the work, so it is shared out.
func readEntries(lines *text.Reader, h *header, store func([]entry)) error {
	shares := make([]share, pool.Workers())
	missing := int(h.entries)
	for {
		line := lines.Number()
		block, err := lines.Block()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		active := shares[:min(len(shares), 1+len(block)/parseGrain)]
		divide(block, active)
		pool.Do(len(active), func(p pool.Part) { active[p.Index].parse(h, missing) })
		for i := range active {
			s := &active[i]
			if len(s.entries) > missing {
				s.parse(h, missing) // Again, to find the line of the first one too many.
			}
			if line += s.lines; s.err != nil {
				return text.At(line+1, s.err)
			}
			store(s.entries)
			missing -= len(s.entries)
		}
	}
	if missing > 0 {
		return text.At(lines.Number(), fmt.Errorf("the file is truncated: it ends after %d of %.0f entries", int(h.entries)-missing, h.entries))
	}
	return nil
}

// divide cuts a block at line ends into about equal shares.
func divide(block []byte, shares []share) {
	for i := range shares {
		end := len(block) / (len(shares) - i)
		if n := bytes.IndexByte(block[end:], '\n'); n >= 0 {
			end += n + 1
		} else {
			end = len(block)
		}
		shares[i].text, block = block[:end], block[end:]
	}
}

// parse converts the share's text, which may hold no more than limit entries.
func (s *share) parse(h *header, limit int) {
	// Locals, because neighbouring shares have a cache line in common.
	entries, lines, err := s.entries[:0], 0, error(nil)
	for line := range strings.Lines(text.String(s.text)) {
		if entries, err = h.appendLine(entries, line); err == nil && len(entries) > limit {
			err = errSurplus
		}
		if err != nil {
			break
		}
		lines++
	}
	s.entries, s.lines, s.err = entries, lines, err
}

// parseTidy reads "row column value" with single spaces, as programs write it,
// in one pass. Anything else, errors included, is left to the general rules.
func (h *header) parseTidy(line string) (e entry, ok bool) {
	row, line := cutTidyIndex(line)
	col, line := cutTidyIndex(line)
	if row < 1 || row > h.rows || col < 1 || col > h.cols {
		return e, false
	}
	value, err := text.ParseFloat(strings.TrimSpace(line))
	return entry{row - 1, col - 1, value}, err == nil
}

// cutTidyIndex returns 0 unless s starts with digits and a space.
func cutTidyIndex(s string) (index int, rest string) {
	const maxDigits = 9 // cannot overflow
	end := 0
	for ; end < min(len(s), maxDigits) && s[end]-'0' <= 9; end++ {
		index = 10*index + int(s[end]-'0')
	}
	if end == len(s) || s[end] != ' ' {
		return 0, ""
	}
	return index, s[end+1:]
}

func (h *header) appendLine(entries []entry, line string) ([]entry, error) {
	if h.coordinate && !h.pattern {
		if e, ok := h.parseTidy(line); ok {
			return append(entries, e), nil
		}
	}
	first, rest := cutField(line)
	if !h.coordinate {
		for ; first != ""; first, rest = cutField(rest) {
			value, err := text.ParseFloat(first)
			if err != nil {
				return entries, err
			}
			entries = append(entries, entry{value: value})
		}
		return entries, nil
	}
	if first == "" {
		return entries, nil
	}
	second, rest := cutField(rest)
	number, meaning := "1", "a row and a column"
	if !h.pattern {
		number, rest = cutField(rest)
		meaning = "a row, a column and a value"
	}
	if extra, _ := cutField(rest); second == "" || number == "" || extra != "" {
		return entries, fmt.Errorf("expected %s, found %s", meaning, text.Quote(strings.TrimSpace(line)))
	}
	row, err := parseIndex(first, "row", h.rows)
	if err != nil {
		return entries, err
	}
	col, err := parseIndex(second, "column", h.cols)
	if err != nil {
		return entries, err
	}
	value, err := text.ParseFloat(number)
	if err != nil {
		return entries, err
	}
	return append(entries, entry{row, col, value}), nil
}

// cutField returns the next word, or none at a comment or the end.
func cutField(s string) (field, rest string) {
	start := 0
	for start < len(s) && s[start] <= ' ' && s[start] != 0 {
		start++
	}
	if start == len(s) || s[start] == '%' {
		return "", ""
	}
	end := start + 1
	for end < len(s) && s[end] > ' ' {
		end++
	}
	return s[start:end], s[end:]
}

func parseIndex(field, axis string, size int) (int, error) {
	n, err := strconv.Atoi(field)
	if err != nil {
		// Scripts that save all three columns as floats write 1.0e+00.
		v, err := text.ParseFloat(field)
		if err != nil || v != math.Trunc(v) || math.Abs(v) > math.MaxInt32 {
			return 0, fmt.Errorf("%s is not a %s number", text.Quote(field), axis)
		}
		n = int(v)
	}
	if n < 1 || n > size {
		return 0, fmt.Errorf("%s %d is outside 1 to %d", axis, n, size)
	}
	return n - 1, nil
}
