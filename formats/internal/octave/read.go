// Package octave reads real arrays from the text that Octave's save writes by default.
package octave

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/text"
)

// signature is a variable's name and type, with nothing but comments before them.
var signature = regexp.MustCompile(`^\s*([#%][^\r\n]*[\r\n]\s*)*[#%] name: \S+\s+[#%] type: (global )?` +
	`((u?int\d+|float|bool|complex|sparse|diagonal|permutation|scalar) )*(matrix|scalar|bool|(double_)?range|(sq_|null_)?string|struct|cell|function handle)\s`)

// Detect reports whether head starts a file of Octave's variables.
func Detect(head []byte) bool { return signature.Match(text.Head(head)) }

// A reader walks through the lines of variables, each of which has "# key: value"
// lines and then its data.
type reader struct {
	src   *source.Source
	lines *text.Reader
	line  string // the current one, which is not blank; "" at the end
	err   error

	names  []string // of the numeric arrays so far
	result *content.File
}

// Read returns the variable that src.Member names, or else the only numeric one.
// A struct's fields are named as in Octave: problem.A.
func Read(src *source.Source) (*content.File, error) {
	r := &reader{src: src, lines: text.NewReader(src)}
	r.advance()
	r.skip()
	for r.line != "" && (src.Member == "" || r.result == nil) {
		if err := r.variable(nil, true); err != nil && r.err == nil {
			return nil, text.At(r.lines.Number(), err)
		}
	}
	list := strings.Join(r.names, ", ")
	switch {
	case r.err != nil:
		return nil, r.err
	case r.result != nil && (src.Member != "" || len(r.names) == 1):
		return r.result, nil
	case len(r.names) == 0:
		return nil, errors.New("the file holds no numeric array")
	case src.Member != "":
		return nil, fmt.Errorf("no array is named %q; the file holds %s", src.Member, list)
	}
	return nil, fmt.Errorf("the file holds %s; pick one, as in FILE.mat:%s", list, r.names[0])
}

func (r *reader) advance() {
	for r.line = ""; r.line == ""; {
		line, err := r.lines.Line()
		if err != nil {
			if !errors.Is(err, io.EOF) {
				r.err = err
			}
			return
		}
		r.line = strings.Trim(string(line), " \t\u00a0"+string(text.EndOfFile))
	}
}

func (r *reader) atComment() bool { return r.line != "" && (r.line[0] == '#' || r.line[0] == '%') }

// keyword splits the current line if it is like "# rows: 4".
func (r *reader) keyword() (key, value string) {
	if r.atComment() {
		key, value, _ = strings.Cut(r.line[1:], ":")
	}
	return strings.TrimSpace(key), strings.TrimSpace(value)
}

// atEnd reports whether the current variable has no more lines.
func (r *reader) atEnd() bool {
	key, _ := r.keyword()
	return r.line == "" || key == "name"
}

func (r *reader) skip() {
	for !r.atEnd() {
		r.advance()
	}
}

// variable reads from one name to the next, and on through the fields of a struct
// or the contents of a cell. Only the former can be picked.
func (r *reader) variable(path []string, reachable bool) error {
	const maxListed, maxNesting = 50, 64
	if len(path) > maxNesting {
		return errors.New("the variables are nested too deeply")
	}
	_, name := r.keyword()
	path = append(path, name)
	name = strings.Join(path, ".")
	h, err := r.header()
	if err != nil {
		return fmt.Errorf("variable %s: %w", name, err)
	}
	if reachable && (name == r.src.Member || r.src.Member == "" && h.isNumeric() && r.names == nil) {
		if r.result, err = r.array(h); err != nil {
			return fmt.Errorf("variable %s: %w", name, err)
		}
	}
	if reachable && h.isNumeric() && len(r.names) < maxListed {
		r.names = append(r.names, name)
	}
	r.skip()
	for n := h.children(); n > 0 && r.line != ""; n-- {
		if err := r.variable(path, reachable && h.kind == "scalar struct"); err != nil {
			return err
		}
	}
	return nil
}

// A header is what stands between a variable's name and its data.
type header struct {
	kind  string
	sizes map[string]int // rows, columns, ndims, nnz or length
	shape []int
}

func (r *reader) header() (*header, error) {
	h := &header{sizes: map[string]int{}}
	for r.advance(); r.atComment() && !r.atEnd(); r.advance() {
		switch key, value := r.keyword(); key {
		case "type":
			h.kind = strings.TrimPrefix(value, "global ")
		case "rows", "columns", "nnz", "length", "ndims":
			words := []string{value}
			if key == "ndims" {
				r.advance()
				words = append(words, strings.Fields(r.line)...)
			}
			for i, word := range words {
				n, err := strconv.Atoi(word)
				if err != nil || n < 0 {
					return nil, fmt.Errorf("%s is not a size", text.Quote(word))
				}
				if i == 0 {
					h.sizes[key] = n
				} else {
					h.shape = append(h.shape, n)
				}
			}
		}
	}
	if _, ok := h.sizes["rows"]; ok {
		h.shape = []int{h.sizes["rows"], h.sizes["columns"]}
	}
	return h, nil
}

func (h *header) isNumeric() bool {
	return h.kind == "bool" || strings.HasSuffix(h.kind, "matrix") || strings.HasSuffix(h.kind, "scalar") || strings.HasSuffix(h.kind, "range")
}

// children returns how many of the variables that follow belong to this one.
func (h *header) children() float64 {
	switch h.kind {
	case "scalar struct", "struct", "class", "function handle":
		return float64(h.sizes["length"])
	case "cell":
		return content.Count(h.shape)
	}
	return 0
}
