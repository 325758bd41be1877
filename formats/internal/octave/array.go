package octave

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/text"
	"github.com/cauchy/cauchy/formats/internal/triplets"
)

// array reads the data that follow h. Like any text table, one column is a vector.
func (r *reader) array(h *header) (*content.File, error) {
	switch {
	case !h.isNumeric():
		return nil, errors.New("it holds text, cells, fields or objects; pick a numeric array")
	case strings.Contains(h.kind, "complex"):
		return nil, errors.New("it is complex; save its real and imaginary parts separately, with real() and imag()")
	case strings.HasPrefix(h.kind, "permutation"):
		return nil, errors.New("it is a permutation; save sparse() of it")
	case strings.HasSuffix(h.kind, "range"):
		return r.progression()
	case !strings.HasSuffix(h.kind, "matrix"):
		h.shape = []int{1, 1}
	case len(h.shape) < 2:
		return nil, errors.New("its size is missing")
	case strings.Contains(h.kind, "sparse"), strings.Contains(h.kind, "diagonal"):
		return r.sparse(h)
	}
	count := content.Count(h.shape)
	if err := r.src.CheckHolds(count); err != nil {
		return nil, err
	}
	if err := r.src.CheckMemory(8 * count); err != nil {
		return nil, err
	}
	f := content.Dense(make([]float64, int(count)), h.shape...)
	_, byColumn := h.sizes["ndims"]
	order, lines := content.NewColumnMajor(h.shape), []int(nil)
	err := r.numbers(int(count), func(k int, v float64) {
		at := k
		if byColumn {
			at = order.Next()
		}
		if f.Array.Data[at] = v; len(h.shape) == 2 && at%h.shape[1] == 0 {
			lines = append(lines, r.lines.Number())
		}
	})
	if len(h.shape) == 2 && count > 0 {
		f.Table = &content.Table{Lines: lines}
		if h.shape[1] == 1 {
			f.Array.Shape = h.shape[:1]
		}
	}
	return f, err
}

// numbers visits the rest of the variable, which must be n numbers.
func (r *reader) numbers(n int, visit func(k int, v float64)) error {
	k := 0
	for ; !r.atEnd(); r.advance() {
		if r.atComment() {
			continue
		}
		for word := range strings.FieldsSeq(r.line) {
			v, err := text.ParseFloat(word)
			if err != nil {
				return err
			}
			if k == n {
				return fmt.Errorf("it has more than the %d numbers that its header calls for", n)
			}
			visit(k, v)
			k++
		}
	}
	if k < n {
		return fmt.Errorf("it has %d of the %d numbers that its header calls for", k, n)
	}
	return nil
}

// progression reads base:increment:limit, which is stored as base, limit and increment.
func (r *reader) progression() (*content.File, error) {
	var stored [3]float64
	line := r.lines.Number()
	if err := r.numbers(len(stored), func(k int, v float64) { stored[k] = v }); err != nil {
		return nil, err
	}
	base, limit, increment := stored[0], stored[1], stored[2]
	if increment == 0 {
		return nil, errors.New("its increment is 0; save full() of it")
	}
	rounding := 0x1p-51 * (math.Abs(base) + math.Abs(limit)) / math.Abs(increment) // so that 0:0.1:0.3 has its last element
	count := max(math.Floor((limit-base)/increment+min(rounding, 0.5))+1, 0)
	if err := r.src.CheckExpansion(8 * count); err != nil {
		return nil, err
	}
	if err := r.src.CheckMemory(8 * count); err != nil {
		return nil, err
	}
	f := content.Dense(make([]float64, int(count)), 1, int(count))
	for k := range f.Array.Data {
		f.Array.Data[k] = base + float64(k)*increment
	}
	f.Table = &content.Table{Lines: []int{line}}
	return f, nil
}

// sparse reads triplets of row, column and value, or the values of a diagonal.
func (r *reader) sparse(h *header) (*content.File, error) {
	rows, cols := h.shape[0], h.shape[1]
	entries, width := h.sizes["nnz"], 3
	if strings.Contains(h.kind, "diagonal") {
		entries, width = min(rows, cols), 1
	}
	if err := r.src.CheckHolds(float64(entries) * float64(width)); err != nil {
		return nil, err
	}
	list, err := triplets.New(r.src, rows, cols, float64(entries))
	if err != nil {
		return nil, err
	}
	var entry [3]float64
	var outside error
	within := func(index float64, n int) bool {
		return 1 <= index && index <= float64(n) && index == math.Floor(index)
	}
	err = r.numbers(entries*width, func(k int, v float64) {
		switch entry[k%width] = v; {
		case width == 1:
			list.Add(k, k, v)
		case k%width < 2:
		case within(entry[0], rows) && within(entry[1], cols):
			list.Add(int(entry[0])-1, int(entry[1])-1, v)
		default:
			outside = fmt.Errorf("entry (%v, %v) is outside %d × %d", entry[0], entry[1], rows, cols)
		}
	})
	if err = errors.Join(outside, err); err != nil {
		return nil, err
	}
	return &content.File{Sparse: list.CSR()}, nil
}
