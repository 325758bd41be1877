package mat

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cauchy/cauchy/formats/internal/content"
	"github.com/cauchy/cauchy/formats/internal/source"
	"github.com/cauchy/cauchy/formats/internal/triplets"
)

// Array classes and flags.
const (
	classStruct = 2
	classSparse = 5
	classUint64 = 15
	flagLogical = 1 << 9
	flagComplex = 1 << 11
)

const (
	maxDimensions = 64
	maxNesting    = 16
)

// A variable is an array whose header has been read and whose data comes next.
type variable struct {
	*stream
	name  string
	flags uint32
	shape []int
}

func (v *variable) class() uint32   { return v.flags & 0xff }
func (v *variable) isNumeric() bool { return classSparse <= v.class() && v.class() <= classUint64 }

// walk visits the array in e or, if it is a single struct, those in its fields.
// The path is empty for an array that has a name of its own.
func walk(e *element, path []string, visit func(*variable) error) error {
	if e.kind != miMatrix {
		return fmt.Errorf("corrupt data: an element of type %d where an array was expected", e.kind)
	}
	if e.N == 0 { // A field that was never set.
		return nil
	}
	flags, err := e.indices(2)
	if err != nil {
		return err
	}
	if len(flags) == 0 {
		return errors.New("corrupt data: an array has no class")
	}
	v := &variable{stream: &e.stream, flags: flags[0]}
	if v.class() > classUint64 { // Functions and objects have another header.
		return nil
	}
	sizes, err := e.indices(maxDimensions)
	if err != nil {
		return err
	}
	for _, n := range sizes {
		v.shape = append(v.shape, int(n))
	}
	name, err := e.text()
	if err != nil {
		return err
	}
	if path == nil {
		path = []string{name}
	}
	switch v.name = strings.Join(path, "."); {
	case v.name == "": // MATLAB's own records.
		return nil
	case v.class() == classStruct && content.Count(v.shape) == 1 && len(path) < maxNesting:
		return v.walkFields(path, visit)
	}
	return visit(v)
}

func (v *variable) walkFields(path []string, visit func(*variable) error) error {
	width, err := v.indices(1)
	if err != nil {
		return err
	}
	names, err := v.text()
	if err != nil || names == "" {
		return err
	}
	if len(width) == 0 || width[0] == 0 || len(names)%int(width[0]) != 0 {
		return errors.New("corrupt data: a struct's field names do not fit their length")
	}
	for ; names != ""; names = names[width[0]:] {
		name, _, _ := strings.Cut(names[:width[0]], "\x00")
		field, err := v.next()
		if err != nil {
			return err
		}
		if err := walk(field, append(path, name), visit); err != nil {
			return err
		}
		if err := field.close(); err != nil {
			return err
		}
	}
	return nil
}

func (v *variable) read(src *source.Source) (*content.File, error) {
	switch {
	case !v.isNumeric():
		return nil, errors.New("it holds text, cells or objects; save a numeric array")
	case v.flags&flagComplex != 0:
		return nil, errors.New("it is complex; save its real and imaginary parts separately, with real() and imag()")
	case v.class() == classSparse:
		return v.readSparse(src)
	}
	if err := src.CheckMemory(8 * content.Count(v.shape)); err != nil {
		return nil, fmt.Errorf("shape %v %w", v.shape, err)
	}
	e, err := v.next()
	if err != nil {
		return nil, err
	}
	n, err := e.count()
	if err != nil {
		return nil, err
	}
	if float64(n) != content.Count(v.shape) {
		return nil, fmt.Errorf("corrupt data: %d values for shape %v", n, v.shape)
	}
	data, order := make([]float64, n), content.NewColumnMajor(v.shape)
	return content.Dense(data, v.shape...), e.each(n, func(_ int, x float64) { data[order.Next()] = x })
}

func (v *variable) readSparse(src *source.Source) (*content.File, error) {
	if len(v.shape) != 2 {
		return nil, fmt.Errorf("corrupt data: a sparse matrix of shape %v", v.shape)
	}
	// The number of entries is not known until the indices are in memory.
	if err := src.CheckMemory(float64(v.N)); err != nil {
		return nil, err
	}
	rows, cols := v.shape[0], v.shape[1]
	index, err := v.indices(int(v.N / 4))
	if err != nil {
		return nil, err
	}
	starts, err := v.indices(cols + 1)
	if err != nil {
		return nil, err
	}
	if len(starts) != cols+1 || starts[0] != 0 || !slices.IsSorted(starts) || int(starts[cols]) > len(index) {
		return nil, errors.New("corrupt data: the column pointers do not match the entries")
	}
	entries := int(starts[cols])
	list, err := triplets.New(src, rows, cols, float64(entries))
	if err != nil {
		return nil, err
	}
	e, err := v.next()
	if err != nil {
		return nil, err
	}
	if v.flags&flagLogical != 0 && e.N < int64(entries)*widths[e.kind] {
		e.kind = miUint8 // MATLAB tags these bytes as doubles.
	}
	if n, err := e.count(); err != nil || n < entries {
		return nil, fmt.Errorf("corrupt data: there are no values for all %d entries", entries)
	}
	if k := slices.IndexFunc(index[:entries], func(i uint32) bool { return int(i) >= rows }); k >= 0 {
		return nil, fmt.Errorf("corrupt data: row %d is outside 1 to %d", int(index[k])+1, rows)
	}
	j := 0
	err = e.each(entries, func(k int, x float64) {
		for k >= int(starts[j+1]) {
			j++
		}
		list.Add(int(index[k]), j, x)
	})
	if err != nil {
		return nil, err
	}
	return &content.File{Sparse: list.CSR()}, nil
}
